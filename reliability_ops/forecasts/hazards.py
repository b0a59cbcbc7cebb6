"""Each machine's hazards of leaving its states by age, learnt from its pool and its own stays.

Times are in seconds. A hazard is constant within a bin of age.
"""

from dataclasses import dataclass

import numpy as np

from fleet_readiness.reliability_ops.forecasts.renewal import Bins, Exits
from fleet_readiness.reliability_ops.sorted_rows import rows_of, sum_by

AGES = Bins(first=1.0, per_octave=12)
AGE_BINS = 28 * AGES.per_octave + 1  # The last, at eight and a half years, has no end.
CENSORED = -1
_EDGES = AGES.edges(AGE_BINS)
_WIDTHS = np.diff(_EDGES)

# Steps from coarse to fine: the bins on either side that a window of ages takes in, and the
# least variance allowed to the factor by which the hazard in it departs from the step before.
# A pool's log hazard may wander like a random walk, by a variance of 1/8 an octave.
_POOL_STEPS = ((48, 1.0), (12, 1 / 4), (3, 1 / 16), (0, 0.0))
# Machines of a pool may differ by a third, so ten exits of its own weigh as much as the pool.
_MACHINE_STEPS = ((AGE_BINS, 0.1), (12, 0.0), (0, 0.0))


@dataclass(frozen=True)
class Tally:
    """How many stays of an owner in `source` ended in `target`, or were CENSORED, in a bin of
    age. Owners are machines or pools; rows are sorted by them, and none comes twice.
    """

    owner: np.ndarray
    source: np.ndarray
    target: np.ndarray
    age_bin: np.ndarray
    stays: np.ndarray

    def of(self, first: int, last: int) -> "Tally":
        """The tally of these owners and those between them, numbered from 0."""
        rows = slice(*np.searchsorted(self.owner, [first, last + 1]))
        others = (self.source, self.target, self.age_bin, self.stays)
        return Tally(self.owner[rows] - first, *(column[rows] for column in others))


@dataclass(frozen=True)
class Hazards:
    """A row of rates by age for each transition, sorted by `owner`: model × states + state."""

    owner: np.ndarray
    target: np.ndarray
    rates: np.ndarray


def age_bins(seconds: np.ndarray) -> np.ndarray:
    return np.minimum(AGES.of(seconds), AGE_BINS - 1)


