"""The Markov renewal equations, solved for stacks of semi-Markov models.

With Q_ij(u) the probability that a stay in i ends within u and leads to j, the probability of
being ready at t after entering i is

    φ_i(t) = ready_i + Σ_j ∫ (φ_j(t − u) − ready_i) dQ_ij(u).

Laplace transforms make this one small linear system at each of a few points, however unlike the
stays are in length. The Euler sum of Abate and Whitt turns the transforms back.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import comb

import numpy as np

from fleet_readiness.reliability_ops.sorted_rows import rows_of, sum_by

TOLERANCE = 5e-4
_TERMS = (24, 96, 384)
_DAMPING = 14.0  # The sum takes in e^-14 of the value at three times the horizon.


@dataclass(frozen=True)
class Bins:
    """Bins of time that widen geometrically, after a first one from 0 to `first`."""

    first: float
    per_octave: int

    def edges(self, count: int) -> np.ndarray:
        return np.append(0, self.first * np.exp2(np.arange(count) / self.per_octave))

    def of(self, time: np.ndarray) -> np.ndarray:
        """The number of the bin that holds each time."""
        octaves = np.log2(np.maximum(time / self.first, 2 ** (-0.5 / self.per_octave)))
        return (octaves * self.per_octave + 1).astype(np.intp)

    def needed_for(self, horizon: float) -> int:
        """Stays count up to twice the horizon, so that the inversion meets no kink near it."""
        return int(self.of(np.array(2 * horizon))) + 1


@dataclass(frozen=True)
class Exits:
    """Ways in which stays end. Each row says whose stay it is (rows are sorted by that), the
    state that follows, and the probability of that in each bin, spread evenly over the bin.
    """

    owner: np.ndarray
    target: np.ndarray
    masses: np.ndarray


@dataclass(frozen=True)
class Models:
    """`ready` and `failed` are (models, states). An exit's owner is model × states + state."""

    bins: Bins
    exits: Exits
    ready: np.ndarray
    failed: np.ndarray


@dataclass(frozen=True)
class OpenStays:
    """Stays under way: their models, their states, and the exits of what is left of them."""

    model: np.ndarray
    state: np.ndarray
    exits: Exits


def forecast(models: Models, origins: OpenStays, horizons: np.ndarray) -> np.ndarray:
    """(3, origins, horizons): the probability of being ready at the horizon, the mean readiness
    until then, and the probability of being in no failed state until then.

    Each forecast gets more terms until two sums of different lengths agree within TOLERANCE.
    """
    figures = np.empty((3, len(origins.model), len(horizons)))
    rhythms = _shortest_rhythms(models)[origins.model]
    for column, horizon in enumerate(horizons):
        imprecise = np.ones(len(origins.model), dtype=bool)
        for terms in _TERMS:
            # Too short a sum is blind to a steady cycle, and so is the estimate of its error.
            chosen = imprecise & ((terms * rhythms > 4 * horizon) | (terms == _TERMS[-1]))
            if chosen.any():
                fine, coarse = _invert(models, origins, chosen, float(horizon), terms)
                figures[:, chosen, column] = fine
                imprecise[chosen] = np.abs(fine - coarse).max(axis=0) > TOLERANCE
    return figures.clip(0, 1).round(6)


def _invert(
    models: Models, origins: OpenStays, chosen: np.ndarray, horizon: float, terms: int
) -> np.ndarray:
    """(2, 3, chosen origins): the figures by a sum of `terms` terms, and by a shorter one."""
    points, weights, transforms = _euler(models.bins, horizon, terms)
    used, model = np.unique(origins.model[chosen], return_inverse=True)
    on_entry = _solve(models, used, transforms)

    state = origins.model[chosen], origins.state[chosen]
    now = np.stack([models.ready[state], ~models.failed[state]]).astype(float)
    owner, rows = rows_of(origins.exits.owner, np.flatnonzero(chosen))
    steps = on_entry[:, model[owner], origins.exits.target[rows]] - now[:, owner, None]
    steps *= _transform(origins.exits, rows, transforms)

    def summed(transform: np.ndarray) -> np.ndarray:
        return np.einsum("rk,wk->rw", transform.view(float), weights)

    changes = [summed(steps[0]), summed(steps[0] / (points * horizon)), summed(steps[1])]
    ready, mean, unfailed = sum_by(owner, np.stack(changes, axis=1), len(model)).transpose(1, 2, 0)
    return np.stack([now[0] + ready, now[0] + mean, now[1] * (1 + unfailed)], axis=1)


