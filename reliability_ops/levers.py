"""What readiness would gain if stays were shorter or transitions rarer, for stacks of chains."""

import numpy as np

from fleet_readiness.reliability_ops.chains import is_irreducible, stationary

CUT = 0.1


def lever_gains(
    moves: np.ndarray, time: np.ndarray, ready: np.ndarray, observed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The exact gains from cutting each state's mean stay, (chains, states), and each rate
    n_ij / t_i with the other rates kept, (chains, states, states), by CUT.

    Where the basis is `observed`, the stays that were cut off are led on to those whose start
    was not seen, which makes the limits equal the observed shares. If the states still do not
    all reach each other, the rates' gains are NaN.
    """
    closed = moves + observed[:, None, None] * closing_moves(moves)
    solvable = is_irreducible(closed)
    shares = time / time.sum(axis=-1, keepdims=True)
    # Chains without a limit get a stand-in whose limits are the observed shares.
    rates = np.where(solvable[:, None, None], closed, 1.0) / shares[..., None]
    limits = stationary(rates)
    readiness = (limits * ready).sum(axis=-1, keepdims=True)
    shorter = CUT * limits * (readiness - ready) / (1 - CUT * limits)

    # A changed rate changes the generator by rank one, so one inverse serves all transitions.
    outflow = rates.sum(axis=-1)[..., None] * np.eye(time.shape[-1])
    Z = np.linalg.inv(outflow - rates + limits[:, None, :])
    value = (Z * (ready - readiness)[:, None, :]).sum(axis=-1)
    cut = CUT * moves / shares[..., None]
    returns = np.diagonal(Z, axis1=1, axis2=2)[..., None] - Z.transpose(0, 2, 1)
    rarer = cut * limits[..., None] * (value[..., None] - value[:, None, :]) / (1 - cut * returns)
    return shorter, np.where(solvable[:, None, None], rarer, np.nan)


def closing_moves(moves: np.ndarray) -> np.ndarray:
    """Moves from the states entered more often than left to those left more often, pro rata."""
    balance = moves.sum(axis=-2) - moves.sum(axis=-1)
    ends, starts = balance.clip(min=0), (-balance).clip(min=0)
    return ends[..., None] * starts[:, None, :] / ends.sum(axis=-1).clip(min=1)[:, None, None]
