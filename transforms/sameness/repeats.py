"""Rows that repeat others. They are compared as the log spells them, never by their aliases."""

import polars as pl

from fleet_readiness.transforms.fields import AMOUNTS, FIELDS
from fleet_readiness.transforms.sameness.precedence import latest_last, yields
from fleet_readiness.transforms.spans import END, continues, in_order

# The cells of one row of a wide table share these.
FILE_ROW = ("source", "file", "turn", "cells")

_SPAN = ("machine", "start", "end")
_SAME = (*_SPAN, "says", "id")
_TEXTS = [f.name for f in FIELDS if f.spread == "throughout" and f.name not in ("id", "revision")]


def last_changes(rows: pl.DataFrame, line: list[str]) -> pl.DataFrame:
    """Of the changes of state at one instant, the latest holds. The rows are in order."""
    if not rows.select(continues(*line, "start").any()).item():
        return rows
    # Only cells of one row have no order, and the stronger state holds among those.
    rows = latest_last(rows.sort("state_class", "state", "label"), *line, "start")
    return rows.filter(~continues(*line, "start", by=-1))


def without_earlier_exports(rows: pl.DataFrame, line: list[str]) -> pl.DataFrame:
    """Drop each row without an end that also appears with one, unless their ids tell them apart."""
    has_end, same = END.is_not_null(), (*line, "start", "state")
    is_closed = pl.when("has_id").then((has_end & ~pl.col("has_id")).any().over(same))
    return rows.filter(has_end | ~is_closed.fill_null(has_end.any().over(same)))


def without_repeats(rows: pl.DataFrame, events: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows in order and each once; and the totals that add up although they may be repeats.

    A row's `index` is its place in `events`. Of rows that start together, `tie` is the place in an
    order that no alias changes.
    """
    rows = in_order(rows)
    tied = rows.filter(continues("machine", "start") | continues("machine", "start", by=-1))
    if tied.is_empty():
        return rows.with_columns(tie=pl.lit(None, pl.Int64)), tied
    distinct = _distinct_in_each_file(_with_what_is_said(tied, events[tied["index"]]))
    kept = _distinct_across_files(distinct)
    order = ("spelled_cause", "spelled_subcause", *AMOUNTS, "source", "file", "turn", "label")
    ties = kept.sort(*order, "unpivoted", "cells").select("index", tie=pl.int_range(pl.len()))
    rows = rows.join(ties, on="index", how="left", maintain_order="left")
    is_kept = pl.col("tie").is_not_null() | ~pl.col("index").is_in(tied["index"].implode())
    return rows.filter(is_kept), _doubled_totals(distinct, kept)


def _with_what_is_said(rows: pl.DataFrame, events: pl.DataFrame) -> pl.DataFrame:
    """`says` is a hash of all that a row says, apart from its amounts."""
    texts = pl.col("label", *_TEXTS).cast(pl.String).str.to_lowercase().str.replace_all(r"\s", "")
    said = events.select(texts, "total_seconds").hstack(rows["began", "ceased", "failures"])
    rows = rows.with_columns(*events["id", "unpivoted", "cells"], says=said.hash_rows())
    # Two shifts may agree in some of their totals, so the whole rows of the file are compared.
    says, is_total = pl.col("says"), pl.col("total_seconds").is_not_null()
    cell = pl.when(pl.struct(*_SPAN, *FILE_ROW, "unpivoted", says).is_first_distinct()).then(says)
    whole = pl.when(is_total).then((cell // 2**20).sum().over(*_SPAN, *FILE_ROW))
    rows = rows.with_columns(
        pl.when(is_total).then("cells"), says=pl.struct(says, whole=whole).hash()
    )
    # A row without an id may repeat one that has an id.
    return rows.with_columns(pl.col("id").fill_null(pl.col("id").min().over(*_SPAN, says)))


def _distinct_in_each_file(rows: pl.DataFrame) -> pl.DataFrame:
    """`nth` numbers the rows of a file that differ only in a column that no field uses."""
    alike = (*_SAME, *AMOUNTS, "source", "file")
    rows = rows.sort("turn", "unpivoted", "cells")
    rows = rows.filter(pl.struct(*alike, "unpivoted", "cells").is_first_distinct())
    return rows.with_columns(nth=pl.int_range(pl.len()).over(alike))


def _distinct_across_files(rows: pl.DataFrame) -> pl.DataFrame:
    """A source has as many of the same rows as any one of its files has. Where their amounts
    differ, those of the latest files count. Of exact copies, the first stays.
    """
    event, copy = (*_SAME, "source"), (*_SAME, *AMOUNTS, "nth")
    rows = latest_last(rows, *event).with_row_index("lateness")
    rows = rows.with_columns(pl.col("lateness").max().over(*copy, "source"), wanted=_most(*event))
    rows = rows.filter(
        pl.col("lateness").rank("dense", descending=True).over(event) <= pl.col("wanted")
    )
    return rows.sort("source", yields(*event), "file").filter(pl.struct(copy).is_first_distinct())


def _most(*by: str) -> pl.Expr:
    """The most rows that any one file has with these values."""
    return pl.col("file").unique_counts().max().over(by)


def _doubled_totals(distinct: pl.DataFrame, kept: pl.DataFrame) -> pl.DataFrame:
    """The totals without ids that add to those of an `other` file, for one span and label."""
    span = (*_SPAN, "source", "label")
    is_total = pl.col("total_seconds").is_not_null() & pl.col("id").is_null()
    most = distinct.filter(is_total).select(*span, most=_most(*span)).unique()
    totals = kept.filter(is_total).join(most, on=span).sort("file", "turn")
    first = {f"other_{name}": pl.col(name).first().over(span) for name in ("file", "row")}
    totals = totals.with_columns(**first).filter(pl.len().over(span) > pl.col("most"))
    return totals.filter(pl.col("file") != pl.col("other_file"))
