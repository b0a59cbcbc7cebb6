"""Stages from stays to forecasts and levers. Pools cross shards, so they have a stage between."""

import polars as pl

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.settings.forecasts import Forecasts
from fleet_readiness.pipelines.settings.section import suggestion
from fleet_readiness.pipelines.stages.stage import stage
from fleet_readiness.pipelines.tables.forecasts import (
    FLEET_FORECAST,
    FORECAST_FIGURES,
    FORECAST_ORIGINS,
    FORECASTS,
    LEVERS,
    POOLED_TALLIES,
    STAY_TALLIES,
)
from fleet_readiness.transforms.forecasts import outlook, pools, tallies
from fleet_readiness.transforms.forecasts.figures import FIGURES, by_horizon, forecast_stays
from fleet_readiness.transforms.forecasts.levers import levers as lever_table
from fleet_readiness.transforms.states import Classing, folded
from fleet_readiness.transforms.timeline.rows import SourceRules


@stage(STAY_TALLIES, switch="forecasts")
def stay_tallies(sojourns: pl.DataFrame, last_stays: pl.DataFrame) -> pl.DataFrame:
    return tallies.stay_tallies(sojourns, last_stays)


@stage(POOLED_TALLIES, FORECAST_ORIGINS, per="fleet", switch="forecasts")
def pooled_tallies(
    stay_tallies: pl.LazyFrame,
    last_stays: pl.LazyFrame,
    machines: pl.LazyFrame,
    *,
    forecasts: Forecasts,
    source_rules: tuple[SourceRules, ...],
) -> tuple[pl.DataFrame, ...]:
    fleet = machines.collect()
    members = pools.assign_pools(stay_tallies, groups_of(fleet, forecasts))
    origins = outlook.forecast_origins(
        last_stays.collect(), fleet, source_rules, forecasts.stale_after_hours
    )
    origins = origins.join(members, on="machine", how="left")
    return pools.pooled_tallies(stay_tallies, members), origins


@stage(FORECAST_FIGURES, switch="forecasts")
def forecast_figures(
    stay_tallies: pl.DataFrame,
    pooled_tallies: pl.DataFrame,
    forecast_origins: pl.DataFrame,
    *,
    classing: Classing,
    forecasts: Forecasts,
) -> pl.DataFrame:
    stays = forecast_origins.join(stay_tallies, on="machine", how="semi").filter(
        pl.col("reason").is_null()
    )
    hours = forecasts.horizon_hours
    figures = forecast_stays(stays, stay_tallies, pooled_tallies, classing.classes, hours)
    return by_horizon(stays, hours, dict(zip(FIGURES, figures, strict=True)))


@stage(FORECASTS, FLEET_FORECAST, per="fleet", switch="forecasts")
def forecasts(
    forecast_origins: pl.LazyFrame,
    forecast_figures: pl.LazyFrame,
    *,
    classing: Classing,
    forecasts: Forecasts,
) -> tuple[pl.DataFrame, ...]:
    rows = outlook.all_forecasts(
        forecast_origins.collect(), forecast_figures.collect(), forecasts.horizon_hours
    )
    ready = [state for state, kind in classing.classes.items() if kind == "ready"]
    return rows, pl.DataFrame(outlook.fleet_forecast(rows, ready), FLEET_FORECAST.schema)


@stage(LEVERS, switch="forecasts")
def levers(period_totals: pl.DataFrame, readiness: pl.DataFrame) -> pl.DataFrame:
    return lever_table(period_totals, readiness)


def groups_of(machines: pl.DataFrame, forecasts: Forecasts) -> pl.DataFrame:
    """The groups within which machines may pool, by the columns that `pool_by` names."""
    columns = {
        folded(name): name for name, kind in machines.schema.items() if not kind.is_temporal()
    }
    del columns["rows"]
    for name in forecasts.pool_by:
        if folded(name) not in columns:
            raise SettingsError(
                f"forecasts.pool_by: the register (the file that `machines` names) has no "
                f"attribute {name!r}. {suggestion(name, columns.values())}"
            )
    return pools.machine_groups(machines, sorted({columns[folded(n)] for n in forecasts.pool_by}))
