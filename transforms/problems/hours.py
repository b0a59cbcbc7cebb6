"""The table doubtful_hours as problems. Those that could move a machine's figure are cautions."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.transforms.problems.findings import Finding, as_problems
from fleet_readiness.transforms.spans import MICROSECONDS_PER_HOUR, in_hours, steady_sum

# A figure that may move by more than this is in doubt.
POINT = 0.01
_HOURS = pl.col("hours")


def machine_hours(readiness: pl.LazyFrame) -> pl.DataFrame:
    """Each machine's `counted` and `ready` hours. Any one kind of period has them all."""
    own = readiness.filter(pl.col("period") == pl.col("period").min())
    sums = (steady_sum(pl.col(f"{name}_hours")).alias(name) for name in ("counted", "ready"))
    return own.group_by("machine").agg(sums).collect()


def weighed(
    rows: pl.DataFrame, machines: pl.DataFrame, *by: str, weighs: pl.Expr | bool = True
) -> pl.DataFrame:
    """One row for each value of `by`, from rows that have a machine, a place and `microseconds`.

    It stands at the first row of the machine on which it weighs most.
    """
    share = pl.when(weighs).then(_HOURS).sum().over(*by, "machine") / pl.col("counted").fill_null(0)
    rows = rows.join(machines, on="machine", how="left").with_columns(
        hours=in_hours(pl.col("microseconds").cast(pl.Float64))
    )
    rows = rows.with_columns(share=share.fill_nan(0).round(9))
    rows = rows.sort(
        "share", "machine", "file", "row", descending=[True, False, False, False], nulls_last=True
    )
    return rows.group_by(by, maintain_order=True).agg(
        pl.exclude("machine", "hours", "rows").first(),
        steady_sum(_HOURS),
        pl.col("^rows$").sum(),
        first_machine=pl.col("machine").first(),
        machine=pl.when(pl.col("machine").n_unique() == 1).then(pl.col("machine").first()),
        severity=pl.when(pl.col("share").first() > POINT).then(pl.lit("caution")),
    )


def hour_problems(doubtful_hours: pl.DataFrame, machines: pl.DataFrame) -> pl.DataFrame:
    """`machines` is what `machine_hours` gives."""
    of_rows = doubtful_hours.filter(pl.col("doubt").is_in(["unlisted_label", "open_row"]))
    # It is usual for a log to end in a ready row that is still going on.
    rows = weighed(of_rows, machines, "doubt", "subject", weighs=~pl.col("is_ready"))
    found = [
        _of_rows(*row) for row in rows["doubt", "subject", "hours", "first_machine", "share"].rows()
    ]
    assumed = pl.DataFrame(
        list(_assumed(doubtful_hours)), {"message": pl.String, "hours": pl.Float64}, orient="row"
    )
    return pl.concat(
        [
            rows["file", "row", "machine", "hours", "severity"].hstack(
                as_problems(found)["kind", "message"]
            ),
            assumed.with_columns(kind=pl.lit("assumed_time")),
        ],
        how="diagonal",
    )


def _of_rows(doubt: str, subject: str, hours: float, machine: str, share: float) -> Finding:
    weight = (
        f" For {machine!r} that is {share:.0%} as much as is counted."
        if POINT < share < 1e6
        else ""
    )
    if doubt == "unlisted_label":
        return doubt, (
            f"The label {subject!r} ({hours:,.2f} hours) is in no class, so its time is unknown."
            f"{weight} Add it to [states] or [aliases]."
        )
    return "open_rows", (
        f"Source {subject!r}: rows with no end or duration were taken to last until their "
        f"machine's next row, or the end of the log: {hours:,.2f} hours in all.{weight} If they "
        f"are not still going on, complete them or set open_rows."
    )


def _assumed(doubtful_hours: pl.DataFrame) -> Iterator[tuple[str, float]]:
    sides = ("before_first_row", "after_last_row")
    own = doubtful_hours.filter(pl.col("doubt").is_in(sides)).sort("subject")
    for (source,), rows in own.group_by("subject", maintain_order=True):
        before, after = (
            float(rows.filter(doubt=side)["microseconds"].sum()) / MICROSECONDS_PER_HOUR
            for side in sides
        )
        message = (
            f"Source {source!r}: gaps assumed {before:,.2f} hours before machines' first rows and "
            f"{after:,.2f} hours after their last. If they were not in service then, give their "
            "dates in the register; if they were, set since and until."
        )
        yield message, before + after
