"""Stages from stays to readiness."""

import polars as pl

from fleet_readiness.pipelines.stages.stage import stage
from fleet_readiness.pipelines.tables.readiness import (
    BLANK_PERIODS,
    CONDITIONAL_SOJOURNS,
    PERIOD_TOTALS,
    READINESS,
    STATE_PROBABILITIES,
    TRANSITION_COUNTS,
)
from fleet_readiness.transforms import sojourns as _sojourns
from fleet_readiness.transforms import totals as _totals
from fleet_readiness.transforms.readiness import solve_periods


@stage(PERIOD_TOTALS, BLANK_PERIODS, per="tail")
def period_totals(
    stay_pieces: pl.DataFrame, *, periods: tuple[str, ...], timezone: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    totals = _totals.period_totals(stay_pieces, periods, timezone)
    return totals, _totals.blank_periods(stay_pieces, totals, periods, timezone)


@stage(TRANSITION_COUNTS)
def transition_counts(period_totals: pl.DataFrame) -> pl.DataFrame:
    return _totals.transition_counts(period_totals)


@stage(CONDITIONAL_SOJOURNS)
def conditional_sojourns(sojourns: pl.DataFrame) -> pl.DataFrame:
    return _sojourns.conditional_sojourns(sojourns)


@stage(READINESS, STATE_PROBABILITIES)
def readiness(period_totals: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    state_probabilities, readiness = solve_periods(period_totals)
    return readiness, state_probabilities
