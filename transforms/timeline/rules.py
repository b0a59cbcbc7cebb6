"""All that a project says of how its rows become timelines."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from fleet_readiness.transforms import causes
from fleet_readiness.transforms.states import SHORT_DOWN_TIME, Classing
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar
from fleet_readiness.transforms.timeline.source_rules import SourceRules


@dataclass(frozen=True)
class Rules:
    """`cause_names` and `corrections` are the tables cause_names and correction_spans."""

    classing: Classing
    sources: Sequence[SourceRules]
    calendars: Sequence[ShiftCalendar] = ()
    micro_stop_seconds: float = 0
    min_run_seconds: float = 0
    cause_names: pl.DataFrame = field(default_factory=pl.DataFrame)
    corrections: pl.DataFrame = field(default_factory=pl.DataFrame)

    def named(self, spellings: pl.Expr, field: str, naming: str = "name") -> pl.Expr:
        return causes.named(spellings, self.cause_names, field, naming).alias(field)

    @property
    def is_timed(self) -> pl.Expr:
        """Whether a row is a span of time in its state."""
        return ~self.of_sources("totals") & ~self.is_micro_stop & ~pl.col("is_untimed")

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
