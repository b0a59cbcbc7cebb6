"""A worksheet's typed cells, spelled as text."""

import datetime as dt
import re
from collections.abc import Sequence

_ISO_DURATION = re.compile(r"(-?)PT(\d+)H(\d+)M([\d.]+)S")  # How ods gives 24 hours or more.
_DECIMAL_COMMA = re.compile(r"[\d.]+,(\d\d?|\d{4,})|\d+\.\d{3},\d+")
_THOUSANDS = re.compile(r"[1-9]\d?\d?\.\d{3}")
_ROUND_THOUSANDS = re.compile(r"[1-9]\d?\d?\.\d\d0")


def spell_column(values: Sequence[object]) -> list[str]:
    """Midnight comes as a bare date; among instants it is spelled as one of them.

    Among numbers typed as text with decimal commas, or among whole ones, the text 1.500 is fifteen
    hundred.
    """
    if any(type(value) is dt.datetime for value in values):
        values = [dt.datetime.combine(v, dt.time()) if type(v) is dt.date else v for v in values]
    has_commas = any(_is_text_like(_DECIMAL_COMMA, value) for value in values)
    if has_commas or (
        any(_is_text_like(_ROUND_THOUSANDS, v) for v in values) and _are_whole(values)
    ):
        values = [str(v).replace(".", "") if _is_text_like(_THOUSANDS, v) else v for v in values]
    return list(map(spell, values))


def _are_whole(values: Sequence[object]) -> bool:
    """Whether some are whole numbers, and none is surely a decimal."""
    others = [spell(value) for value in values if not _is_text_like(_THOUSANDS, value)]
    return any(map(str.isdigit, others)) and not any(re.fullmatch(r"\d*\.\d+", t) for t in others)


def _is_text_like(pattern: re.Pattern[str], value: object) -> bool:
    return isinstance(value, str) and bool(pattern.fullmatch(value.strip()))


def spell(value: object) -> str:
    match value:
        case str():
            return _spell_text(value.strip())
        case bool():
            return str(value).upper()
        case float():
            return (
                f"{value:.15g}" if abs(value) >= 1e-4 else f"{value:.15f}".rstrip("0").rstrip(".")
            )
        case dt.date() if value.year in (1899, 1900, 1904) and value.timetuple().tm_yday < 60:
            return _spell_duration(_since_day_zero(value))
        case dt.datetime():
            return _rounded(value).isoformat(" ")
        case dt.time():
            return _spell_duration(dt.datetime.combine(dt.date.min, value) - dt.datetime.min)
        case dt.timedelta():
            return _spell_duration(value)
    return str(value)


def _spell_text(text: str) -> str:
    if text.endswith("S") and (parts := _ISO_DURATION.fullmatch(text)):
        hours, minutes, seconds = map(float, parts.groups()[1:])
        return parts[1] + _spell_duration(dt.timedelta(0, seconds, minutes=minutes, hours=hours))
    return text


def _since_day_zero(value: dt.date) -> dt.timedelta:
    """24:00 or more in a cell formatted h:mm comes as a day at the start of the calendar."""
    zero = dt.datetime(1904, 1, 1) if value.year == 1904 else dt.datetime(1899, 12, 31)
    time = value.time() if isinstance(value, dt.datetime) else dt.time()
    return dt.datetime.combine(value, time) - zero


def _rounded(instant: dt.datetime) -> dt.datetime:
    """Times are stored as fractions of a day, and ods cuts 06:00 short to 05:59:59.99."""
    if instant.microsecond < 990_000 or instant.year == dt.MAXYEAR:
        return instant
    return instant.replace(microsecond=0) + dt.timedelta(seconds=1)


def _spell_duration(duration: dt.timedelta) -> str:
    seconds, fraction = divmod(abs(duration) // dt.timedelta(microseconds=1), 1_000_000)
    if fraction >= 990_000:
        seconds, fraction = seconds + 1, 0
    sign = "-" if duration < dt.timedelta() else ""
    clock = f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{clock}.{fraction:06}" if fraction else clock
