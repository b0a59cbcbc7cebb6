"""Which of several rows about one event is the latest."""

import polars as pl

# The turns between two rows of a file are free for the rows that were purged from between them.
TURNS_A_ROW = 2**32
TURN = pl.coalesce("turn", pl.col("row") * TURNS_A_ROW, 0).alias("turn")

# What the warehouse knows of a row's place. Its format 3 describes them.
PLACE = {"turn": pl.Int64(), "changed_at_id": pl.Int32(), "gone_after_id": pl.Int32()}


def yields(*event: str | pl.Expr) -> pl.Expr:
    """Whether a row's file was deleted before another file with the event appeared or changed."""
    return (pl.col("gone_after_id") < pl.col("changed_at_id").max().over(event)).fill_null(False)


def latest_last(rows: pl.DataFrame, *event: str) -> pl.DataFrame:
    """The rows by event. Those that yield come first, and the rest by file and by row."""
    return rows.sort(*event, ~yields(*event), "file", "turn", maintain_order=True)