def pool_hazards(pooled: Tally, pools: int, states: int) -> Hazards:
    """Start from a Markov chain's constant rates, and let the stays bend them by age.

    Past the oldest stay, the hazard at that age holds. A state never seen to end is given one
    exit, in its time so far plus a mean stay of the pool, evenly to the other states.
    """
    exposure = _exposure(pooled, pools, states)
    time = exposure.sum(axis=-1)
    ended = pooled.target != CENSORED
    moves = np.zeros((pools * states, states))
    np.add.at(
        moves,
        ((pooled.owner * states + pooled.source)[ended], pooled.target[ended]),
        pooled.stays[ended],
    )
    endless = np.flatnonzero(moves.sum(axis=-1) == 0)
    moves[endless] = (np.arange(states) != endless[:, None] % states) / max(states - 1, 1)
    mean_stays = time.reshape(pools, states).sum(axis=-1) / np.bincount(pooled.owner, pooled.stays)
    time[endless] += mean_stays[endless // states]

    owner, target = np.nonzero(moves)
    rates = np.repeat((moves[owner, target] / time[owner])[:, None], AGE_BINS, axis=1)
    _refine(rates, _exits(pooled, owner, target, states), exposure[owner], _POOL_STEPS)
    oldest = (exposure > 0).sum(axis=-1)[owner, None] - 1
    held = np.take_along_axis(rates, np.minimum(np.arange(AGE_BINS), oldest), axis=1)
    return Hazards(owner, target, held)


def machine_hazards(pools: Hazards, own: Tally, pool: np.ndarray, states: int) -> Hazards:
    """Each machine's are those of its `pool`, bent as far as its own stays show beyond chance."""
    model, rows = rows_of(pools.owner // states, pool)
    owner, target = model * states + pools.owner[rows] % states, pools.target[rows]
    rates, exposure = pools.rates[rows], _exposure(own, len(pool), states)
    _refine(rates, _exits(own, owner, target, states), exposure[owner], _MACHINE_STEPS)
    return Hazards(owner, target, rates)


def exits_on_entry(hazards: Hazards, bins: int) -> Exits:
    """How stays end that have just begun."""
    rates = hazards.rates[:, np.minimum(np.arange(bins), AGE_BINS - 1)]
    return _competing(hazards.owner, hazards.target, rates * np.diff(AGES.edges(bins)))


def exits_at_age(hazards: Hazards, owners: np.ndarray, ages: np.ndarray, bins: int) -> Exits:
    """How the rest of each stay ends, given its state (as an owner of hazards) and its age."""
    stay, rows = rows_of(hazards.owner, owners)
    later = ages[:, None] + AGES.edges(bins)
    later_bins = age_bins(later)
    into_bin = later - _EDGES[later_bins]

    used, row = np.unique(rows, return_inverse=True)
    rates = hazards.rates[used]
    before_bin = np.zeros_like(rates)
    np.cumsum(rates[:, :-1] * _WIDTHS[:-1], axis=1, out=before_bin[:, 1:])
    cells = row[:, None] * AGE_BINS + later_bins[stay]
    cumulative = before_bin.take(cells) + rates.take(cells) * into_bin[stay]
    return _competing(stay, hazards.target[rows], np.diff(cumulative).clip(min=0))


def _competing(owner: np.ndarray, target: np.ndarray, hazard: np.ndarray) -> Exits:
    """From each exit's hazard summed over each bin. An owner's exits compete."""
    total = sum_by(owner, hazard, owner.max(initial=-1) + 1)
    # The cap keeps survival above the subnormal numbers, which are slow.
    survival = np.exp(-np.minimum(np.cumsum(total, axis=1), 300))
    leaving = -np.diff(survival, prepend=1.0)
    return Exits(owner, target, hazard * (leaving / np.maximum(total, 1e-300))[owner])


def _refine(
    rates: np.ndarray, exits: np.ndarray, exposure: np.ndarray, steps: tuple[tuple[int, float], ...]
) -> None:
    """At each step, multiply the rates by (1 + v·seen) / (1 + v·expected) over a window of ages.

    That is the posterior mean of a gamma factor with variance v. Its estimate is how far the
    counts stray from the expected ones, less two standard deviations of what chance would do.
    """
    for reach, least_variance in steps:
        seen, expected = _windows(exits, reach), _windows(rates * exposure, reach)
        overlap = min(2 * reach + 1, seen.shape[1])
        chance = np.sqrt(8 * overlap * _squares(np.maximum(seen, expected)))
        excess = _squares(seen - expected) - seen.sum(axis=1) - chance
        variance = np.maximum(excess / np.maximum(_squares(expected), 1e-9), least_variance)
        bent = np.flatnonzero(variance)
        v = variance[bent, None]
        rates[bent] *= (1 + v * seen[bent]) / (1 + v * expected[bent])


def _squares(rows: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", rows, rows)


def _windows(counts: np.ndarray, reach: int) -> np.ndarray:
    """Sums over each bin and `reach` bins on either side; one sum, if that takes in all."""
    if reach == 0:
        return counts
    if reach >= AGE_BINS:
        return counts.sum(axis=1, keepdims=True)
    running = np.zeros((len(counts), AGE_BINS + 2 * reach + 1))
    np.cumsum(counts, axis=1, out=running[:, reach + 1 : -reach])
    running[:, -reach:] = running[:, -reach - 1, None]
    return running[:, 2 * reach + 1 :] - running[:, :AGE_BINS]


def _exposure(tally: Tally, owners: int, states: int) -> np.ndarray:
    """The time that stays spent in each bin of age, taking each to stop in its bin's middle."""
    cells = (tally.owner * states + tally.source) * AGE_BINS + tally.age_bin
    stopping = np.bincount(cells, tally.stays, owners * states * AGE_BINS).reshape(-1, AGE_BINS)
    return (np.cumsum(stopping[:, ::-1], axis=1)[:, ::-1] - stopping / 2) * _WIDTHS


def _exits(tally: Tally, owner: np.ndarray, target: np.ndarray, states: int) -> np.ndarray:
    """The counts by age of the given transitions, which include all that the tally has."""
    ended = tally.target != CENSORED
    transitions = ((tally.owner * states + tally.source) * states + tally.target)[ended]
    counts = np.zeros((len(owner), AGE_BINS))
    rows = np.searchsorted(owner * states + target, transitions)
    counts[rows, tally.age_bin[ended]] = tally.stays[ended]
    return counts
