"""Rows that share an id are revisions of one event, and only the latest counts."""

import polars as pl

from fleet_readiness.transforms.parsing.clock import localize
from fleet_readiness.transforms.parsing.spellings import parse_times, tidy
from fleet_readiness.transforms.sameness.precedence import TURN, latest_last


def replaced_rows(
    rows: pl.DataFrame, timezone: str, day_first: bool, *, are_cells: bool
) -> pl.DataFrame:
    """All but the latest row of each id, leaving out those that `where` has `filtered` already.

    An id's revisions are compared as numbers if all are numbers, else as times, else as text. An
    empty one comes first. If the rows `are_cells` of a wide table, the latest row keeps them all.
    """
    revision = pl.col("revision")
    number = revision.str.replace(",", ".").cast(pl.Float64, strict=False).fill_nan(None)
    times = _instants(rows["revision"], timezone, day_first)
    rows = rows.with_columns(TURN, number=number, time=times)

    def if_all_are(name: str) -> pl.Expr:
        all_are = (pl.col(name).is_not_null() | revision.is_null()).all().over("id")
        return pl.when(all_are).then(name)

    rows = rows.with_columns(if_all_are("number"), if_all_are("time")).with_columns(
        time=pl.when(pl.col("number").is_null()).then("time"),
        text=pl.when(pl.col("number").is_null() & pl.col("time").is_null()).then(revision),
    )
    rows = latest_last(rows.sort("row_id"), "id", "number", "time", "text")
    version = pl.struct("file", "turn", "revision") if are_cells else pl.col("row_id")
    return rows.filter(version.ne_missing(version.last().over("id")), ~pl.col("is_filtered"))


def _instants(revisions: pl.Series, timezone: str, day_first: bool) -> pl.Series:
    """`day_first` holds unless the revisions' own dates show their order."""
    times = parse_times(tidy(revisions), timezone)
    numeric = times.filter("numeric")
    if numeric["wall"].null_count() != numeric["swapped"].null_count():
        day_first = numeric["wall"].null_count() < numeric["swapped"].null_count()
    swaps = times["numeric"].fill_null(False) & (not day_first)
    return localize(times["swapped"].zip_with(swaps, times["wall"]), times["offset"], timezone)[0]
