"""Give every field of the scanned rows its value, where DuckDB has left that as text."""

from collections.abc import Callable

import polars as pl

from pipelines.settings.sources import Source
from transforms.parsing.durations import LONGEST, UNITS, parse_durations, unit_named_in
from transforms.parsing.spellings import DAY, parse_times, tidy

TIMES = ("date", "start", "end")

_START_OF_1900 = -25_567 * DAY
_YEARS = (-7305 * DAY, 47_482 * DAY)  # 1950 to 2099


def with_names(rows: pl.DataFrame) -> pl.DataFrame:
    """Names that look alike are alike: composed accents, plain spaces, and no invisible ends."""
    for name in ("machine", "state"):
        given = rows[name].unique().drop_nulls()
        clean = given.str.normalize("NFC").str.replace_all(
            r"^[\s\x00\u200b\ufeff]+|[\s\x00\u200b]+$", ""
        )
        spaces = r"[\u00a0\u202f]" if name == "machine" else r"[\n\u00a0\u202f]"
        clean = clean.str.replace_all(spaces, " ")
        missing = ("", "-", "n/a", "N/A", "#N/A") if name == "machine" else ("",)
        clean = clean.set(clean.is_in(missing), None)
        if not clean.equals(given):
            rows = rows.with_columns(pl.col(name).replace(given, clean))
    return rows


def with_time(rows: pl.DataFrame, name: str, source: Source, timezone: str) -> pl.DataFrame:
    """`name` becomes the time on the clock, beside its `_swapped`, `_numeric`, `_offset` and
    `_of_day`. Its `_text` is null if there is no value, or if DuckDB has typed it."""
    typed, text = pl.col(name), f"{name}_text"
    of_day = typed.is_between(_START_OF_1900, _START_OF_1900 + DAY).fill_null(False)
    columns = {
        name: typed,
        f"{name}_swapped": pl.lit(None, pl.Int64),
        f"{name}_numeric": pl.lit(False),
        f"{name}_offset": pl.when(f"{name}_in_utc").then(pl.lit(0, pl.Int64)),
        f"{name}_of_day": pl.lit(False),
    }
    if source.time_format:
        in_range = pl.when(typed.is_between(*_YEARS)).then(typed)
        columns[name] = pl.when(of_day).then(typed - _START_OF_1900).otherwise(in_range)
        columns[f"{name}_of_day"] = of_day
        shown = pl.when(columns[name].is_null()).then(typed.cast(pl.Datetime("us")).cast(pl.String))
        columns[text] = pl.col(text).fill_null(shown)
    rows = rows.with_columns(**columns)
    on_sheet = name != "date" and source.date is not None

    def parsed(own: pl.DataFrame) -> pl.DataFrame:
        texts = own[text].unique()
        tidied = tidy(texts)
        times = parse_times(tidied, timezone, on_sheet=on_sheet)
        if source.time_format:  # It was given to settle the order, so none is guessed beside it.
            sure = pl.when(~pl.col("numeric"))
            times = times.with_columns(wall=sure.then("wall"), swapped=None, numeric=False)
        times = times.rename(lambda part: name if part == "wall" else f"{name}_{part}")
        times = times.with_columns(texts, shown=texts.set(tidied.is_null(), None))
        found = own.select(text).join(times, text, "left", maintain_order="left")
        return found.drop(text).rename({"shown": text}).fill_null(False)

    return _where_text(rows, text, parsed)


def unit_of(source: Source) -> str | None:
    columns = source.duration.columns if source.duration else ()
    return source.duration_unit or (unit_named_in(columns[0]) if len(columns) == 1 else None)


def with_duration(rows: pl.DataFrame, source: Source) -> pl.DataFrame:
    """`duration` becomes microseconds. A number is `doubtful` if it can be read in two ways, and
    `unitless` if the settings give it no unit."""
    unit = unit_of(source)

    def parsed(own: pl.DataFrame) -> pl.DataFrame:
        texts = own.select("file", "typed", "point_is_usual", text=tidy(own["duration_text"]))
        found = parse_durations(texts, source.decimal, unit).rename({"number": "duration"})
        return found.with_columns(own["duration_text"].set(texts["text"].is_null(), None))

    rows = rows.with_columns(microseconds=pl.lit(None, pl.Float64), doubtful=False)
    rows = _where_text(rows, "duration_text", parsed)
    number = pl.col("duration")
    size = (number * UNITS[unit or "seconds"]).fill_null(pl.col("microseconds"))
    return rows.with_columns(
        duration=size.clip(-1, LONGEST).round().cast(pl.Int64),
        unitless=number.is_not_null() & (number != 0) & (unit is None),
    )


def _where_text(
    rows: pl.DataFrame, text: str, parsed: Callable[[pl.DataFrame], pl.DataFrame]
) -> pl.DataFrame:
    """Replace columns by what `parsed` gives, in the rows that have a text."""
    if rows[text].null_count() == rows.height:
        return rows
    if not rows[text].null_count():
        return rows.with_columns(c.cast(rows[c.name].dtype) for c in parsed(rows))
    at = rows[text].is_not_null().arg_true()
    return rows.with_columns(
        rows[c.name].clone().scatter(at, c.cast(rows[c.name].dtype)) for c in parsed(rows[at])
    )