def _solve(models: Models, used: np.ndarray, transforms: np.ndarray) -> np.ndarray:
    """(2, used, states, points): s × the transforms of being ready and of not having failed."""
    exits, states = models.exits, models.ready.shape[1]
    model, rows = rows_of(exits.owner // states, used)
    kernel = np.zeros((states, states, len(used), transforms.shape[1] // 2), dtype=complex)
    cells = exits.owner[rows] % states, exits.target[rows], model
    kernel[cells] = _transform(exits, rows, transforms)
    staying = 1 - sum(kernel[:, target] for target in range(states))
    ready, unfailed = models.ready[used].T[..., None], ~models.failed[used].T[..., None]
    not_failing = _eliminate(kernel * unfailed[:, None], staying * unfailed)
    return np.stack([_eliminate(kernel, staying * ready), not_failing]).transpose(0, 2, 1, 3)


def _eliminate(kernel: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Solve x ← x + kernel·x in place, with the states on the first axes.

    Rows of the kernel sum to less than one in modulus, so no pivots need choosing.
    """
    for k in range(len(x) - 1, -1, -1):
        returns = 1 / (1 - kernel[k, k])
        kernel[k, :k] *= returns
        x[k] *= returns
        kernel[:k, :k] += kernel[:k, k, None] * kernel[k, :k]
        x[:k] += kernel[:k, k] * x[k]
    for k in range(len(x) - 1):
        x[k + 1 :] += kernel[k + 1 :, k] * x[k]
    return x


def _transform(exits: Exits, rows: np.ndarray, transforms: np.ndarray) -> np.ndarray:
    # One product a row: BLAS then rounds it alike whatever else is in the batch.
    return (exits.masses[rows, None, : len(transforms)] @ transforms)[:, 0].view(complex)


@lru_cache(maxsize=16)
def _euler(bins: Bins, horizon: float, terms: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points s; the weights that turn s × a transform into the value at the horizon, by the
    whole sum and by a shorter one; and each bin's transform. The last two are pairs of reals.
    """
    points = (_DAMPING / 2 + 1j * np.pi * np.arange(terms)) / horizon
    tapers = np.zeros((2, terms))
    for taper, length in zip(tapers, (terms, terms * 2 // 3), strict=True):
        averaged = length * 2 // 3
        binomial = np.array([comb(averaged, k) / 2**averaged for k in range(averaged + 1)])
        taper[:length] = 1
        taper[length - averaged - 1 : length] = np.cumsum(binomial)[::-1]
    tapers[:, 0] /= 2
    weights = tapers * (-1.0) ** np.arange(terms) * np.exp(_DAMPING / 2) / (points * horizon)

    edges = bins.edges(bins.needed_for(horizon))[:, None]
    widths = np.diff(edges, axis=0) * points
    transforms = np.exp(-edges[:-1] * points) * -np.expm1(-widths) / widths
    return points, weights.conj().view(float), transforms.view(float)


def _shortest_rhythms(models: Models) -> np.ndarray:
    """For each model, the shortest time of two stays in a row that varies by under a third."""
    exits, states = models.exits, models.ready.shape[1]
    edges = models.bins.edges(exits.masses.shape[1])
    powers = ((edges[1:] + edges[:-1]) / 2)[:, None] ** np.arange(3)
    by_exit = (exits.masses[:, None] @ powers)[:, 0]
    model = exits.owner // states
    following = sum_by(exits.owner, by_exit, models.ready.size)[model * states + exits.target]

    with np.errstate(invalid="ignore", divide="ignore"):
        means = [moments[:, 1] / moments[:, 0] for moments in (by_exit, following)]
        squares = by_exit[:, 2] / by_exit[:, 0] + following[:, 2] / following[:, 0]
    length, variance = means[0] + means[1], squares - means[0] ** 2 - means[1] ** 2
    steady = 9 * variance < length**2
    rhythms = np.full(len(models.ready), np.inf)
    np.minimum.at(rhythms, model[steady], length[steady])
    return rhythms
