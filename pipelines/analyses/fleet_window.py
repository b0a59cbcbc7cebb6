"""From when to when the logs speak. Its end is the present, so results never age by themselves."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table

FLEET_WINDOW = Table(
    "fleet_window",
    "One row: the earliest start and the latest end of any machine's window.",
    col.count("start", "That start, since 1970; null without a machine.", "microseconds"),
    col.count("end", "That end.", "microseconds"),
    published=False,
)


@stage(FLEET_WINDOW, per="fleet")
def fleet_window(machines: pl.LazyFrame) -> pl.DataFrame:
    start, end = (pl.col(f"window_{edge}").dt.epoch("us") for edge in ("start", "end"))
    return machines.select(start=start.min(), end=end.max()).collect()
