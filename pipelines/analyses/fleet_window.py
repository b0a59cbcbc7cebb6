"""From when to when the logs speak. Its end is the present, so results never age by themselves."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.transforms.clock import Clock

FLEET_WINDOW = Table(
    "fleet_window",
    "One row: the earliest start and the latest end of any machine's window.",
    col.count("start", "That start, since 1970; null without a machine.", "microseconds"),
    col.count("end", "That end.", "microseconds"),
    published=False,
)

PROJECT = Table(
    "project",
    "One row: the project's clock, and the time that its logs speak of.",
    col.text("timezone", "The zone in which periods are cut."),
    col.text("day_starts", "The local time at which a day begins, as 06:00."),
    col.instant("window_start", "The earliest start of any machine's window."),
    col.instant("window_end", "The latest end of any: the present, for forecasts and plans."),
)


@stage(PROJECT, FLEET_WINDOW, per="fleet")
def project(machines: pl.LazyFrame, *, clock: Clock) -> tuple[pl.DataFrame, pl.DataFrame]:
    row = machines.select(
        pl.min("window_start"),
        pl.max("window_end"),
        timezone=pl.lit(clock.timezone),
        day_starts=pl.lit(f"{clock.day_starts:%H:%M}"),
    ).collect()
    return row, row.select(start="window_start", end="window_end")
