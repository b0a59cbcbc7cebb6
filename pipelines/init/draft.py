"""Write proposals down: as commented settings, and as a summary for the terminal."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.init.survey import Survey
from fleet_readiness.pipelines.init.trial import Trial
from fleet_readiness.pipelines.init.words import class_of
from fleet_readiness.pipelines.settings.writing import as_toml
from fleet_readiness.transforms.states import folded

_CLASSES = {
    "ready": "working, or able to",
    "stopped": "not ready, though nothing is broken",
    "failed": "broken, or under repair",
    "excluded": "the clock stops, as off shift",
    "unknown": "nobody knows",
}
_ORDER = ("path", "format", "columns", "where", "machine", "state", "date", "start", "end")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@dataclass
class Draft:
    survey: Survey
    proposals: list[Proposal]
    trials: list[Trial]

    @cached_property
    def hours(self) -> dict[str, float]:
        """By label, the longest first. Labels that differ only in their case are one."""
        spelled: dict[str, str] = {}
        hours: dict[str, float] = {}
        for label, own in (each for trial in self.trials for each in trial.hours.items()):
            label = spelled.setdefault(folded(label), label)
            hours[label] = hours.get(label, 0) + own
        return dict(sorted(hours.items(), key=lambda each: -each[1]))

    def text(self) -> str:
        lines = [
            '# Drafted by `readiness init`. Check each "guess", and fill in each "TO DO".',
            "",
            *self._top(),
            "",
            *self._states(),
        ]
        for proposal, trial in zip(self.proposals, self.trials, strict=True):
            lines += ["", *_source(proposal, trial)]
        for name, cause in self._skipped().items():
            lines += ["", *_comment(f"Not read: {name}: {cause}")]
        return "\n".join([*lines, ""])

    def findings(self) -> list[str]:
        lines = []
        for proposal, trial in zip(self.proposals, self.trials, strict=True):
            lines.append(f"{proposal.group.pattern}: {_description(proposal, trial)}")
            lines += [f"  {problem}" for problem in trial.problems]
        lines += [f"Not read: {name}: {cause}" for name, cause in self._skipped().items()]
        return [_CONTROL.sub(" ", line) for line in lines]

    def left_to_do(self) -> list[str]:
        tasks = [
            f"{proposal.group.pattern}: {key}: {advice}"
            + (f": {', '.join(lines)}." if lines[1:] else ".")
            for proposal in self.proposals
            for key, (advice, lines) in proposal.missing.items()
        ]
        if unclassed := self._labels(None):
            shown = ", ".join(map(repr, unclassed[:8])) + (", …" if unclassed[8:] else "")
            tasks.append(f"[states]: put {shown} in a class. Until then, that time is unknown.")
        if not self._labels("ready"):
            tasks.append("[states]: list at least one state as ready.")
        if any(proposal.has_local_times for proposal in self.proposals):
            tasks.append(
                "timezone: the times carry no offset, so name their zone unless it is UTC."
            )
        keys = dict.fromkeys(key for proposal in self.proposals for key in proposal.guesses)
        if guessed := [*keys, *(["the classes"] if any(map(class_of, self.hours)) else [])]:
            tasks.append(f"Check the guesses: {', '.join(guessed)}.")
        return tasks

    def _labels(self, state_class: str | None) -> list[str]:
        return [label for label in self.hours if class_of(label) == state_class]

    def _time(self, label: str) -> list[str]:
        return [f"{self.hours[label]:,.1f} h"] if self.hours[label] else []

    def _skipped(self) -> dict[str, str]:
        told = [problem for trial in self.trials for problem in trial.problems]
        skipped = self.survey.skipped.items()
        return {n: cause for n, cause in skipped if not any(p.startswith(f"{n}: ") for p in told)}

    def _top(self) -> Iterator[str]:
        if any(proposal.has_local_times for proposal in self.proposals):
            yield '# TO DO: the times carry no offset. Name their zone, such as "Europe/Helsinki".'
        else:
            yield "# Periods are cut at this zone's midnight."
        yield 'timezone = "UTC"'
        yield 'periods = ["month", "all"]  # also day, week, quarter, year'
        if self.survey.register:
            yield f"machines = {as_toml(self.survey.register)}  # guess: the register of machines"

    def _states(self) -> Iterator[str]:
        yield "[states]"
        for state_class, meaning in _CLASSES.items():
            yield f"{state_class} = [  # {meaning}"
            for label in self._labels(state_class):
                yield f"    {as_toml(label)},  # {'; '.join(['guess', *self._time(label)])}"
            yield "]"
        if unclassed := self._labels(None):
            yield "# TO DO: move each of these into a class. Until then, its time is unknown."
            for label in unclassed:
                yield "  # ".join([f"#   {as_toml(label)},", *self._time(label)])


def _description(proposal: Proposal, trial: Trial) -> str:
    counts = {"file": len(proposal.group.paths), "row": trial.rows, "machine": trial.machines}
    counted = [f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in counts.items() if n]
    return f"{proposal.shape} in {proposal.group.reader.name}; {', '.join(counted)}"


def _source(proposal: Proposal, trial: Trial) -> Iterator[str]:
    yield f"[[sources]]  # {_description(proposal, trial)}"
    for key in sorted(proposal.keys, key=lambda key: (*_ORDER, key).index(key)):
        reason = _CONTROL.sub(" ", proposal.guesses.get(key, ""))
        yield f"{key} = {as_toml(proposal.keys[key])}" + (f"  # guess: {reason}" if reason else "")
    for advice, lines in proposal.missing.values():
        yield from _comment(f"TO DO: {advice}.")
        yield from (f"# {line}" for line in lines)
    if proposal.shape != "state changes" and "state" not in proposal.missing:
        yield '# gaps = "excluded"  # if the time between rows is off shift, and not unknown'
    if proposal.unused and "columns" not in proposal.keys:
        yield from _comment(f"Columns: {', '.join(proposal.group.cells.columns)}")
    for problem in trial.problems:
        yield from _comment(problem)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(
        _CONTROL.sub(" ", text), 100, initial_indent="# ", subsequent_indent="#   "
    )
