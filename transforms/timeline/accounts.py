"""What became of the rows, and which hours are in doubt."""

import polars as pl

from fleet_readiness.transforms.spans import LENGTH, runs_of
from fleet_readiness.transforms.timeline.rules import Rules


def row_counts(read: pl.DataFrame, used: pl.DataFrame) -> pl.DataFrame:
    file = ["source", "file"]

    def counted(rows: pl.DataFrame, name: str) -> pl.DataFrame:
        firsts, lengths = runs_of(rows, *file)
        runs = rows.select(file)[firsts].with_columns(pl.Series(name, lengths))
        return runs.group_by(file).sum()

    counts = counted(read, "len").join(counted(used, "used"), on=file, how="left")
    rows_used = pl.col("used").fill_null(0)
    return counts.select(*file, rows_used=rows_used, rows_dropped=pl.col("len") - rows_used)


def doubtful_hours(used: pl.DataFrame, assumed: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    state, source = (pl.col(name).cast(pl.String) for name in ("state", "source"))
    length = LENGTH
    if "total_seconds" in used.columns:
        length = (pl.col("total_seconds") * 1e6).round().cast(pl.Int64).fill_null(LENGTH)
    unlisted = used.filter(state_class="unknown").filter(~state.is_in(list(rules.classing.classes)))
    open_rows = used.filter("is_open", ~rules.of_sources("logs_changes"))
    own = (
        pl.col("^(machine|file)$").cast(pl.String),
        pl.col("^row$"),
        (pl.col("state_class") == "ready").alias("is_ready"),
    )
    doubts = [
        unlisted.select(*own, doubt=pl.lit("unlisted_label"), subject=state, microseconds=length),
        open_rows.select(*own, doubt=pl.lit("open_row"), subject=source, microseconds=LENGTH),
        # A register that says when a machine began would also say that it has retired.
        assumed.filter("is_gap", ~pl.col("is_registered")).select(
            *own, "doubt", subject=source, microseconds=LENGTH
        ),
    ]
    by_machine = pl.concat(doubts, how="diagonal").sort("file", "row", nulls_last=True)
    return by_machine.group_by("machine", "doubt", "subject", "is_ready").agg(
        pl.col("file", "row").first(), pl.col("microseconds").cast(pl.Int128).sum()
    )


def marked(rows: pl.DataFrame, kind: str) -> pl.DataFrame:
    """Rows of the table marked_rows: for each machine and file, the first of `rows`."""
    length = pl.col("microseconds") if "microseconds" in rows.columns else LENGTH
    own = rows.select(pl.col("machine", "file").cast(pl.String), "row", microseconds=length)
    firsts = own.group_by("machine", "file").agg(
        pl.col("row").min(), pl.col("microseconds").sum(), rows=pl.len().cast(pl.Int64)
    )
    return firsts.with_columns(kind=pl.lit(kind))
