"""Forecasts from tallied stays or from given laws."""

from collections.abc import Mapping

import numpy as np

from fleet_readiness.reliability_ops.forecasts import hazards
from fleet_readiness.reliability_ops.forecasts.hazards import AGES, Tally
from fleet_readiness.reliability_ops.forecasts.renewal import (
    Bins,
    Exits,
    Models,
    OpenStays,
    forecast,
)
from fleet_readiness.reliability_ops.laws import Law


def forecast_from_tallies(
    pooled: Tally,
    own: Tally,
    pool: np.ndarray,
    classes: tuple[np.ndarray, np.ndarray],
    stays: tuple[np.ndarray, np.ndarray, np.ndarray],
    horizon_seconds: np.ndarray,
) -> np.ndarray:
    """The figures of `renewal.forecast`, for machines whose pools have equally many states.

    `pool` gives each machine's, `classes` says which of each pool's states are ready and which
    failed, and `stays` gives the machine, the state and the age in seconds of each forecast.
    """
    (ready, failed), (machine, state, age) = classes, stays
    states, bins = ready.shape[1], AGES.needed_for(horizon_seconds.max())
    rates = hazards.machine_hazards(hazards.pool_hazards(pooled, *ready.shape), own, pool, states)
    models = Models(AGES, hazards.exits_on_entry(rates, bins), ready[pool], failed[pool])
    rest = hazards.exits_at_age(rates, machine * states + state, age, bins)
    return forecast(models, OpenStays(machine, state, rest), horizon_seconds)


def forecast_from_laws(
    probabilities: np.ndarray,
    laws: Mapping[tuple[int, int], Law],
    classes: tuple[np.ndarray, np.ndarray],
    horizons: np.ndarray,
) -> np.ndarray:
    """The figures of `renewal.forecast` for one model, on entering each of its states."""
    (ready, failed), pairs, states = classes, sorted(laws), np.arange(len(probabilities))
    source, target = np.array(pairs).T
    shortest = min(law.mean() for law in laws.values())

    def at(horizon: float) -> np.ndarray:
        if horizon < 1e-9 * shortest:
            return np.array([ready, ready, ~failed], dtype=float)[..., None]
        bins = Bins(min(horizon, shortest) / 1e5, per_octave=128)
        ends = bins.edges(bins.needed_for(horizon))[1:]
        masses = [-probabilities[ij] * np.diff(laws[ij].survival(ends), prepend=1) for ij in pairs]
        exits = Exits(source, target, np.array(masses))
        models = Models(bins, exits, ready[None], failed[None])
        return forecast(
            models, OpenStays(np.zeros_like(states), states, exits), np.array([horizon])
        )

    return np.concatenate([at(horizon) for horizon in horizons], axis=-1)
