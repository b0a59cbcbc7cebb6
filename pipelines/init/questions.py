"""What only the user can know: asked in a terminal, or else left in `todo`."""

from collections.abc import Callable, Iterator, Sequence

from fleet_readiness.pipelines.init.understanding import Understanding
from fleet_readiness.pipelines.settings.states import States
from fleet_readiness.pipelines.settings.writing import as_toml
from fleet_readiness.transforms.problems.findings import some_of
from fleet_readiness.transforms.states import Classing

# It takes a question and its choices, of which the first is the default. None leaves it for later.
Ask = Callable[[str, Sequence[str]], str | None]

_MOST_LABELS_ASKED = 10


def ask_user(understood: Understanding, ask: Ask) -> None:
    proposal = understood.proposal
    for key, question in list(proposal.questions.items()):
        if question.choices and (
            answer := ask(f"{proposal.group.pattern}: {question.text}", list(question.choices))
        ):
            proposal.keys[key] = question.choices[answer]
            del proposal.questions[key]
    said = dict(understood.given.classes)
    for label in understood.unclassed[:_MOST_LABELS_ASKED]:
        has_ready = "ready" in {*understood.classes.values(), *said.values()}
        likely = "failed" if "gaps" in proposal.keys else "stopped" if has_ready else "ready"
        choices = sorted(States.model_fields, key=lambda state_class: state_class != likely)
        if answer := ask(f"What is a machine in {label!r}?", choices):
            said[label] = answer
    understood.given = Classing(said, understood.given.aliases)
    understood.try_again()


def left_to_do(understood: Understanding) -> Iterator[str]:
    proposal = understood.proposal
    name = proposal.group.pattern
    for key, question in proposal.questions.items():
        options = [
            as_toml(value) + ("" if value == words or key == "machine" else f" for {words}")
            for words, value in question.choices.items()
        ]
        yield f"{name}: {question.text}" + (
            f" Set {key} to {', or '.join(options)}." if options else ""
        )
    if understood.unclassed:
        yield f"[states]: put {some_of(understood.unclassed, 8)} in a class."
    can_run = all(question.choices for question in proposal.questions.values())
    if can_run and understood.absurdity:
        yield f"{name}: check the source's keys, since {understood.absurdity}."
