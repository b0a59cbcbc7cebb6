"""A batch of samples of durations, with what every family wants to know of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleet_readiness.reliability_ops.fitting.ragged import Ragged

# A sample with more distinct values than this is first fitted on a summary of 28 points.
_LONG = 40
_GROUPS_PER_HALF = 7


@dataclass(frozen=True)
class Samples:
    """Row i of both is sample i. Durations are positive; a censored one is a lower bound."""

    finished: Ragged
    censored: Ragged

    def __len__(self) -> int:
        return len(self.finished.sizes)

    def take(self, rows: np.ndarray) -> "Samples":
        return Samples(self.finished.take(rows), self.censored.take(rows))

    @cached_property
    def counts(self) -> np.ndarray:
        return self.finished.counts + self.censored.counts

    @cached_property
    def shortest(self) -> np.ndarray:
        """Of the finished durations."""
        return self.finished.reduce(np.minimum, self.finished.values)

    @cached_property
    def longest(self) -> np.ndarray:
        """Of all durations."""
        parts = (self.finished, self.censored)
        return np.maximum(*(part.reduce(np.maximum, part.values) for part in parts))

    @cached_property
    def logs(self) -> "Standardized":
        return self.standardized(np.log(self.finished.values), np.log(self.censored.values))

    def standardized(self, finished: np.ndarray, censored: np.ndarray) -> "Standardized":
        centre = self.finished.total(finished) / self.finished.counts
        finished = finished - self.finished.spread(centre)
        censored = censored - self.censored.spread(centre)
        squares = self.finished.total(finished**2)
        spread = np.sqrt((squares + self.censored.total(censored**2)) / self.counts)
        u = finished / self.finished.spread(spread)
        highest = np.maximum(
            self.finished.reduce(np.maximum, u), self.censored.reduce(np.maximum, censored) / spread
        )
        lowest = u[self.finished.starts]
        return Standardized(u, centre, spread, squares / spread**2, lowest, highest)

    @cached_property
    def summary(self) -> "Samples":
        """These samples with the long ones cut to 28 weighted points, for a quick first fit."""
        finished = self.finished
        is_long = finished.sizes > _LONG
        if not is_long.any():
            return self
        sizes = np.where(is_long, 4 * _GROUPS_PER_HALF, finished.sizes)
        points, is_made = np.empty((2, sizes.sum())), np.repeat(is_long, sizes)
        short = finished.take(np.flatnonzero(~is_long))
        points[:, ~is_made] = short.values, short.weights
        points[:, is_made] = _two_points_a_group(finished.take(np.flatnonzero(is_long)))
        return Samples(Ragged(points[0], points[1], sizes), self.censored)


@dataclass(frozen=True)
class Standardized:
    """u = (value − centre) / spread. Solving in u makes a fit the same in every unit of time.

    The finished values have Σu = 0 and Σu² = `squares`. `lowest` is their least u, `highest`
    the greatest of all values.
    """

    u: np.ndarray
    centre: np.ndarray
    spread: np.ndarray
    squares: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray


def _two_points_a_group(rows: Ragged) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's rule: the two points that keep the first three moments of a group's logs.

    Groups shrink towards both ends of a row, and the two outermost values stay as they are.
    """
    step, sizes = np.arange(1, _GROUPS_PER_HALF + 1), rows.sizes[:, None]
    half = 2 * np.exp(np.log(sizes / 4) * (step - 1) / (_GROUPS_PER_HALF - 1))
    half = np.maximum(2 * step, half.astype(int))
    edges = np.hstack([0 * sizes, half, sizes - half[:, -2::-1], sizes])
    groups = Ragged(np.log(rows.values), rows.weights, np.diff(edges).ravel())
    mean = groups.total(groups.values) / groups.counts
    offset = groups.values - groups.spread(mean)
    squared = offset**2
    variance = groups.total(squared) / groups.counts + 1e-300
    lean = groups.total(squared * offset) / groups.counts / variance / 2
    reach = np.sqrt(variance + lean**2)
    logs = np.column_stack([mean + lean - reach, mean + lean + reach])
    shares = np.column_stack([reach + lean, reach - lean]) / (2 * reach[:, None])
    return np.exp(logs).ravel(), (shares * groups.counts[:, None]).ravel()
