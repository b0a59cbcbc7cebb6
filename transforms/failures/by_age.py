"""The table failures_by_age."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.reliability_ops.failures.mean_cumulative import mean_cumulative
from fleet_readiness.transforms.spans import END, MICROSECONDS_PER_DAY, START


def failures_by_age(machines: pl.DataFrame, failure_times: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """For each pool that has failed. `machines` has their `pool`, their `in_service`, and the
    `start` and `end` of their records.
    """
    born = pl.col("in_service").dt.epoch("us")
    machines = machines.sort("machine").select(
        "machine",
        "pool",
        born=born,
        entry=START - born,
        exit=END - born,
        place=pl.int_range(pl.len()).over("pool"),
    )
    failures = failure_times.join(machines, on="machine", maintain_order="left")
    failures = failures.with_columns(age=pl.col("at") - pl.col("born"))
    pools = machines.partition_by("pool", as_dict=True)
    for (pool,), own in failures.group_by("pool"):
        columns = (*pools[pool,]["entry", "exit"], *own["place", "age", "failures"])
        curve = mean_cumulative(*(column.to_numpy() for column in columns))
        yield pl.DataFrame(
            {
                "pool": pool,
                "age_days": curve.ages / MICROSECONDS_PER_DAY,
                "machines": curve.at_risk,
                "mean_failures": curve.mean,
                "mean_failures_se": curve.error,
                "mean_failures_low": curve.low,
                "mean_failures_high": curve.high,
            }
        )
