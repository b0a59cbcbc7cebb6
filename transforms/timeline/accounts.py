"""What became of the rows, and which hours are in doubt."""

from collections.abc import Iterable

import polars as pl

from fleet_readiness.transforms.spans import LENGTH, runs_of
from fleet_readiness.transforms.timeline.rules import Rules

_TIME = (pl.col("total_seconds") * 1e6).round().cast(pl.Int64).fill_null(LENGTH)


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
    unlisted = used.filter(state_class="unknown").filter(~state.is_in(list(rules.classing.classes)))
    open_rows = used.filter("is_open", ~rules.of_sources("logs_changes"))
    own = (
        pl.col("^(machine|file)$").cast(pl.String),
        pl.col("^row$"),
        (pl.col("state_class") == "ready").alias("is_ready"),
    )
    doubts = [
        unlisted.select(*own, doubt=pl.lit("unlisted_label"), subject=state, microseconds=_TIME),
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


def marked(found: Iterable[tuple[str, pl.DataFrame]]) -> pl.DataFrame:
    """For each kind, machine and file, the first of the rows, and how many they are.

    Rows may bring the `microseconds` that they touch, and the place of the `other` row concerned.
    """
    tables = []
    for kind, rows in found:
        time = pl.col("microseconds") if "microseconds" in rows.columns else _TIME
        other = pl.lit(None, pl.String)
        if "other_file" in rows.columns:
            row = pl.format(", row {}", "other_row")
            other = pl.concat_str(pl.col("other_file").cast(pl.String), row, ignore_nulls=True)
        names = pl.col("machine", "file").cast(pl.String)
        tables.append(
            rows.select(
                names, "row", kind=pl.lit(kind), microseconds=time.cast(pl.Int64), other=other
            )
        )
    rows = pl.concat(tables).sort("row", "other", nulls_last=True)
    return rows.group_by("kind", "machine", "file").agg(
        pl.col("row", "other").first(), pl.col("microseconds").sum(), rows=pl.len()
    )
