"""Shift calendars: the time outside a machine's shifts."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import polars as pl

from fleet_readiness.transforms.clock import local_day, microseconds
from fleet_readiness.transforms.spans import END, START, clipped

_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class ShiftCalendar:
    """`shifts` are (weekday from Monday = 0, start, end). A holiday cancels those begun on it."""

    machines: Sequence[str]
    shifts: Sequence[tuple[int, dt.time, dt.time]]
    holidays: Sequence[dt.date]
    timezone: str

    def covers(self, machine: str) -> bool:
        return any(machine == glob or fnmatchcase(machine, glob) for glob in self.machines)

    def breaks(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """The time between shifts, over at least `start` to `end`."""
        for opens, closes in sorted(self._shifts(start, end)):
            if opens > start:
                yield start, opens
            start = max(start, closes)
        yield start, end

    def _shifts(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        day, last = local_day(start, self.timezone) - _DAY, local_day(end, self.timezone)
        holidays = set(self.holidays)
        while day <= last:
            for weekday, opens, closes in self.shifts:
                if weekday == day.weekday() and day not in holidays:
                    closing_day = day if closes > opens else day + _DAY
                    yield (
                        microseconds(dt.datetime.combine(day, opens), self.timezone),
                        microseconds(dt.datetime.combine(closing_day, closes), self.timezone),
                    )
            day += _DAY


def off_shift(extents: pl.DataFrame, calendars: Sequence[ShiftCalendar]) -> pl.DataFrame:
    """The spans outside shifts, within each machine's extent. Its first calendar holds."""
    spans = [extents.clear()]
    for calendar in calendars:
        covered = pl.Series(
            [calendar.covers(name) for name in extents["machine"]], dtype=pl.Boolean
        )
        own, extents = extents.filter(covered), extents.filter(~covered)
        if own.height:
            between = list(calendar.breaks(*own.select(START.min(), END.max()).row(0)))
            breaks = pl.DataFrame(between, schema=["opens", "closes"], orient="row")
            within = clipped(own.join(breaks, how="cross"), pl.col("opens"), pl.col("closes"))
            spans.append(within.select(extents.columns))
    return pl.concat(spans)
