"""All that a project says of how its rows become timelines."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from fleet_readiness.transforms import causes
from fleet_readiness.transforms.states import SHORT_DOWN_TIME, Classing
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar
from fleet_readiness.transforms.timeline.source_rules import SourceRules

_CORRECTIONS = {
    **dict.fromkeys(("machine", "state", "cause", "subcause", "file"), pl.String()),
    **dict.fromkeys(("started_at", "ended_at"), pl.Datetime("us", "UTC")),
    **dict.fromkeys(("number", "row"), pl.Int64()),
}


@dataclass(frozen=True)
class Rules:
    """`cause_names` and `corrections` are the tables
    cause_names and correction_spans. Without the first, a stop's cause is its state's name.
    """

    classing: Classing
    sources: Sequence[SourceRules]
    calendars: Sequence[ShiftCalendar] = ()
    micro_stop_seconds: float = 0
    cause_names: pl.DataFrame | None = None
    corrections: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=_CORRECTIONS))

    def named(self, spellings: pl.Expr, name: str) -> pl.Expr:
        names = self.cause_names
        if names is None:
            states = list(self.classing.classes)
            names = pl.DataFrame({"field": "cause", "spelling": states, "name": states})
        return causes.named(spellings, names, name).alias(name)

    @property
    def is_micro_stop(self) -> pl.Expr:
        """Whether a row is a stop that the machine itself counts as running time."""
        if self.classing.state_of(SHORT_DOWN_TIME):
            return pl.lit(False)
        return pl.col("state") == SHORT_DOWN_TIME

    def of_sources(self, flag: str) -> pl.Expr:
        """Whether a row's source has this attribute of `SourceRules` set."""
        names = [source.name for source in self.sources if getattr(source, flag)]
        return pl.col("source").is_in(names).fill_null(False)
