"""How many failed stops of each cause the fleet should expect, and so how many spares to hold."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import worksheet
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Switch
from fleet_readiness.transforms.maintenance import demand as transform


class DemandSettings(Settings):
    demand: Switch = Switch()


DEMAND = Table(
    "demand",
    "One row for each horizon, and cause and subcause of failed stops in the last three years.",
    *col.CAUSES,
    col.count("horizon_days", "How far ahead of the end of the logs: 30 or 90.", "days"),
    col.number("expected_stops", "The stops to expect in the fleet."),
    col.count("stops_high", "Their 95th percentile: the spares to hold."),
    col.hours("expected_hours", "Their time; null if their lengths are unknown."),
    col.text("reason", "short_history if there are no figures, as the logs span under 30 days."),
    order=("cause", "subcause", "horizon_days"),
)


@stage(DEMAND, per="fleet", switch="demand")
def demand(stop_rows: pl.LazyFrame, fleet_window: pl.LazyFrame) -> pl.DataFrame:
    start, now = fleet_window.fill_null(0).collect().row(0)
    rows = transform.demand(transform.binned_stops(stop_rows, now), start, now)
    return pl.concat([DEMAND.empty(), rows], how="diagonal_relaxed")


@worksheet("Spares", place=60)
def spares_sheet(demand: pl.LazyFrame) -> pl.LazyFrame:
    return demand
