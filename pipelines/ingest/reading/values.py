"""Give every field of the scanned rows its value, where DuckDB has left that as text."""

import re
from collections.abc import Callable

import polars as pl

from fleet_readiness.pipelines.settings.sources import TEXT_FIELDS, Source
from fleet_readiness.transforms.fields import FIELDS
from fleet_readiness.transforms.parsing.compact import with_compact_spelled
from fleet_readiness.transforms.parsing.durations import (
    LONGEST,
    UNITS,
    parse_durations,
    unit_named_in,
)
from fleet_readiness.transforms.parsing.names import machine_names, state_labels
from fleet_readiness.transforms.parsing.spellings import DAY, parse_times, tidy
from fleet_readiness.transforms.spans import divided

TIMES = ("date", "start", "end")

_START_OF_1900 = -25_567 * DAY
_YEARS = (-7305 * DAY, 47_482 * DAY)  # 1950 to 2099


def with_names(rows: pl.DataFrame) -> pl.DataFrame:
    for name in (name for name in TEXT_FIELDS if name in rows.columns):
        cleaned = machine_names if name == "machine" else state_labels
        given = rows[name].unique().drop_nulls()
        clean = cleaned(given)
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
    rows = with_compact_spelled(rows, text)
    on_sheet = name != "date" and source.date is not None

    def parsed(own: pl.DataFrame) -> pl.DataFrame:
        texts = own[text].unique()
        tidied = tidy(texts)
        times = parse_times(tidied, timezone, on_sheet=on_sheet)
        if source.time_format:  # It was given to decide the order, so none is guessed beside it.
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
        texts = own.select(
            "file", "typed", "point_is_usual", "has_whole", text=tidy(own["duration_text"])
        )
        found = parse_durations(texts, source.decimal, unit).rename({"number": "duration"})
        return found.with_columns(own["duration_text"].set(texts["text"].is_null(), None))

    rows = rows.with_columns(microseconds=pl.lit(None, pl.Float64), doubtful=False)
    if rows["duration_text"].count():
        is_whole = pl.col("duration").is_between(1, 999)
        rows = rows.with_columns(has_whole=is_whole.any().over("file"))
    rows = _where_text(rows, "duration_text", parsed).drop("has_whole", strict=False)
    number = pl.col("duration")
    size = (number * UNITS[unit or "seconds"]).fill_null(pl.col("microseconds"))
    return rows.with_columns(
        duration=size.clip(-1, LONGEST).round().cast(pl.Int64),
        unitless=number.is_not_null() & (number != 0) & (unit is None),
    )


def with_dated(rows: pl.DataFrame, source: Source) -> pl.DataFrame:
    """A row `is_dated` if its start and its end are the same bare date."""
    is_same = pl.col("start") == pl.col("end")
    if source.totals or not (source.end and rows.select(is_same.any()).item()):
        return rows.with_columns(is_dated=pl.lit(None, pl.Boolean))
    return rows.with_columns(is_dated=pl.when(is_same & _are_dates(source)).then(True))


def with_totals(rows: pl.DataFrame) -> pl.DataFrame:
    """The duration is a total, and says nothing of the end."""
    seconds = divided(pl.col("duration"), 1e6)
    return rows.with_columns(total_seconds=seconds, duration=pl.lit(None, pl.Int64))


def with_parsed_fields(rows: pl.DataFrame, source: Source) -> pl.DataFrame:
    """Each field that has a parser gets its value, beside its `_text` and its `_fault`."""
    for field in FIELDS:
        if field.parse and field.name in rows.columns:
            parsed = field.parse(rows.select("file", "typed", text=field.name), source.decimal)
            more = parsed.drop("value").rename(f"{field.name}_{{}}".format)
            rows = rows.with_columns(
                pl.col(field.name).alias(f"{field.name}_text"),
                parsed["value"].cast(field.dtype).alias(field.name),
                *more,
            )
    return rows


def _typed_are_dates(source: Source) -> bool:
    return bool(source.time_format) and not re.search(r"%-?[HITXc]", source.time_format or "")


def _are_dates(source: Source) -> pl.Expr:
    """Whether a row's start and end are both bare dates."""

    def is_date(name: str) -> pl.Expr:
        has_clock = pl.col(f"{name}_text").str.contains(r":|\d[ T]\d\d?[.h]?\d\d$")
        at_midnight = (pl.col(name) % DAY == 0) & ~pl.col(f"{name}_of_day")
        is_local = pl.col(f"{name}_offset").is_null()
        return at_midnight & is_local & ~has_clock.fill_null(not _typed_are_dates(source))

    return is_date("start") & is_date("end")


def without_vague_ends(rows: pl.DataFrame, source: Source) -> pl.DataFrame:
    """The duration gives the end where that lacks its time, or both it and the start are dates."""
    if rows["end_text"].null_count() == rows.height and not _typed_are_dates(source):
        return rows
    are_dates = _are_dates(source) & (pl.col("end") >= pl.col("start"))
    has_duration = pl.col("duration").is_not_null() | pl.col("duration_text").is_not_null()
    is_vague = has_duration & (are_dates | pl.col("end_text").str.ends_with(" ?"))
    is_kept = ~is_vague.fill_null(False)
    return rows.with_columns(
        pl.when(is_kept).then(pl.col("end", "end_text")),
        end_numeric=is_kept & pl.col("end_numeric"),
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
