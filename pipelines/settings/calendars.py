"""`[[calendars]]`: weekly shifts and holidays. Time outside the shifts is excluded."""

import datetime as dt
import re
from contextlib import suppress
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from fleet_readiness.pipelines.settings.section import Date, Section, TimeZone, suggestion
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _weekday(name: Any) -> int:
    for number, weekday in enumerate(WEEKDAYS):
        if str(name).strip().lower() in (weekday, weekday[:3]):
            return number
    raise ValueError(f"unknown day {name!r}. {suggestion(str(name), WEEKDAYS)}")


def _time_of_day(given: Any) -> dt.time:
    text = "00:00" if given in ("24:00", "24:00:00") else str(given).zfill(5)
    if re.fullmatch(r"\d\d?:[\d:.]+ ?(Z|[+-][\d:]+)", text):
        raise ValueError(
            f"{given!r} has an offset from UTC, but this time is always on the local clock. "
            'Write it like "06:00", and name the zone in timezone.'
        )
    # Python would read 06.30 as 06:00 and 0.3 seconds.
    if re.fullmatch(r"T?\d\d:?\d\d(:?\d\d([.,]\d+)?)?", text):
        with suppress(ValueError):
            return dt.time.fromisoformat(text)
    raise ValueError(
        f'{given!r} is not a time of day. Write hours and minutes with a colon, like "06:30".'
    )


TimeOfDay = Annotated[dt.time, BeforeValidator(_time_of_day)]


class Shift(Section):
    """A shift that does not end after its start ends on the next day."""

    name: str | None = Field(None, min_length=1)
    days: tuple[Annotated[int, BeforeValidator(_weekday)], ...] = tuple(range(7))
    start: TimeOfDay = dt.time(0)
    end: TimeOfDay = dt.time(0)


class Calendar(Section):
    machines: tuple[str, ...] = ("*",)
    shifts: tuple[Shift, ...] = Field((Shift(),), min_length=1)
    holidays: tuple[Date, ...] = ()
    timezone: TimeZone | None = None

    def in_zone(self, default: str) -> ShiftCalendar:
        shifts = [(day, s.start, s.end, s.name) for s in self.shifts for day in s.days]
        return ShiftCalendar(self.machines, shifts, self.holidays, self.timezone or default)
