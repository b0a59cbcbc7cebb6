"""From sums over stays to limits, readiness and its error, for a stack of machine-periods."""

from dataclasses import dataclass

import numpy as np

from fleet_readiness.reliability_ops.chains import is_irreducible, limit_probabilities, stationary

# Stays that are cut off can take the limits far from what happened; then the model is not used.
MAX_MODEL_GAP = 0.02


@dataclass(frozen=True)
class StayTotals:
    """The count, time and squared time of stays, each (models, states, states + 1).

    Entry [m, i, j] is of the stays in i that move to j; the last j is of those that do not move.
    Every state has some time.
    """

    stays: np.ndarray
    time: np.ndarray
    squared_time: np.ndarray


@dataclass(frozen=True)
class ReadinessSolution:
    """The first two are (models, states), the rest (models,). NaN where a figure does not exist."""

    stationary: np.ndarray
    limits: np.ndarray
    readiness: np.ndarray
    logit_error: np.ndarray
    model_holds: np.ndarray


def solve_readiness(totals: StayTotals, ready: np.ndarray) -> ReadinessSolution:
    """Limits where the model holds, observed shares elsewhere. `ready` is (models, states)."""
    moves, time = totals.stays[..., :-1], totals.time.sum(axis=-1)
    solvable = is_irreducible(moves) & (time.shape[-1] > 1)
    # Chains without a limit get a harmless stand-in, so that the stack is solved whole.
    moves = np.where(solvable[:, None, None], moves, 1.0)
    exits = moves.sum(axis=-1)
    P, T = moves / exits[..., None], time / exits
    pi = stationary(P)
    limits = limit_probabilities(pi, T)

    R, observed = _ready_share(limits, ready), _ready_share(time, ready)
    holds = solvable & (np.abs(R - observed) <= MAX_MODEL_GAP)
    error = np.sqrt(_variance(totals, P, T, pi, ready - R[:, None]))
    return ReadinessSolution(
        stationary=np.where(solvable[:, None], pi, np.nan),
        limits=np.where(holds[:, None], limits, time / time.sum(axis=-1, keepdims=True)),
        readiness=np.where(holds, R, observed),
        logit_error=error / np.where(holds & (R > 0) & (R < 1), R * (1 - R), np.nan),
        model_holds=holds,
    )


def _ready_share(weights: np.ndarray, ready: np.ndarray) -> np.ndarray:
    return (weights * ready).sum(axis=-1) / weights.sum(axis=-1)


def _variance(
    totals: StayTotals, P: np.ndarray, T: np.ndarray, pi: np.ndarray, excess: np.ndarray
) -> np.ndarray:
    """Var R = Σ z² / (Σ d)², where a stay in i of length d has z = excess_i·d + g_j − g_i.

    g solves (I − P)·g = excess·T, which makes the z uncorrelated. Adding 1·π picks the
    solution with π·g = 0.
    """
    system = np.eye(P.shape[-1]) - P + pi[:, None, :]
    g = np.linalg.solve(system, (excess * T)[..., None])[..., 0]
    step = np.zeros_like(totals.time)
    step[..., :-1] = g[:, None, :] - g[:, :, None]
    slope = excess[..., None]
    squares = (
        slope**2 * totals.squared_time + (2 * slope * totals.time + step * totals.stays) * step
    )
    return np.maximum(squares.sum(axis=-1).sum(axis=-1), 0) / totals.time.sum(-1).sum(-1) ** 2
