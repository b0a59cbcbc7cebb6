"""How the rows of one source become a timeline."""

from dataclasses import dataclass
from typing import Literal

OpenRows = Literal["until_next", "ongoing", "instant", "ignored"]


@dataclass(frozen=True)
class SourceRules:
    """One that `has_dates_only` gives durations and their dates, but no starts. One that
    `has_durations_only` takes no length from an end.
    """

    name: str
    logs_changes: bool = False
    gaps: str = "unknown"
    tolerance_seconds: float = 60
    max_silence_seconds: float | None = None
    has_cause: bool = False
    has_track: bool = False
    has_until: bool = False
    until_is_date: bool = False
    open_rows: OpenRows = "until_next"
    instants: bool = False
    totals: bool = False
    counts_failures: bool = False
    has_dates_only: bool = False
    has_durations_only: bool = False
    unpivots: bool = False

    @property
    def assumes_state(self) -> bool:
        return self.gaps not in ("unknown", "excluded")

    @property
    def bridged_microseconds(self) -> int:
        """A gap up to this long goes to the row before it."""
        return 0 if self.assumes_state else round(self.tolerance_seconds * 1e6)
