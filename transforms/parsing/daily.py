"""Daily sheets: rows that have a date and only times of day, or only durations.

Each function marks the rows that the user should look at, in a column named as the note is.
"""

import polars as pl

from fleet_readiness.transforms.parsing.clock import localize
from fleet_readiness.transforms.parsing.spellings import DAY, HOUR
from fleet_readiness.transforms.zones import offset_at

SHEET = ("file", "machine", "date")

_START, _END, _DURATION = pl.col("start"), pl.col("end"), pl.col("duration")
# A sheet of a whole day may run on a little past the time at which it opened.
_OVERRUN = 2 * HOUR


def _before(value: pl.Expr) -> pl.Expr:
    return value.shift().over(SHEET)


def spell_day_fractions(rows: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    """A spreadsheet's 0.5 is noon, in a file whose times are no other kind of number.

    0.25 alone shows nothing, since it may be 00:25.
    """
    texts = pl.col(names)
    if not rows.select(pl.any_horizontal(texts.str.contains(r"^ *0[.,]")).any()).item():
        return rows

    def number(text: pl.Expr) -> pl.Expr:
        return text.str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False)

    is_fraction = texts.str.contains(r"^ *0[.,](\d|[6-9]\d|\d{3,}) *$")
    is_other = ~number(texts).is_between(0, 1)
    in_fractions = (pl.any_horizontal(is_fraction).any() & ~pl.any_horizontal(is_other).any()).over(
        "file"
    )

    def spelled(name: str) -> pl.Expr:
        seconds = (number(pl.col(name)) * 86_400).round().cast(pl.Int64, strict=False)
        parts = (seconds // 3600, seconds // 60 % 60, seconds % 60)
        clock = pl.concat_str((part.cast(pl.String).str.zfill(2) for part in parts), separator=":")
        return pl.when(in_fractions).then(clock).fill_null(pl.col(name)).alias(name)

    return rows.with_columns(map(spelled, names))


def on_local_dates(rows: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """An instant means its date on the source's clock, unless it is spelled as a midnight."""
    if rows["date_offset"].null_count() == rows.height:
        return rows
    instant, date = rows["date"] - rows["date_offset"], pl.col("date")
    local = pl.lit(instant + offset_at(instant, timezone))
    return rows.with_columns(date=pl.when(date % DAY != 0).then(local).fill_null(date))


def date_starts(rows: pl.DataFrame) -> pl.DataFrame:
    """Put each start that is a time of day on its sheet's date, or past midnight on the next."""
    rows = rows.with_columns(position=pl.int_range(pl.len()), sheet_order=False)
    closes = pl.when("end_of_day").then(_END).otherwise(_START + _DURATION)
    timed = _oldest_first(rows.filter("start_of_day").with_columns(closes=closes))

    # A sheet in order goes back once, at midnight. Any other spans a day from its first row.
    opens = _START.first().over(SHEET)
    is_instant = pl.col("closes").is_null() | (pl.col("closes") == _START)
    timed = timed.with_columns(goes_back=(_before(_START) > _START).fill_null(False))
    at_midnight = pl.col("goes_back") & ((opens > _START) | (opens == _START) & is_instant)
    timed = timed.with_columns(at_midnight=at_midnight)
    in_order = (
        (pl.col("goes_back").sum().over(SHEET) == 1)
        & pl.col("at_midnight").any().over(SHEET)
        & (_START.last().over(SHEET) <= opens + _OVERRUN)
    )
    past_midnight = pl.col("at_midnight").cum_max().over(SHEET)
    timed = timed.with_columns(
        next_day=pl.when(in_order).then(past_midnight).otherwise(opens > _START),
        pause=(_START - _before(pl.col("closes"))) % DAY,
    ).with_columns(start=pl.col("date") // DAY * DAY + _START + DAY * pl.col("next_day"))

    after_long_pause = pl.col("at_midnight") & pl.col("pause").is_between(12 * HOUR, 23 * HOUR)
    out_of_place = _START.shift(-1).over(SHEET) < _START - HOUR
    timed = timed.with_columns(sheet_order=pl.col("next_day") & (after_long_pause | out_of_place))
    dated = pl.concat([rows.filter(~pl.col("start_of_day")), timed.select(rows.columns)])
    return dated.sort("position").drop("position")


def _oldest_first(rows: pl.DataFrame) -> pl.DataFrame:
    """A sheet runs backwards if most rows join up that way, or else if its starts mostly fall."""

    def count(test: pl.Expr) -> pl.Expr:
        return test.sum().over(SHEET).cast(pl.Int64)

    opens, closes = _START % DAY, pl.col("closes") % DAY
    joins_back, joins_on = count(closes == opens.shift()), count(opens == closes.shift())
    falls, rises = count(_START.diff() < 0), count(_START.diff() > 0)
    is_joined = 2 * pl.max_horizontal(joins_back, joins_on) >= pl.len().over(SHEET)
    dates_fall = pl.col("dates_fall")
    # One fall may be midnight, unless the file's dates run backwards too.
    mostly_falls = (falls > rises) & ((falls >= 2) | dates_fall)
    backwards = pl.when(is_joined).then(joins_back > joins_on).otherwise(mostly_falls)
    order = pl.when(backwards).then(-pl.col("position")).otherwise("position")
    return _with_falling_dates(rows).sort(order)


def _with_falling_dates(rows: pl.DataFrame) -> pl.DataFrame:
    """By the machine's own dates, else by the other machines', else by the file's as they come."""
    step = pl.col("date").diff().sign()
    rows = rows.with_columns(step=step.over("file", "machine"))
    own, of_all = pl.col("step").sum().over("file", "machine"), pl.col("step").sum().over("file")
    only_fall = ((step.max() <= 0) & (step.sum() <= -2)).over("file").fill_null(False)
    by_others = pl.when(of_all != 0).then(of_all < 0).otherwise(only_fall)
    return rows.with_columns(dates_fall=pl.when(own != 0).then(own < 0).otherwise(by_others))


def date_ends(rows: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """An end that is a time of day is the first such from the start on; a duration may add days."""
    start = rows["start"]
    if rows["start_offset"].is_not_null().any():
        instant = start - rows["start_offset"]
        start = (instant + rows["end_offset"].fill_null(offset_at(instant, timezone))).fill_null(
            start
        )
    slack = localize(rows["start"], rows["start_offset"], timezone)[1]
    begins = pl.lit(start)
    length = pl.when(_END - begins % DAY == DAY).then(DAY).otherwise((_END - begins) % DAY)
    # From 02:40 to 02:10 is half an hour, on the night when the clock goes back.
    length = length - DAY * ((pl.lit(slack) > 0) & (length > DAY - pl.lit(slack)))
    length = length + DAY * ((_DURATION - length + 2 * HOUR) // DAY).clip(0).fill_null(0)
    # From 10:05 to 10:04 is more likely a slip than nearly a day.
    rolls = pl.col("end_of_day") & _END.is_between(1, begins % DAY - 1) & _DURATION.is_null()
    noted = pl.col("sheet_order") if "sheet_order" in rows.columns else pl.lit(False)
    return rows.with_columns(
        end=pl.when("end_of_day").then(begins + length).otherwise(_END),
        sheet_order=noted | (rolls & (length >= DAY - HOUR)),
        rolls_over=pl.when(rolls & (length > DAY // 2)).then(True),
    )


def check_lengths(rows: pl.DataFrame) -> pl.DataFrame:
    """From 06:00 to 06:00 is a whole day if it is alone on its sheet, and otherwise nothing."""
    rolled = pl.col("end_of_day") & _DURATION.is_null()
    whole_day = rolled & (_END == _START) & (pl.len().over(SHEET) == 1)
    swallows_next = (_END - _START > 20 * HOUR) & (_START.shift(-1).over(SHEET) < _END)
    return rows.with_columns(
        end=_END + DAY * whole_day,
        whole_day=whole_day,
        sheet_order=pl.col("sheet_order") | (rolled & swallows_next),
    )


def whole_days(rows: pl.DataFrame) -> pl.DataFrame:
    """A span of totals with no end, or none after its start, is a day on the clock."""
    is_day = _END.is_null() | (_END == _START)
    return rows.with_columns(
        end=pl.when(is_day).then(_START + DAY).otherwise(_END),
        end_offset=pl.when(is_day).then("start_offset").otherwise("end_offset"),
    )


def end_to_end(rows: pl.DataFrame) -> pl.DataFrame:
    """`start` is the sheet's; each row is moved to where the one before it ended."""
    elapsed = _DURATION.cum_sum().over(SHEET)
    has_neighbours = pl.col("date").n_unique().over("file", "machine") > 1
    return rows.with_columns(
        start=_START + elapsed - _DURATION,
        laid_from=_START,
        overlong_sheet=(elapsed > DAY + HOUR) & has_neighbours,
    )
