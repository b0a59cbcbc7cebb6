"""Histories drawn from a semi-Markov model."""

from collections.abc import Callable, Mapping

import numpy as np

Draw = Callable[[np.random.Generator, int], np.ndarray]


def simulate_stays(
    probabilities: np.ndarray,
    draws: Mapping[tuple[int, int], Draw],
    first_states: np.ndarray,
    stays: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The states, (histories, stays + 1), and the lengths, (histories, stays), of each history.

    `draws[i, j](rng, n)` gives n lengths of a stay in i that is followed by j.
    """
    count = len(probabilities)
    thresholds = np.cumsum(probabilities, axis=1)
    thresholds /= thresholds[:, -1:]
    states = np.empty((stays + 1, len(first_states)), dtype=np.intp)
    states[0] = first_states
    for step, uniform in enumerate(rng.random((stays, len(first_states), 1))):
        states[step + 1] = (uniform >= thresholds[states[step]]).sum(axis=1)

    moves = states[:-1] * count + states[1:]
    lengths = np.zeros(moves.shape)
    for (i, j), draw in sorted(draws.items()):
        chosen = moves == i * count + j
        lengths[chosen] = draw(rng, int(chosen.sum()))
    return states.T, lengths.T
