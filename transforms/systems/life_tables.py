"""Failures and repair hours by month: the life table, and MTBF, MTTR and availability."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.reliability_ops import life_tables
from fleet_readiness.transforms.periods import KEY, STEPS
from fleet_readiness.transforms.spans import MICROSECONDS_PER_HOUR, in_hours

_MONTH, _FAILURES = pl.col("month"), pl.col("failures")


def life_table(counts: pl.DataFrame) -> pl.DataFrame:
    """`counts` has a row for each machine and month. After the last failure there is no hazard."""
    total = _FAILURES.sum().over("machine")
    later = total - _FAILURES.cum_sum().over("machine")
    shares = counts.sort("machine", "month").with_columns(
        failure_share=_FAILURES / total,
        survival=later / total,
        hazard=_FAILURES / (later + _FAILURES),
    )
    return shares.fill_nan(None)


def availability_by_period(table: pl.DataFrame, periods: Sequence[str]) -> pl.DataFrame:
    """From the life table. Counts by month say nothing of days or weeks, but always of `all`."""
    kinds = [kind for kind in ("month", "quarter", "year") if kind in periods]
    totals = pl.concat(_totals(table, kind) for kind in (*kinds, "all"))
    hours, repair, failures = (totals[c].to_numpy() for c in ("hours", "repair_hours", "failures"))
    figures = {
        "availability": life_tables.availability(hours - repair, repair, failures),
        "mtbf_hours": life_tables.mtbf(hours - repair, failures),
        "mttr_hours": life_tables.mttr(repair, failures),
    }
    return totals.with_columns(
        pl.Series(name + end, values, nan_to_null=True)
        for name, interval in figures.items()
        for end, values in zip(("", "_low", "_high"), interval, strict=True)
    )


def _totals(table: pl.DataFrame, kind: str) -> pl.DataFrame:
    hazard = pl.col("hazard").drop_nulls()
    if kind == "all":
        start = _MONTH.min().over("machine")
        end = _MONTH.max().over("machine").dt.offset_by("1mo")
        # A running sum adds in order, and so gives the same last bits on every run.
        mean_hazard = hazard.cum_sum().last() / hazard.len()
    else:
        start = _MONTH.dt.truncate(STEPS[kind])
        end, mean_hazard = start.dt.offset_by(STEPS[kind]), pl.lit(None, pl.Float64)
    microseconds = (pl.col("hours", "repair_hours") * MICROSECONDS_PER_HOUR).round().cast(pl.Int64)
    return (
        table.with_columns(period=pl.lit(kind), period_start=start, period_end=end)
        .group_by(KEY, maintain_order=True)
        .agg(in_hours(microseconds.sum()), _FAILURES.sum(), mean_hazard=mean_hazard)
    )
