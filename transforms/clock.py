"""Single local times, and whole microseconds since 1970."""

import datetime as dt
from dataclasses import dataclass

import polars as pl

from fleet_readiness.transforms import zones

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_MICROSECOND = dt.timedelta(microseconds=1)


def microseconds(time: dt.datetime, timezone: str) -> int:
    """A time without an offset is local: the earlier if repeated, the old offset if skipped."""
    aware = time if time.tzinfo else time.replace(tzinfo=zones.zone(timezone))
    return (aware - _EPOCH) // _MICROSECOND


def local_day(instant: int, timezone: str) -> dt.date:
    return (_EPOCH + instant * _MICROSECOND).astimezone(zones.zone(timezone)).date()


@dataclass(frozen=True)
class Clock:
    """A project's days, at whose borders all periods are cut."""

    timezone: str
    day_starts: dt.time = dt.time(0)

    def opening(self, day: dt.date) -> int:
        """The instant at which the day begins."""
        return microseconds(dt.datetime.combine(day, self.day_starts), self.timezone)

    def day_of(self, instant: int) -> dt.date:
        day = local_day(instant, self.timezone)
        return day if self.opening(day) <= instant else day - dt.timedelta(days=1)

    def days_of(self, instants: pl.Expr) -> pl.Expr:
        local = zones.on_the_clock(instants, self.timezone)
        return (
            local - (dt.datetime.combine(dt.date.min, self.day_starts) - dt.datetime.min)
        ).dt.date()
