"""The host's own assets: one feeds north, and one builds on its results."""

import datetime as dt

import dagster as dg
import polars as pl

EUROS_PER_HOUR = 120


@dg.asset
def press_log() -> pl.DataFrame:
    """A synthetic log, standing in for a query of the plant's own systems."""
    rows = [
        ("press-1", "Run", dt.datetime(2025, 3, 3, 6), 6.0),
        ("press-1", "Jam", dt.datetime(2025, 3, 3, 12), 1.5),
        ("press-1", "Run", dt.datetime(2025, 3, 3, 13, 30), 2.5),
        ("press-2", "Run", dt.datetime(2025, 3, 3, 6), 4.0),
        ("press-2", "Setup", dt.datetime(2025, 3, 3, 10), 0.5),
        ("press-2", "Run", dt.datetime(2025, 3, 3, 10, 30), 5.5),
    ]
    return pl.DataFrame(rows, ["press", "status", "since", "hours"], orient="row")


@dg.asset(
    ins={"readiness": dg.AssetIn(key_prefix="north")},
    io_manager_key="north_readiness_output",
)
def downtime_cost(readiness: pl.LazyFrame) -> pl.LazyFrame:
    """What each press's stopped and failed hours cost in each month."""
    down_hours = pl.col("counted_hours") - pl.col("ready_hours")
    months = readiness.filter(period="month")
    return months.select("machine", "period_start", euros=down_hours * EUROS_PER_HOUR)
