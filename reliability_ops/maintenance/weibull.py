"""Weibull laws for the lives of many parts at once, with suspensions and late entry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

# No shape is looked for outside these.
_LOG_SHAPES = np.log(0.02), np.log(100)
# Lenient, since a lower shape hides much of a difference between machines from its test.
_LEVEL_FOR_WIDENING = 0.25


@dataclass(frozen=True)
class Lives:
    """A life of a `part` was watched from the age `entry` to `age`, and then `failed` or not.

    The lives of one part on one machine have the same `unit`. Both are numbered from 0.
    """

    part: np.ndarray
    unit: np.ndarray
    entry: np.ndarray
    age: np.ndarray
    failed: np.ndarray

    def of(self, parts: np.ndarray) -> "Lives":
        """Those of the parts that are marked, numbered anew."""
        own = parts[self.part]
        part, unit = (
            np.unique(each[own], return_inverse=True)[1] for each in (self.part, self.unit)
        )
        return Lives(part, unit, self.entry[own], self.age[own], self.failed[own])


@dataclass(frozen=True)
class WeibullFits:
    """For each part. NaN where the likelihood has no maximum."""

    shape: np.ndarray
    scale: np.ndarray
    shape_low: np.ndarray
    shape_high: np.ndarray
    machines_differ: np.ndarray


@np.errstate(all="ignore")
def fit_weibull(lives: Lives) -> WeibullFits:
    """By maximum likelihood, pooled over the machines, with a 95% interval of the shape.

    Pooling machines with unlike scales lowers the shape. Where they may differ, the
    interval reaches up to that of a fit which gives each machine a scale of its own.
    """
    pooled = _Likelihood(lives, lives.part)
    shape = pooled.peak(pooled.failures)
    scale = pooled.oldest * (pooled.sums(shape)[0] / pooled.failures) ** (1 / shape)
    # The scale uses up a failure, as a mean does a degree of freedom. Else few failures would
    # show too steep a shape.
    low, high = pooled.bounds(pooled.failures - 1, _LOG_SHAPES)

    hazards = (lives.age / scale[lives.part]) ** shape[lives.part]
    hazards -= (lives.entry / scale[lives.part]) ** shape[lives.part]
    chance = _chance_of_unlike_units(lives, hazards)
    if (may_differ := chance < _LEVEL_FOR_WIDENING).any():
        some = lives.of(may_differ)
        apart = _Likelihood(some, some.unit)
        high[may_differ] = np.fmax(high[may_differ], *apart.bounds(apart.failures, _LOG_SHAPES[1:]))
    return WeibullFits(shape, scale, np.minimum(low, shape), np.maximum(high, shape), chance < 0.05)


def _chance_of_unlike_units(lives: Lives, hazards: np.ndarray) -> np.ndarray:
    """A score test's p-value for how far the units' failures stray from their hazards."""
    failures, expected = np.bincount(lives.unit, lives.failed), np.bincount(lives.unit, hazards)
    part = np.zeros(len(failures), int)
    part[lives.unit] = lives.part
    excess = np.bincount(part, (failures - expected) ** 2 - failures)
    return ndtr(-excess / np.sqrt(2 * np.bincount(part, expected**2)))


class _Likelihood:
    """Each part's log-likelihood of its shape, with the best scale for each `group` of lives."""

    def __init__(self, lives: Lives, group: np.ndarray) -> None:
        self._group, self._life_part = group, lives.part
        self._group_failures = np.bincount(group, lives.failed)
        self._part = np.zeros(len(self._group_failures), int)
        self._part[group] = lives.part
        self.failures = np.bincount(self._part, self._group_failures)
        # Ages are shares of their group's oldest, so that no power overflows.
        self.oldest = np.zeros(len(self._part))
        np.maximum.at(self.oldest, group, lives.age)
        self._log_age = np.log(lives.age / self.oldest[group])
        self._late = np.flatnonzero(lives.entry)
        self._log_entry = np.log(lives.entry / self.oldest[group])[self._late]
        self._failed_logs = np.bincount(lives.part, self._log_age * lives.failed)

    def sums(self, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each group's Σ (age^shape − entry^shape), and its derivative."""
        power = shape[self._life_part]
        terms = np.exp(power * self._log_age)
        slopes = terms * self._log_age
        entered = np.exp(power[self._late] * self._log_entry)
        terms[self._late] -= entered
        slopes[self._late] -= entered * self._log_entry
        return np.bincount(self._group, terms), np.bincount(self._group, slopes)

    def peak(self, weight: np.ndarray) -> np.ndarray:
        """The shape of greatest likelihood, with `weight` as the factor of log shape."""

        def slope(shape: np.ndarray) -> np.ndarray:
            sums, slopes = self.sums(shape)
            return weight + shape * (self._failed_logs - self._by_part(slopes / sums))

        return _root(slope, *(np.full(len(weight), limit) for limit in _LOG_SHAPES))

    def bounds(self, weight: np.ndarray, limits: Sequence[float]) -> list[np.ndarray]:
        """By the likelihood ratio, towards each limit of log shape; that limit if there is none."""

        def value(shape: np.ndarray) -> np.ndarray:
            logs = self._by_part(np.log(self.sums(shape)[0]))
            return weight * np.log(shape) + shape * self._failed_logs - logs

        peak = self.peak(weight)
        most = value(peak)

        def excess(shape: np.ndarray) -> np.ndarray:
            """The ratio's root is nearly straight, so its zero is found in few steps."""
            return np.sqrt(2 * np.maximum(most - value(shape), 0)) - ndtri(0.975)

        def bound(limit: float) -> np.ndarray:
            root = _root(excess, np.log(peak), np.full(len(peak), limit))
            return np.where(np.isnan(root) & (peak > 0), np.exp(limit), root)

        return [bound(limit) for limit in limits]

    def _by_part(self, values: np.ndarray) -> np.ndarray:
        """Summed over each part's failures, where `values` are those of the groups."""
        return np.bincount(self._part, self._group_failures * values)


def _root(
    function: Callable[[np.ndarray], np.ndarray], one_log: np.ndarray, other_log: np.ndarray
) -> np.ndarray:
    """Each part's shape at which `function` is zero, between two logarithms; else NaN."""
    from scipy.optimize.elementwise import find_root  # Slow to import, and not always needed.

    def of_some(logs: np.ndarray, parts: np.ndarray) -> np.ndarray:
        shapes = np.ones(len(one_log))
        shapes[parts] = np.exp(logs)
        return function(shapes)[parts]

    bracket = np.minimum(one_log, other_log), np.maximum(one_log, other_log)
    found = find_root(of_some, bracket, args=(np.arange(len(one_log)),), tolerances={"xatol": 1e-8})
    return np.where(found.success, np.exp(found.x), np.nan)
