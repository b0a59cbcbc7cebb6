"""Write down what was understood, as commented settings."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from fleet_readiness.pipelines.init.questions import left_to_do
from fleet_readiness.pipelines.init.understanding import Understanding
from fleet_readiness.pipelines.settings.writing import as_toml
from fleet_readiness.transforms.states import Classing, folded

_CLASSES = {
    "ready": "working, or able to",
    "stopped": "not ready, though nothing is broken",
    "failed": "broken, or under repair",
    "excluded": "the clock stops, as off shift",
    "unknown": "nobody knows",
}
_ORDER = (
    "name",
    "path",
    "format",
    "sheet",
    "columns",
    "unpivot",
    "where",
    "machine",
    "state",
    "date",
    "start",
    "end",
    "duration",
    "duration_unit",
)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@dataclass
class Draft:
    """`skipped` has the cause for each file that no source reads. `known` are the project's
    classes so far.
    """

    sources: list[Understanding]
    register: str | None
    skipped: dict[str, str]
    known: Classing

    @property
    def classes(self) -> dict[str, str | None]:
        """Of the labels that are new to the project. One that sources disagree on has none."""
        found: dict[str, tuple[str, set[str | None]]] = {}
        for label, kind in (each for source in self.sources for each in source.classes.items()):
            if not self.known.state_of(label):
                found.setdefault(folded(label), (label, set()))[1].add(kind)
        return {label: kinds.pop() if len(kinds) == 1 else None for label, kinds in found.values()}

    @property
    def todo(self) -> list[str]:
        entries = [entry for source in self.sources for entry in left_to_do(source)]
        asked = {folded(label) for source in self.sources for label in source.unclassed}
        entries += [
            f"[states]: put {label!r} in a class. The sources seem to mean different things by it."
            for label in self._labels(None)
            if folded(label) not in asked
        ]
        return [_CONTROL.sub(" ", entry) for entry in dict.fromkeys(entries)]

    @property
    def has_local_times(self) -> bool:
        return any(source.proposal.has_local_times for source in self.sources)

    def findings(self) -> list[str]:
        lines = []
        for source in self.sources:
            lines.append(f"{source.proposal.group.pattern}: {source.sentence()}.")
            lines += [f"  {problem}" for problem in source.trial.problems]
        lines += [f"Not read: {name}: {cause}" for name, cause in self.skipped.items()]
        return [_CONTROL.sub(" ", line) for line in lines]

    def text(self) -> str:
        lines = [
            '# Drafted by `readiness init`. Check each "guess".',
            "",
            *self._top(),
            "",
            *self._states(),
        ]
        return "\n".join([*lines, self.sources_text()])

    def sources_text(self) -> str:
        lines = [line for source in self.sources for line in _source(source)]
        for name, cause in self.skipped.items():
            lines += ["", *_comment(f"Not read: {name}: {cause}")]
        return "\n".join([*lines, ""])

    def unclassed_lines(self) -> Iterator[str]:
        if unclassed := self._labels(None):
            yield "# Move each of these into a class of [states]."
            yield from (f"#   {as_toml(label)},{self._rows(label)}" for label in unclassed)

    def _labels(self, state_class: str | None) -> list[str]:
        return [label for label, kind in self.classes.items() if kind == state_class]

    def _rows(self, label: str) -> str:
        rows = sum(source.trial.labels.get(label, 0) for source in self.sources)
        return f"  # {rows:,} row{'s' * (rows != 1)}" if rows else ""

    def _top(self) -> Iterator[str]:
        if todo := self.todo:
            yield "todo = [  # Nothing runs until each of these is done, and deleted."
            yield from (f"    {as_toml(entry)}," for entry in todo)
            yield from ("]", "")
        if self.has_local_times:
            yield (
                'timezone = "UTC"  # guess: the times carry no offset. Name their zone, as '
                '"Europe/Helsinki"'
            )
        else:
            yield 'timezone = "UTC"  # periods are cut at its midnight'
        yield 'periods = ["month", "all"]  # also day, week, quarter, year'
        if self.register:
            yield f"machines = {as_toml(self.register)}  # guess: the register of machines"

    def _states(self) -> Iterator[str]:
        yield "[states]  # guess: by the labels' words"
        for state_class, meaning in _CLASSES.items():
            yield f"{state_class} = [  # {meaning}"
            yield from (
                f"    {as_toml(label)},{self._rows(label)}" for label in self._labels(state_class)
            )
            yield "]"
        yield from self.unclassed_lines()


def _source(understood: Understanding) -> Iterator[str]:
    proposal, sentence = understood.proposal, understood.sentence()
    yield from ("", *_comment(f"{sentence[0].upper()}{sentence[1:]}."))
    for keys in proposal.sources:
        yield "[[sources]]"
        for key in sorted(keys, key=lambda key: (*_ORDER, key).index(key)):
            reason = _CONTROL.sub(" ", proposal.guesses.get(key, ""))
            remark = (
                "  # see todo" if key in proposal.questions else reason and f"  # guess: {reason}"
            )
            yield f"{key} = {as_toml(keys[key])}{remark}"
    if proposal.shape == "intervals in a state":
        yield '# gaps = "excluded"  # if the time between rows is off shift, and not unknown'
    if "gaps" in proposal.keys:
        yield "# Set since and until if the log speaks of more time than its rows span."
    if proposal.unused and "columns" not in proposal.keys and not proposal.group.reader.defaults:
        yield from _comment(f"Other columns: {', '.join(c.name for c in proposal.unused)}")
    for problem in understood.trial.problems:
        yield from _comment(problem)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(
        _CONTROL.sub(" ", text), 100, initial_indent="# ", subsequent_indent="#   "
    )
