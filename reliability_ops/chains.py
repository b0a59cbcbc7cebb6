"""Stacks of finite Markov chains. Arrays are (chains, states, states) or (chains, states)."""

import numpy as np


def reachable(weights: np.ndarray) -> np.ndarray:
    """Whether j can be reached from i in any number of steps, none included."""
    states = weights.shape[-1]
    reach = (weights > 0) | np.eye(states, dtype=bool)
    for _ in range(max(states - 1, 1).bit_length()):
        paths = reach.astype(np.float32)
        reach = paths @ paths > 0
    return reach


def is_irreducible(weights: np.ndarray) -> np.ndarray:
    """Whether all states reach each other."""
    return np.asarray(reachable(weights).all(axis=(-2, -1)))


def stationary(weights: np.ndarray) -> np.ndarray:
    """π of irreducible chains, from their transition probabilities or rates.

    The elimination of Grassmann, Taksar and Heyman (1985) never subtracts, so π is never
    negative and tiny entries keep their relative accuracy. The diagonal is ignored.
    """
    reduced = np.array(weights, dtype=float)
    states = reduced.shape[-1]
    for k in range(states - 1, 0, -1):
        reduced[..., :k, k] /= reduced[..., k, :k].sum(axis=-1, keepdims=True)
        reduced[..., :k, :k] += reduced[..., :k, k, None] * reduced[..., None, k, :k]
    pi = np.ones(reduced.shape[:-1])
    for k in range(1, states):
        pi[..., k] = (pi[..., :k] * reduced[..., :k, k]).sum(axis=-1)
    return pi / pi.sum(axis=-1, keepdims=True)


def limit_probabilities(pi: np.ndarray, mean_stays: np.ndarray) -> np.ndarray:
    """The long-run share of time in each state of a semi-Markov process: π_i·T_i / Σ π_j·T_j."""
    time = pi * mean_stays
    return time / time.sum(axis=-1, keepdims=True)
