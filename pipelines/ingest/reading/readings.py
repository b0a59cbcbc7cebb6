"""What is known of one reading of one file."""

import datetime as dt
from dataclasses import dataclass, field

from fleet_readiness.transforms.problems.kinds import Kind, Problem

# Of one kind in one file. A file with more has a fault as a whole, which so many show well enough.
MOST_PROBLEMS = 10_000


def placed(place: str, message: str) -> str:
    """`place` is a page, a sheet or an archive's member, or is empty."""
    return f"{place}: {message}" if place else message


@dataclass(slots=True)
class Reading:
    """A row of the warehouse's `readings`, where the fields are described."""

    file_id: int
    source: str
    file: str
    format: str | None = None
    file_fingerprint: str | None = None
    settings_fingerprint: str | None = None
    rows_read: int = 0
    rows_filtered: int = 0
    rows_rejected: int = 0
    shows_day_first: bool | None = None
    assumed_day_first: bool | None = None
    labels: list[str] = field(default_factory=list)
    cause_fingerprint: str | None = None
    currencies: list[str] | None = None
    rows_before: int | None = None
    changed_at_id: int | None = None
    gone_after_id: int | None = None
    purged_settings: list[str] | None = None

    @property
    def file_version(self) -> str:
        """The file's fingerprint, without that of the code that read it."""
        return (self.file_fingerprint or "").rpartition(" ")[0]


@dataclass(slots=True)
class Attempt:
    """A file to read, and what has come of it. With an `error`, nothing else of it counts.

    `day_first` is the order that its dates are known to have, from an earlier attempt.
    `short_dates` are those with a year of two digits, read day first. `ends_at_odds` counts the
    rows whose end and duration disagree, and `first_at_odds` has the row and the message of the
    first. A text that `lacks_line_end` may have been cut short.
    """

    reading: Reading
    path: str
    size: int
    day_first: bool | None = None
    problems: list[Problem] = field(default_factory=list)
    error: str | None = None
    orders_shown: dict[bool, str] = field(default_factory=dict)
    orders_taken: set[bool] = field(default_factory=set)
    short_dates: set[dt.date] = field(default_factory=set)
    ends_at_odds: int = 0
    first_at_odds: tuple[int, str] | None = None
    lacks_line_end: bool = False

    def note(self, kind: str, message: str, row: int | None = None) -> None:
        """Only the first of a kind is kept."""
        if all(problem.kind != kind for problem in self.problems[:20]):
            self.problems.insert(0, Problem(kind, message, row=row))

    def reject(
        self, row: int, message: str, machine: str | None = None, hours: float | None = None
    ) -> None:
        self.reading.rows_rejected += 1
        if self.reading.rows_rejected <= MOST_PROBLEMS:
            self.problems.append(Problem(Kind.REJECTED_ROW, message, None, row, machine, hours))
