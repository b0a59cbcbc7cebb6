"""Dates and times of day as people and programs spell them. Time is whole microseconds."""

import datetime as dt
import re
from collections.abc import Collection
from functools import cache, lru_cache

import polars as pl

from fleet_readiness.transforms import zones

SECOND = 1_000_000
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86_400 * SECOND
# Outside these years a time is a placeholder or a slip, and would stretch the whole window.
FIRST_YEAR, LAST_YEAR = 1950, 2099

NO_VALUE = ("", "-", "--", "–", "—", "n/a", "n.a.", "na", "#n/a", "null", "none", "nat", "\\n")

_EPOCH = dt.date(1970, 1, 1)
_SERIAL_OF_EPOCH = 25_569
_MONTH_NAMES = (  # English, German, French, Spanish, Italian, Dutch, Swedish, Finnish, Polish
    "january januar jänner janvier enero gennaio januari tammikuuta stycznia",
    "february februar février febrero febbraio februari helmikuuta lutego",
    "march märz mrz mars marzo maart mrt maaliskuuta marca",
    "april avril abril aprile huhtikuuta kwietnia",
    "may mai mayo maggio mei maj toukokuuta maja",
    "june juni juin junio giugno kesäkuuta czerwca",
    "july juli juillet julio luglio heinäkuuta lipca",
    "august août agosto augustus augusti elokuuta sierpnia",
    "september septembre septiembre settembre syyskuuta września",
    "october oktober octobre octubre ottobre lokakuuta października",
    "november novembre noviembre marraskuuta listopada",
    "december dezember décembre diciembre dicembre joulukuuta grudnia",
)
_WEEKDAY = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b\.?,?")
_DAY_AND_CLOCK = (
    r"^(?P<day>.*?)(?:(?:^|,? (?:at |klo |- )?|[t_])"
    r"(?P<hour>[0-9]{1,2})[:.h](?P<minute>[0-9]{2})"
    r"(?:[:.](?P<second>[0-9]{2})(?:[.,](?P<fraction>[0-9]+))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
    r" ?(?P<zone>[a-z]{1,5}|(?:utc|gmt)?[+-][0-9:]{1,5})?(?P<year> [0-9]{4})?)?$"
)
# Rarer spellings, turned into usual ones. They are tried only on what the usual ones miss.
_REWRITES = {
    r"^(\S+)[ t]00:00:00 (\d)": "$1 $2",  # a date cell joined to a time
    r"^(?:1899-12-3[01]|1900-01-01)[ t]": "",  # a spreadsheet's time of day
    r"^((?:19|20)\d\d)(\d\d)(\d\d)[ t_-]?(\d\d)(\d\d)(\d\d)?(\D.*)?$": "$1-$2-$3 $4:$5:${6}$7",
    r"^(\d{4}-\d\d-\d\d)[ t_](\d\d)-(\d\d)(?:-(\d\d))?$": "$1 $2:$3:$4",
    r"(^| )(\d\d)(\d\d)$": "$1$2:$3",
    r"(:\d\d):($|\D)": "$1$2",
    r"(^| )(\d{1,2}) ?([ap]\.?m\.?)$": "$1$2:00 $3",
    r"([+-]\d\d:?\d\d) ?(?:\[.*\]|\(.*\)|utc)$": "$1",
}
_PARTS = {
    "wall": pl.Int64,
    "swapped": pl.Int64,
    "numeric": pl.Boolean,
    "offset": pl.Int64,
    "of_day": pl.Boolean,
}


def tidy(texts: pl.Series) -> pl.Series:
    """Lower case, with plain digits and single spaces; null for the ways to say "no value"."""
    if texts.str.contains(r"[^ -~]|  ").any():
        texts = texts.str.normalize("NFKC").str.replace_all(r"\s+", " ").str.replace_all("−", "-")
    texts = texts.str.strip_chars().str.to_lowercase()
    return texts.set(texts.is_in(NO_VALUE), None)


def parse_times(texts: pl.Series, timezone: str, *, on_sheet: bool = False) -> pl.DataFrame:
    """For each of the tidy texts: `wall`, the time on the clock, and its `offset` if given.

    A date that is `numeric` has its day first in `wall` and its month first in `swapped`; either
    is null where impossible. A time `of_day` counts from midnight. 06.30.15 is a time `on_sheet`,
    and otherwise a date. All is null for a text that is no time.
    """
    times = _spelled(texts, timezone, on_sheet)
    missed = (times["wall"].is_null() & times["swapped"].is_null() & texts.is_not_null()).arg_true()
    if len(missed):
        rewritten = others = texts[missed]
        if on_sheet:
            rewritten = rewritten.str.replace(r"^(\d)(\d\d)$", "$1:$2")
        for pattern, replacement in _REWRITES.items():
            rewritten = rewritten.str.replace(pattern, replacement)
        numbers, spelled = _numbered(others), _spelled(rewritten, timezone, on_sheet)
        is_spelled = spelled["wall"].is_not_null() | spelled["swapped"].is_not_null()
        times = pl.DataFrame(
            column.scatter(missed, spelled[column.name].zip_with(is_spelled, numbers[column.name]))
            for column in times
        )
    return times


def seem_year_first(dates: Collection[dt.date]) -> bool:
    """Whether dates read as 25/03/04, day first, would lie far closer with the year first."""
    try:
        others = [dt.date(2000 + date.day, date.month, date.year % 100) for date in dates]
    except ValueError:
        return False
    return bool(dates) and max(dates) - min(dates) > 5 * (max(others) - min(others))


