"""What an analyst must know of the settings to read the other tables."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.transforms.clock import Clock

PROJECT = Table(
    "project",
    "One row: the project's clock, and the time that its logs speak of.",
    col.text("timezone", "The zone in which periods are cut."),
    col.text("day_starts", "The local time at which a day begins, as 06:00."),
    col.instant("window_start", "The earliest start of any machine's window."),
    col.instant("window_end", "The latest end of any: the present, for forecasts and plans."),
)


@stage(PROJECT, per="fleet")
def project(fleet_window: pl.LazyFrame, *, clock: Clock) -> pl.DataFrame:
    return fleet_window.collect().select(
        timezone=pl.lit(clock.timezone),
        day_starts=pl.lit(f"{clock.day_starts:%H:%M}"),
        window_start="start",
        window_end="end",
    )
