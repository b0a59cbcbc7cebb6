"""Durations as people and programs spell them: 90, 1,5, 1:23:45, 1h 30m."""

import re

import polars as pl

from fleet_readiness.transforms.parsing.numbers import with_numbers
from fleet_readiness.transforms.parsing.spellings import DAY, HOUR, MINUTE, SECOND

UNITS = {"seconds": SECOND, "minutes": MINUTE, "hours": HOUR}
LONGEST = 100 * 365 * DAY

_WORDS = {
    word: size
    for size, words in {
        1: "us",
        1000: "ms",
        SECOND: "s sec secs second seconds sek",
        MINUTE: "m min mins minute minutes",
        HOUR: "h hr hrs hour hours std",
        DAY: "d day days",
    }.items()
    for word in words.split()
}
_PLURALS = ("ms", "secs", "seconds", "mins", "minutes", "hrs", "hours", "days")
_TERM = r"([0-9]+(?:[.,][0-9]+)?) ?([a-z]+)\.?,? ?(?:and )?"
_CLOCK = r"^(?:([0-9]+) ?d(?:ays?)?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?$"


def unit_named_in(column: str) -> str | None:
    """The unit that a name such as "Seconds" or "Duration (min)" states."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).lower()
    if re.search(r"(?<![a-z])[0-9]|tenth|hundredth|milli|micro|nano", name):  # As in 1/100 h.
        return None
    words = re.findall(r"(?:[^\W\d_]|['’])+", name)
    # Elsewhere than last or in brackets, min, std and second are more likely other words.
    units = [word for word in words if word in _PLURALS] + re.findall(
        r"[(\[] *(\w+)\.? *[)\]]", name
    )
    units += [word for word in words[-1:] if word != "std"]
    sizes = {_WORDS[word] for word in units if word in _WORDS and word != "m"}
    return next((unit for unit, size in UNITS.items() if sizes == {size}), None)


def parse_durations(rows: pl.DataFrame, decimal: str | None, unit: str | None) -> pl.DataFrame:
    """From tidy `text`: the `number` if it is a plain one, else `microseconds`."""
    rows, text = with_numbers(rows, decimal), pl.col("text")

    days, hours, minutes, seconds = (
        pl.col("clock").struct[n].str.replace(",", ".").cast(pl.Float64) for n in range(4)
    )
    clock = (
        days.fill_null(0) * DAY + hours * HOUR + minutes * MINUTE + seconds.fill_null(0) * SECOND
    )
    # Among seconds or minutes, 1:30 is as likely to be 90 seconds as an hour and a half.
    is_sure = seconds.is_not_null() | days.is_not_null() | (unit not in ("seconds", "minutes"))
    clock = pl.when(is_sure).then(clock)
    worded = rows.filter(pl.col("number").is_null(), text.str.contains("[a-z]"))["text"].unique()
    sizes = {words: _in_words(words) for words in worded}
    return rows.with_columns(clock=text.str.extract_groups(_CLOCK)).select(
        "number",
        microseconds=clock.fill_null(
            text.replace_strict(sizes, default=None, return_dtype=pl.Float64)
        ),
        doubtful="doubtful",
    )


def rounding_of(duration: pl.Expr, unit: str | None) -> pl.Expr:
    """How far rounding may part a duration from the time between its row's start and end."""
    size = UNITS[unit or "seconds"]
    whole, tenth, hundredth = (pl.lit(size // parts, pl.Int64) for parts in (1, 10, 100))
    step = pl.when(duration % whole == 0).then(whole).when(duration % tenth == 0).then(tenth)
    return MINUTE + step.otherwise(hundredth) // 2


def _in_words(text: str) -> float | None:
    if iso := re.fullmatch(r"p([0-9]+d)?(?:t(.+))?", text):
        text = (iso[1] or "") + (iso[2] or "")
    text = re.sub(r"(?<=[0-9]h)( ?[0-5][0-9])$", r"\1m", text)
    terms = re.findall(_TERM, text) if len(text) < 80 else []
    if (
        not terms
        or re.sub(_TERM, "", text)
        or re.search(r"(?<![0-9])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])", text)
    ):
        return None
    if any(word not in _WORDS for _, word in terms):
        return None
    return sum(float(number.replace(",", ".")) * _WORDS[word] for number, word in terms)
