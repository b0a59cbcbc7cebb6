"""Forecasts, what they are learnt from, and the levers."""

import polars as pl

from fleet_readiness.pipelines.tables.stays import AS_OF, MINUTES_IN_STATE
from fleet_readiness.pipelines.tables.table import (
    COUNT,
    FLAG,
    INSTANT,
    KEY_COLUMNS,
    MACHINE,
    NUMBER,
    STATE,
    TEXT,
    Column,
    Table,
)

_POOL = Column("pool", COUNT, "The number of a pool of machines that are learnt together.")
_TALLY = (
    STATE,
    Column("next_state", TEXT, "The state that followed; null for censored stays."),
    Column("age_bins", pl.List(pl.Int16), "The bins of length that hold stays, 12 to an octave."),
    Column("stays", pl.List(COUNT), "The stays in each of those bins."),
)
_PRESENT = (MACHINE, AS_OF, Column("state", TEXT, "That state."), MINUTES_IN_STATE)
_REASON = Column(
    "reason", TEXT, "Why there is no forecast: unknown_state, stale_log or out_of_service."
)
_POOL_SIZE = Column("pool_size", COUNT, "The machines that it is learnt with, itself included.")
_HORIZON = Column("horizon_hours", NUMBER, "How far ahead, in counted time.", "hours")
_READY = Column("ready_probability", NUMBER, "The probability of being ready at the horizon.")
_FIGURES = (
    _HORIZON,
    _READY,
    Column("mean_readiness", NUMBER, "The expected share of ready time until then."),
    Column(
        "no_failure_probability",
        NUMBER,
        "The probability of being in no failed state until then; 0 for a failed machine.",
    ),
)

STAY_TALLIES = Table(
    "stay_tallies",
    "Each machine's stays, counted by transition and length.",
    (MACHINE, *_TALLY),
    order=("machine", "state", "next_state"),
    published=False,
)

POOLED_TALLIES = Table(
    "pooled_tallies",
    "Each pool's stays, counted by transition and length.",
    (_POOL, *_TALLY),
    order=("pool", "state", "next_state"),
    published=False,
)

FORECAST_ORIGINS = Table(
    "forecast_origins",
    "For each machine, what its forecast starts from and its pool, or why it has none.",
    (*_PRESENT, _POOL, _POOL_SIZE, _REASON),
    order=("machine",),
    published=False,
)

FORECAST_FIGURES = Table(
    "forecast_figures",
    "The forecasts of the machines that have one, shard by shard.",
    (MACHINE, *_FIGURES),
    order=("machine", "horizon_hours"),
    published=False,
)

FORECASTS = Table(
    "forecasts",
    "One row for each machine and horizon, from the machine's last known state and its age.",
    (*_PRESENT, *_FIGURES, _POOL_SIZE, _REASON),
    order=("machine", "horizon_hours"),
)

FLEET_FORECAST = Table(
    "fleet_forecast",
    "One row for each horizon: how many machines will be ready, if they fail independently.",
    (
        _HORIZON,
        Column("machines", COUNT, "The machines that have a forecast."),
        Column("expected_ready", NUMBER, "How many of them are expected to be ready."),
        Column("ready_low", COUNT, "The lower end of the 95% range of that number."),
        Column("ready_high", COUNT, "The upper end of that range."),
        Column("ready_now", COUNT, "How many of them were ready when last seen."),
        Column("machines_without_forecast", COUNT, "The others; forecasts gives their reasons."),
    ),
    order=("horizon_hours",),
)

LEVERS = Table(
    "levers",
    "For each machine and period, the gain from making each not-ready state 10% shorter, and "
    "each transition into one 10% rarer.",
    (
        *KEY_COLUMNS,
        Column("lever", TEXT, "shorter (the stays in from_state) or rarer (the transition)."),
        Column("from_state", TEXT, "The state that is made shorter, or that is left."),
        Column("to_state", TEXT, "The not-ready state that is entered; null for shorter."),
        Column("readiness_gain", NUMBER, "The rise in readiness; negative if it would fall."),
        Column("hours_gained", NUMBER, "That rise times the period's counted hours.", "hours"),
        Column(
            "basis",
            TEXT,
            "As in readiness. If observed, the gain is over the observed readiness, with the "
            "period's loose ends joined; for rarer it is null if its states still fall apart.",
        ),
    ),
)

BACKTEST_FORECASTS = Table(
    "backtest_forecasts",
    "The forecasts of the last `readiness backtest` whose outcome is known; empty before one.",
    (
        MACHINE,
        Column("origin", INSTANT, "The moment from which the forecast was made."),
        _HORIZON,
        _READY,
        Column("was_ready", FLAG, "Whether the machine was ready at the horizon."),
    ),
)