def _spelled(texts: pl.Series, timezone: str, on_sheet: bool) -> pl.DataFrame:
    if not on_sheet:
        texts = texts.str.replace(r"^(\d\d?)\.(\d\d)\.(\d\d)$", "$1/$2/$3")
    parts = texts.str.extract_groups(_DAY_AND_CLOCK).struct.unnest()
    parts = parts.with_columns(day=pl.col("day") + pl.col("year").fill_null(""))
    days = pl.DataFrame(
        [(day, *_day(day)) for day in parts["day"].drop_nulls().unique()],
        {"day": pl.String, "first": pl.Int64, "other": pl.Int64, "numeric": pl.Boolean},
        orient="row",
    )
    offsets = {zone: _offset(zone, timezone) for zone in parts["zone"].drop_nulls().unique()}
    offset = pl.col("zone").replace_strict(offsets, default=None, return_dtype=pl.Int64)

    hour, minute, second = (
        pl.col(n).cast(pl.Int64).fill_null(0) for n in ("hour", "minute", "second")
    )
    fraction = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64).fill_null(0)
    half = pl.col("half")
    hour_of_24 = (
        pl.when(half.is_null()).then(hour).when(hour <= 12).then(hour % 12 + 12 * (half == "p"))
    )
    clock = hour_of_24 * HOUR + minute * MINUTE + second * SECOND + fraction
    possible = (minute < 60) & (second <= 60) & (clock <= DAY)
    clock = pl.when(possible & (pl.col("zone").is_null() | offset.is_not_null())).then(clock)
    of_day = (pl.col("day") == "") & pl.col("hour").is_not_null()
    return parts.join(days, "day", "left", maintain_order="left").select(
        wall=pl.when(of_day).then(clock).otherwise(pl.col("first") * DAY + clock),
        swapped=pl.col("other") * DAY + clock,
        numeric="numeric",
        offset=offset,
        of_day=of_day,
    )


def _numbered(texts: pl.Series) -> pl.DataFrame:
    """Spreadsheet serials, which are local, and time since 1970. The size tells the unit."""
    text = pl.col("text")
    number = text.str.replace(",", ".").cast(pl.Float64, strict=False)
    whole = text.cast(pl.Int64, strict=False)
    serial = number.is_between(20_000, 73_000)

    def since_1970(a_second: int) -> pl.Expr:
        exact = (
            whole * (SECOND // a_second) if a_second <= SECOND else whole // (a_second // SECOND)
        )
        rounded = (number * (SECOND / a_second)).round().cast(pl.Int64, strict=False)
        return pl.when((number / a_second).is_between(3e8, 4.1e9)).then(exact.fill_null(rounded))

    instant = pl.coalesce(since_1970(1000**power) for power in range(4))
    seconds = ((number - _SERIAL_OF_EPOCH) * 86_400).round().cast(pl.Int64, strict=False)
    return (
        texts.to_frame("text")
        .select(
            wall=pl.when(serial).then(seconds * SECOND).otherwise(instant),
            swapped=None,
            numeric=False,
            offset=pl.when(~serial).then(0),
            of_day=False,
        )
        .cast(pl.Schema(_PARTS))
    )


@lru_cache(maxsize=2**16)
def _day(text: str) -> tuple[int | None, int | None, bool]:
    """Days since 1970; the same with the month first; and whether that order is in question."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", " ", _WEEKDAY.sub(" ", text)).strip()
    if compact := re.fullmatch(r"([0-9]{4})([0-9]{2})([0-9]{2})", text):
        return _days(*compact.groups()), None, False
    words = re.findall(r"[0-9]+|[^\W\d]+", re.sub("[年月日년월일]", " ", text))
    if len(words) != 3 or re.search(r"[^\w ,./-]", text):
        return None, None, False
    a, b, c = words
    if len(a) == 4 and a.isdigit():
        return _days(a, b, c), None, False
    if not a.isdigit():
        return _days(c, a, b), None, False
    if not b.isdigit():
        return _days(c, b, a), None, False
    if len(c) == 2 and "-" in text:  # 25-03-04 may as well have its year first.
        return None, None, False
    return _days(c, b, a), _days(c, a, b), True


def _days(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 69 else 1900)
        date = dt.date(full_year, int(month) if month.isdigit() else _month(month), int(day))
    except (ValueError, OverflowError):
        return None
    return (date - _EPOCH).days if FIRST_YEAR <= date.year <= LAST_YEAR else None


def _month(word: str) -> int:
    """0 unless the word begins the name of exactly one month, in English if in any."""
    fitting = [n for n, names in enumerate(_MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    english = [n for n, names in enumerate(_MONTH_NAMES, 1) if names.startswith(word)]
    fitting = english or fitting
    return fitting[0] if len(fitting) == 1 and len(word) >= 3 else 0


def _offset(zone: str, timezone: str) -> int | None:
    if given := re.fullmatch(r"(?:utc|gmt)?([+-])(\d{1,2}?)(?::?([0-5]\d))?", zone):
        size = int(given[2]) * HOUR + int(given[3] or 0) * MINUTE
        return None if size > 14 * HOUR else size if given[1] == "+" else -size
    return abbreviations(timezone).get(zone)


@cache
def abbreviations(timezone: str) -> dict[str, int]:
    """CST and IST mean several things, so only those of the source's own zone are known."""
    seasons = [dt.datetime(2025, month, 15, tzinfo=zones.zone(timezone)) for month in (1, 7)]
    own = {
        str(t.tzname()).lower(): (t.utcoffset() or dt.timedelta()) // dt.timedelta(microseconds=1)
        for t in seasons
    }
    return own | {"z": 0, "utc": 0, "gmt": 0}
