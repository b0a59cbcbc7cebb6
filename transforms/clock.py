"""Single local times, and whole microseconds since 1970."""

import datetime as dt
from zoneinfo import ZoneInfo

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_MICROSECOND = dt.timedelta(microseconds=1)


def microseconds(time: dt.datetime, timezone: str) -> int:
    """A time without an offset is local: the earlier if repeated, the old offset if skipped."""
    aware = time if time.tzinfo else time.replace(tzinfo=ZoneInfo(timezone))
    return (aware - _EPOCH) // _MICROSECOND


def midnight(day: dt.date, timezone: str) -> int:
    """The instant at which the local day begins."""
    return microseconds(dt.datetime.combine(day, dt.time()), timezone)


def local_day(instant: int, timezone: str) -> dt.date:
    return (_EPOCH + instant * _MICROSECOND).astimezone(ZoneInfo(timezone)).date()
