"""Rules 1 and 2: give each row an end, cut it to its window, and drop what says nothing."""

import polars as pl

from fleet_readiness.transforms.spans import (
    END,
    LENGTH,
    MACHINE,
    START,
    clipped,
    continues,
    in_order,
)
from fleet_readiness.transforms.timeline.source_rules import SourceRules

_TIED = continues("machine", "start") | continues("machine", "start", by=-1)


def closed_rows(rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame) -> pl.DataFrame:
    """One source's rows with an end each, within its window.

    A row that had none `reaches` the start of the next, unless its silence is too long.
    """
    start, end = windows.select("window_start", "window_end").row(0)
    if rows["end"].has_nulls():
        rows = in_order(rows)
        rows = _last_changes(rows) if rules.logs_changes else _without_later_exports(rows)
        # Nothing is assumed of a machine after it has retired.
        retired = MACHINE.replace_strict(windows["machine"], windows["out_of_service"])
        next_start = (
            pl.when(~continues("machine", by=-1))
            .then(pl.when(retired > START).then(retired).otherwise(end))
            .when(START.shift(-1) > START)
            .then(START.shift(-1))
            .backward_fill()
        )
        rows = rows.with_columns(reaches=pl.when("is_open").then(next_start))
        next_start = pl.col("reaches")
        if rules.max_silence_seconds is not None:
            silent_at = START + round(rules.max_silence_seconds * 1e6)
            next_start = pl.min_horizontal(next_start, silent_at)
        is_near = pl.col("reaches") - next_start <= rules.bridged_microseconds
        rows = rows.with_columns(END.fill_null(next_start), pl.when(is_near).then("reaches"))
    return clipped(rows, pl.lit(start), pl.lit(end))


def closing_changes(rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame) -> pl.DataFrame:
    """The rows with no end that start just as the window closes."""
    closing = rows.filter("is_open", start=windows["window_end"][0])
    if rules.logs_changes:
        return _last_changes(in_order(closing))
    return closing.sort("state_class", "state").unique("machine", keep="last")


def _last_changes(rows: pl.DataFrame) -> pl.DataFrame:
    if not rows.select(_TIED.any()).item():
        return rows
    as_written = rows.sort("machine", "start", "file", "row")
    return as_written.filter(~continues("machine", "start", by=-1))


def _without_later_exports(rows: pl.DataFrame) -> pl.DataFrame:
    """Drop each open row that also appears with an end."""
    has_end = LENGTH.is_not_null()
    return rows.filter(has_end | ~has_end.any().over("machine", "start", "state"))


def without_repeats(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows in order. Of repeats, the first by source, file and row is kept."""
    rows = in_order(rows)
    tied = rows.with_row_index("place").filter(_TIED)
    if tied.is_empty():
        return rows
    same = ("machine", "start", "end", "state", "cause", "subcause", "cost")
    repeats = tied.sort(*same, "source", "file", "row").filter(continues(*same))["place"]
    return rows.filter(~pl.row_index().is_in(repeats.implode()))
