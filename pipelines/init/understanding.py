"""Try the readings of a group of files until one makes sense, and say what was understood."""

from dataclasses import dataclass, field
from pathlib import Path

from fleet_readiness.pipelines.init import states
from fleet_readiness.pipelines.init.labels import class_of
from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.init.shapes import readings
from fleet_readiness.pipelines.init.survey import Group
from fleet_readiness.pipelines.init.trial import Trial, copy_sample, try_out
from fleet_readiness.transforms.states import SHORT_DOWN_TIME, Classing, folded

_CONSTANTS = {states.UP: "ready", states.DOWN: "failed", states.STOPPED: "stopped"}
_LEAST_READINESS = 0.2
_MOST_LOST = 0.2


@dataclass(eq=False)
class Understanding:
    """A proposal with its trial. `given` has the classes that the user has said."""

    proposal: Proposal
    sample: Path
    is_whole: bool
    given: Classing
    trial: Trial = field(default_factory=Trial)

    @property
    def classes(self) -> dict[str, str | None]:
        """Of all labels that were seen, each in one spelling, the commonest first."""
        keys, guessed = self.proposal.keys, self.proposal.classes
        constants = (source.get("state") for source in self.proposal.sources)
        named = [
            keys.get("gaps"),
            *(own.get("value") for own in constants if isinstance(own, dict)),
        ]
        found: dict[str, tuple[str, str | None]] = {}
        for label in [*self.trial.labels, *guessed, *(str(name) for name in named if name)]:
            guess = guessed.get(label, _CONSTANTS.get(label) or class_of(label, self.trial.labels))
            if guess == "ready" and label not in guessed and label != states.UP and "gaps" in keys:
                guess = None
            said = self.given.classes.get(self.given.state_of(label) or "")
            found.setdefault(folded(label), (label, said or guess))
        found.pop(folded(SHORT_DOWN_TIME), None)
        return dict(found.values())

    @property
    def unclassed(self) -> list[str]:
        return [label for label, state_class in self.classes.items() if not state_class]

    def try_again(self) -> None:
        """Twice, if the first run shows labels that the proposal did not know."""
        for _ in range(2):
            classes = self.classes
            self.trial = try_out(self.proposal, self.sample, classes)
            if not self._mend() and self.classes == classes:
                break

    def _mend(self) -> bool:
        """Set a key that the trial has called for, and return whether there was one."""
        proposal, trial, group = self.proposal, self.trial, self.proposal.group
        if trial.lacks_day_order and "day_first" not in proposal.keys:
            proposal.ask(
                "day_first", "Is 03/04/2025 in April or in March?", {"April": True, "March": False}
            )
            return True
        # A sheet's first row is a heading, which is rejected only if the whole sheet is left out.
        has_headings = group.reader.name == "workbook" and "columns" not in proposal.keys
        if trial.rejects_first_row and has_headings and len(group.places) == 1:
            sheet = min(group.places).removeprefix("sheet '").removesuffix("'")
            proposal.guess("sheet", sheet, "other sheets have some of its columns")
            return True
        return False

    @property
    def absurdity(self) -> str | None:
        """Why this cannot be what the files mean, if it cannot."""
        trial, classes = self.trial, self.classes
        if not trial.labels:
            return "no row can be read so"
        if trial.lost_share > _MOST_LOST and not self.proposal.group.reader.defaults:
            return f"{trial.lost_share:.0%} of the rows cannot be read so"
        if self.unclassed or "instants" in self.proposal.keys:
            return None
        if trial.readiness is None or trial.readiness < _LEAST_READINESS:
            window = ", unless since and until add time" if "gaps" in self.proposal.keys else ""
            return f"the machines would be {trial.readiness or 0:.0%} ready{window}"
        has_faults = any(classes.get(label) == "failed" for label in trial.labels)
        if trial.readiness == 1 and has_faults and not trial.failures:
            return "the machines would never be down, though there are faults"
        return None

    def sentence(self) -> str:
        trial, keys = self.trial, self.proposal.keys
        if not trial.span:
            return f"{self.proposal.shape}, perhaps"
        first, last = (f"{time:%B %Y}" for time in trial.span)
        if first[-4:] == last[-4:]:
            first = first[:-5]
        when = last if last.startswith(f"{first} ") else f"{first} to {last}"
        machines = f"{trial.machines:,} machine{'s' * (trial.machines != 1)}"
        parts = [f"{self.proposal.shape}, of {machines}, {when}"]
        if "gaps" in keys:
            parts.append("up between them")
        if not self.unclassed and trial.readiness is not None:
            parts.append(f"{trial.readiness:.{1 if trial.readiness < 0.999 else 3}%} ready")
        elif not self.unclassed and "instants" in keys:
            parts.append(f"{trial.failures:,} failures")
        if trial.worst_cause and "cause" in keys and not self.unclassed:
            most = "most often" if "instants" in keys else "most hours lost to"
            parts.append(f"{most} {trial.worst_cause[:60]}")
        sample = "" if self.is_whole else f" (in the first {trial.rows:,} rows)"
        return "; ".join(parts) + sample


def understand(group: Group, encoding: str | None, sample: Path, given: Classing) -> Understanding:
    """The first reading that is not absurd, or else the likeliest."""
    is_whole, tried = copy_sample(group, encoding, sample), []
    for proposal in readings(group, encoding):
        tried.append(Understanding(proposal, sample, is_whole, given))
        tried[-1].try_again()
        # One with labels in no class has no figure to be judged by.
        if not tried[-1].absurdity and not (
            tried[1:] and tried[-1].unclassed and tried[0].trial.labels
        ):
            return tried[-1]
    return tried[0]
