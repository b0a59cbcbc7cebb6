"""Each machine's failures of late, and what they do to its chance of having none."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.forecasts import recent
from fleet_readiness.transforms.forecasts.figures import is_in
from fleet_readiness.transforms.spans import LENGTH, MICROSECONDS_PER_HOUR, as_spans, continues
from fleet_readiness.transforms.states import IS_COUNTED, IS_FAILED

# Figures are rounded to such parts, so that their sums are exact in any order.
_PARTS = 2**20


def recent_records(stay_pieces: pl.DataFrame, instants: np.ndarray) -> pl.DataFrame:
    """For each machine and instant `at`, its faded `failures` and `hours` of not being failed."""
    spans = _counted(stay_pieces).with_columns(owner=pl.col("machine").rle_id().cast(pl.Int64))
    names = spans.filter(~continues("machine"))["machine"].cast(pl.String)

    def hours(times: pl.Series | np.ndarray) -> np.ndarray:
        return (np.asarray(times) - instants[0]) / MICROSECONDS_PER_HOUR

    failed, at_risk, grid = spans.filter("failure"), spans.filter(~IS_FAILED), hours(instants)
    owners, times = failed["owner"].to_numpy(), hours(failed["start"] + 1)
    failures = recent.fading_sums(owners, times, len(names), grid, recent.HALF_LIFE_HOURS)
    starts, ends = map(hours, at_risk["start", "end"])
    time = recent.fading_hours(at_risk["owner"].to_numpy(), starts, ends, len(names), grid)
    return pl.DataFrame(
        {
            "machine": names.gather(np.tile(np.arange(len(names)), len(instants))),
            "at": np.repeat(instants, len(names)),
            "failures": np.rint(failures * _PARTS).ravel() / _PARTS,
            "hours": np.rint(time * _PARTS).ravel() / _PARTS,
        }
    )


def gap_variances(stay_pieces: pl.DataFrame) -> pl.DataFrame:
    """The squared coefficient of variation of each machine's times between failures, with one more
    gap that scatters as by chance.
    """
    clock = pl.when(~IS_FAILED).then(LENGTH).otherwise(0).cast(pl.Int128).cum_sum()
    failures = _counted(stay_pieces).with_columns(clock=clock).filter("failure")
    gaps = failures.select("machine", gap=pl.col("clock").diff()).filter(continues("machine"))
    gap = pl.col("gap")
    sums = gaps.group_by("machine").agg(pl.len(), gap.sum(), squares=(gap * gap).sum())
    count, total, squares = (pl.col(name).cast(pl.Float64) for name in ("len", "gap", "squares"))
    variance = (squares * count**2 / total**2 - count + 1) / count
    return sums.select(pl.col("machine").cast(pl.String), gap_variance=variance)


def _counted(stay_pieces: pl.DataFrame) -> pl.DataFrame:
    spans = as_spans(stay_pieces["machine", "state_class", "started_at", "ended_at", "failure"])
    return spans.filter(IS_COUNTED)


def pool_records(records: pl.DataFrame, members: pl.DataFrame) -> pl.DataFrame:
    pooled = records.join(members.select("machine", "pool").drop_nulls(), on="machine")
    return pooled.group_by("pool", "at").agg(pl.col("failures", "hours").sum())


def with_rates(records: pl.DataFrame, members: pl.DataFrame, pools: pl.DataFrame) -> pl.DataFrame:
    """`records` with the `failure_rate` per hour, if their machine is in one of the `pools`."""
    rows = records.join(members["machine", "pool"], on="machine").join(
        pools, on=["pool", "at"], suffix="_of_pool"
    )
    sums = rows["failures", "hours", "failures_of_pool", "hours_of_pool"]
    rates = recent.shrunk_rates(*(column.to_numpy() for column in sums))
    return rows.with_columns(failure_rate=rates).drop("pool", *sums.columns)


def with_recent_failures(forecasts: pl.DataFrame, classes: Mapping[str, str]) -> pl.DataFrame:
    """`forecasts` has a state, `failure_rate` and `gap_variance` beside the model's figures."""
    at_risk = pl.Series(~is_in("failed", forecasts, classes))
    inputs = forecasts.select(
        "no_failure_probability",
        pl.when(at_risk).then("failure_rate"),
        pl.col("gap_variance").fill_null(1),
        "horizon_hours",
    )
    chance = pl.lit(
        pl.Series(recent.tempered(*(own.to_numpy() for own in inputs)), nan_to_null=True)
    )
    if "stopped" not in classes.values():  # Then a machine that has not failed is ready.
        chance = chance.clip(upper_bound="ready_probability")
    return forecasts.with_columns(no_failure_probability=chance)
