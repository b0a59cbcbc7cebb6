"""Each machine's forecast, learnt in pools of like machines."""

from typing import Annotated, Any

import numpy as np
import polars as pl
from pydantic import Field, field_validator

from fleet_readiness.pipelines.analyses.stays import AS_OF, MINUTES_IN_STATE
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import Lines, terminal
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Switch, suggestion
from fleet_readiness.reliability_ops.forecasts import MOST_HORIZON_HOURS
from fleet_readiness.transforms.forecasts import outlook, pools, recent, tallies, together
from fleet_readiness.transforms.forecasts.figures import FIGURES, by_horizon, forecast_stays
from fleet_readiness.transforms.report.words import count
from fleet_readiness.transforms.states import Classing, folded
from fleet_readiness.transforms.timeline.source_rules import SourceRules

Horizon = Annotated[float, Field(ge=0.01, le=MOST_HORIZON_HOURS)]


class Forecasts(Switch):
    horizon_hours: tuple[Horizon, ...] = Field((1.0, 8.0, 24.0, 72.0, 168.0), min_length=1)
    pool_by: tuple[str, ...] = ()
    stale_after_hours: float = Field(72, ge=0)

    @field_validator("horizon_hours", "pool_by", mode="before")
    @classmethod
    def _one_needs_no_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | int | float) else given

    @field_validator("horizon_hours")
    @classmethod
    def _each_once(cls, hours: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(hours)))


class ForecastSettings(Settings):
    forecasts: Forecasts = Forecasts()


_POOL = col.count("pool", "The number of a pool of machines that are learnt together.")
_TALLY = (
    col.STATE,
    col.text("next_state", "The state that followed; null for censored stays."),
    col.Column(
        pl.List(pl.Int16), "age_bins", "The bins of length that hold stays, 12 to an octave."
    ),
    col.Column(pl.List(col.COUNT), "stays", "The stays in each of those bins."),
)
_PRESENT = (col.MACHINE, AS_OF, col.text("state", "That state."), MINUTES_IN_STATE)
_REASON = col.text(
    "reason",
    "Why there is no forecast: unknown_state, stale_log, out_of_service, totals or instants.",
)
_POOL_SIZE = col.count("pool_size", "The machines that it is learnt with, itself included.")
_HORIZON = col.hours("horizon_hours", "How far ahead, in counted time.")
_READY = col.number("ready_probability", "The probability of being ready at the horizon.")
_NO_FAILURE = col.number(
    "no_failure_probability",
    "The probability of being in no failed state until then; 0 for a failed machine.",
)
_FIGURES = (
    _HORIZON,
    _READY,
    col.number("mean_readiness", "The expected share of ready time until then."),
    _NO_FAILURE,
)

STAY_TALLIES = Table(
    "stay_tallies",
    "Each machine's stays, counted by transition and length.",
    col.MACHINE,
    *_TALLY,
    order=("machine", "state", "next_state"),
    published=False,
)

POOLED_TALLIES = Table(
    "pooled_tallies",
    "Each pool's stays, counted by transition and length.",
    _POOL,
    *_TALLY,
    order=("pool", "state", "next_state"),
    published=False,
)

FORECAST_ORIGINS = Table(
    "forecast_origins",
    "For each machine, what its forecast starts from and its pool, or why it has none.",
    *_PRESENT,
    _POOL,
    _POOL_SIZE,
    _REASON,
    order=("machine",),
    published=False,
)

FORECAST_FIGURES = Table(
    "forecast_figures",
    "The forecasts of the machines that have one, shard by shard.",
    col.MACHINE,
    *_FIGURES,
    order=("machine", "horizon_hours"),
    published=False,
)

RECENT_FAILURES = Table(
    "recent_failures",
    "Each machine's failures and hours at risk, which fade with a half-life of 90 days.",
    col.MACHINE,
    col.count("at", "The fleet's present, since 1970.", "microseconds"),
    col.number("failures", "The failures, as they weigh then."),
    col.hours("hours", "The counted time that is not failed, as it weighs then."),
    col.number("gap_variance", "The squared coefficient of variation of times between failures."),
    order=("machine",),
    published=False,
)

SUMMED_SURPRISES = Table(
    "summed_surprises",
    "How many more machines were ready than their states let expect, shard by shard.",
    _HORIZON,
    col.count("instant", "The number of an instant of the history."),
    col.count("surprise", "The sum over the machines, in small whole parts."),
    col.count("squares", "The sum of the squares."),
    published=False,
)

FORECASTS = Table(
    "forecasts",
    "One row for each machine and horizon, from the machine's last known state and its age.",
    *_PRESENT,
    *_FIGURES,
    _POOL_SIZE,
    _REASON,
    order=("machine", "horizon_hours"),
)

