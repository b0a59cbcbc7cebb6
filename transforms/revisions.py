"""Which of the rows with one `id` is the last."""

import polars as pl

from fleet_readiness.transforms.parsing.clock import localize
from fleet_readiness.transforms.parsing.spellings import parse_times, tidy


def replaced_rows(
    rows: pl.DataFrame, timezone: str, day_first: bool, *, are_cells: bool
) -> pl.DataFrame:
    """All but the last of each id, leaving out those that `where` has `filtered` already.

    An id's revisions are compared as numbers if all are numbers, else as times, else as text. An
    empty one comes first. Then the later file wins, and the later row. If they `are_cells` of a
    wide table, all of that row are the last.
    """
    revision = pl.col("revision")
    number = revision.str.replace(",", ".").cast(pl.Float64, strict=False).fill_nan(None)
    rows = rows.with_columns(number=number, time=_instants(rows["revision"], timezone, day_first))

    def if_all_are(name: str) -> pl.Expr:
        return pl.when((pl.col(name).is_not_null() | revision.is_null()).all().over("id")).then(
            name
        )

    rows = rows.with_columns(if_all_are("number"), if_all_are("time"))
    time = pl.when(pl.col("number").is_null()).then("time")
    text = pl.when(pl.col("number").is_null() & pl.col("time").is_null()).then(revision)
    rows = rows.sort("id", pl.col("number"), time, text, "file", "row", "row_id")
    version = pl.struct("file", "row", "revision") if are_cells else pl.col("row_id")
    return rows.filter(version.ne_missing(version.last().over("id")), ~pl.col("is_filtered"))


def _instants(revisions: pl.Series, timezone: str, day_first: bool) -> pl.Series:
    """`day_first` holds unless the revisions' own dates show their order."""
    times = parse_times(tidy(revisions), timezone)
    numeric = times.filter("numeric")
    if numeric["wall"].null_count() != numeric["swapped"].null_count():
        day_first = numeric["wall"].null_count() < numeric["swapped"].null_count()
    swaps = times["numeric"].fill_null(False) & (not day_first)
    return localize(times["swapped"].zip_with(swaps, times["wall"]), times["offset"], timezone)[0]
