"""Shift calendars: the time outside a machine's shifts."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import polars as pl

from fleet_readiness.transforms.clock import local_day, microseconds
from fleet_readiness.transforms.spans import END, START, in_order, overlaps
from fleet_readiness.transforms.timeline.overlay import overlay

_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class ShiftCalendar:
    """`shifts` are (weekday from Monday = 0, start, end, name). A holiday cancels those begun on
    it.
    """

    machines: Sequence[str]
    shifts: Sequence[tuple[int, dt.time, dt.time, str | None]]
    holidays: Sequence[dt.date]
    timezone: str

    def covers(self, machine: str) -> bool:
        return any(machine == glob or fnmatchcase(machine, glob) for glob in self.machines)

    def breaks(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """The time between shifts, over at least `start` to `end`."""
        for opens, closes in sorted(shift[:2] for shift in self.worked(start, end)):
            if opens > start:
                yield start, opens
            start = max(start, closes)
        yield start, end

    def worked(self, start: int, end: int) -> Iterator[tuple[int, int, str | None]]:
        """The shifts with their names, over at least `start` to `end`."""
        day, last = local_day(start, self.timezone) - _DAY, local_day(end, self.timezone)
        holidays = set(self.holidays)
        while day <= last:
            for weekday, opens, closes, name in self.shifts:
                if weekday == day.weekday() and day not in holidays:
                    closing_day = day if closes > opens else day + _DAY
                    yield (
                        microseconds(dt.datetime.combine(day, opens), self.timezone),
                        microseconds(dt.datetime.combine(closing_day, closes), self.timezone),
                        name,
                    )
            day += _DAY


def off_shift(extents: pl.DataFrame, calendars: Sequence[ShiftCalendar]) -> pl.DataFrame:
    """The spans outside shifts, within each machine's extent."""
    spans = [extents.clear()]
    for calendar, own in _machines_of(calendars, extents):
        between = list(calendar.breaks(*own.select(START.min(), END.max()).row(0)))
        breaks = pl.DataFrame(between, schema=["start", "end"], orient="row")
        spans.append(_within(own, breaks.filter(START < END)))
    return pl.concat(spans, how="diagonal")


def named_shifts(extents: pl.DataFrame, calendars: Sequence[ShiftCalendar]) -> pl.DataFrame:
    """Each machine's extent, cut into the spans of each `shift`, if its calendar names any. The
    time between shifts has no name. In a handover, the shift that starts later has the time.
    """
    spans = [extents.clear().with_columns(shift=pl.lit(None, pl.String))]
    schema = {"start": pl.Int64, "end": pl.Int64, "shift": pl.String}
    for calendar, own in _machines_of(calendars, extents):
        if any(name for *_, name in calendar.shifts):
            extent = own.select(START.min(), END.max()).row(0)
            breaks = ((start, end, None) for start, end in calendar.breaks(*extent))
            times = pl.DataFrame([*calendar.worked(*extent), *breaks], schema, orient="row")
            times = times.filter(START < END).with_columns(machine=0)
            spans.append(_within(own, overlay(times, START, -END, "shift")))
    return in_order(pl.concat(spans, how="diagonal"))


def _machines_of(
    calendars: Sequence[ShiftCalendar], extents: pl.DataFrame
) -> Iterator[tuple[ShiftCalendar, pl.DataFrame]]:
    """The first calendar that names a machine holds for it."""
    for calendar in calendars:
        covered = pl.Series(map(calendar.covers, extents["machine"]), dtype=pl.Boolean)
        own, extents = extents.filter(covered), extents.filter(~covered)
        if own.height:
            yield calendar, own


def _within(extents: pl.DataFrame, times: pl.DataFrame) -> pl.DataFrame:
    """What lies within each machine's extent of `times`, which are in order and do not overlap."""
    # All machines share these times, so they are looked up as those of one.
    own = extents.with_columns(owner="machine", machine=0)
    return overlaps(times.with_columns(machine=0), own).with_columns(machine="owner").drop("owner")