FLEET_FORECAST = Table(
    "fleet_forecast",
    "One row for each horizon: how many machines will be ready.",
    _HORIZON,
    col.count("machines", "The machines that have a forecast."),
    col.number("expected_ready", "How many of them are expected to be ready."),
    col.count("ready_low", "The lower end of the 95% range of that number."),
    col.count("ready_high", "The upper end of that range."),
    col.count("ready_now", "How many of them were ready when last seen."),
    col.count("machines_without_forecast", "The others; forecasts gives their reasons."),
    col.number(
        "dispersion",
        "The variance of that number over that of independent machines, as the history shows it.",
    ),
    order=("horizon_hours",),
)

BACKTEST_FORECASTS = Table(
    "backtest_forecasts",
    "The forecasts of the last `readiness backtest` whose outcome is known; empty before one.",
    col.MACHINE,
    col.instant("origin", "The moment from which the forecast was made."),
    _HORIZON,
    _READY,
    col.flag("was_ready", "Whether the machine was ready at the horizon."),
    _NO_FAILURE,
    col.flag("had_no_failure", "Whether it was in no failed state until then."),
)


@stage(STAY_TALLIES, switch="forecasts")
def stay_tallies(sojourns: pl.DataFrame, last_stays: pl.DataFrame) -> pl.DataFrame:
    return tallies.stay_tallies(sojourns, last_stays)


@stage(POOLED_TALLIES, FORECAST_ORIGINS, per="fleet", switch="forecasts")
def pooled_tallies(
    stay_tallies: pl.LazyFrame,
    last_stays: pl.LazyFrame,
    unordered_time: pl.LazyFrame,
    machines: pl.LazyFrame,
    *,
    forecasts: Forecasts,
    source_rules: tuple[SourceRules, ...],
) -> tuple[pl.DataFrame, ...]:
    fleet = machines.collect()
    members = pools.assign_pools(stay_tallies, groups_of(fleet, forecasts))
    origins = outlook.forecast_origins(
        last_stays.collect(), unordered_time, fleet, source_rules, forecasts.stale_after_hours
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


@stage(RECENT_FAILURES, SUMMED_SURPRISES, switch="forecasts")
def recent_failures(
    stay_pieces: pl.DataFrame, fleet_window: pl.DataFrame, *, forecasts: Forecasts
) -> tuple[pl.DataFrame, pl.DataFrame]:
    start, now = fleet_window.fill_null(0).row(0)
    records = recent.recent_records(stay_pieces, np.array([now]))
    return (
        records.join(recent.gap_variances(stay_pieces), on="machine", how="left"),
        together.summed_surprises(stay_pieces, start, now, forecasts.horizon_hours),
    )


@stage(FORECASTS, FLEET_FORECAST, per="fleet", switch="forecasts")
def forecasts(
    forecast_origins: pl.LazyFrame,
    forecast_figures: pl.LazyFrame,
    recent_failures: pl.LazyFrame,
    summed_surprises: pl.LazyFrame,
    *,
    classing: Classing,
    forecasts: Forecasts,
) -> tuple[pl.DataFrame, ...]:
    origins, records = forecast_origins.collect(), recent_failures.collect()
    rates = recent.with_rates(records, origins, recent.pool_records(records, origins))
    origins = origins.join(rates, on="machine", how="left")
    rows = outlook.all_forecasts(origins, forecast_figures.collect(), forecasts.horizon_hours)
    rows = recent.with_recent_failures(rows, classing.classes)
    fleet = outlook.fleet_forecast(rows, classing.classes, together.dispersions(summed_surprises))
    return rows, pl.DataFrame(fleet, FLEET_FORECAST.schema)


@terminal(place=60)
def ready_soon(fleet_forecast: pl.LazyFrame) -> Lines:
    if (known := fleet_forecast.filter(pl.col("machines") > 0).collect()).height:
        machines, others = known.select("machines", "machines_without_forecast").row(0)
        rest = f" ({others:,} more have no forecast)" if others else ""
        yield f"Ready now: {known['ready_now'][0]:,} of {count(machines, 'machine')}{rest}."
        yield pl.DataFrame(
            {
                "in hours": row["horizon_hours"],
                "expected ready": round(row["expected_ready"], 1),
                "95% range": f"{row['ready_low']:,} to {row['ready_high']:,}",
            }
            for row in known.to_dicts()
        )


def groups_of(machines: pl.DataFrame, forecasts: Forecasts) -> pl.DataFrame:
    """Machines may pool within a `group`: those that agree in `pool_by`, blanks included."""
    columns = pool_columns(machines, forecasts)
    return machines.select("machine", group=pl.struct(columns).rank("dense") if columns else 1)


def pool_columns(machines: pl.DataFrame, forecasts: Forecasts) -> list[str]:
    """The columns that `pool_by` names."""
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
    return sorted({columns[folded(name)] for name in forecasts.pool_by})
