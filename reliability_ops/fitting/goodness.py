"""How well a law fits: the Kolmogorov-Smirnov distance, and a p-value that allows for the fit."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleet_readiness.reliability_ops.fitting.ragged import Ragged
from fleet_readiness.reliability_ops.fitting.samples import Samples
from fleet_readiness.reliability_ops.laws import FAMILIES

# The median and 95th percentile of distance·(√n + 0.25), when n durations come from the family and
# it is fitted to them. From simulations with n from 5 to 400, over which they barely move.
_NULL_DISTANCES = {
    "exponential": (0.715, 1.10),
    "weibull": (0.61, 0.89),
    "gamma": (0.63, 0.94),
    "lognormal": (0.615, 0.905),
    "inverse_weibull": (0.61, 0.89),
    "log_weibull": (0.61, 0.89),
    "geometric_weibull": (0.57, 0.82),
    "generalized_weibull": (0.60, 0.91),
    "gamma_weibull": (0.60, 0.91),
    "kies_phani": (0.57, 0.85),
    "beta": (0.645, 0.97),
}
# With more of the stays censored than this, those figures do not hold.
_MOST_CENSORED = 0.1


@dataclass(frozen=True)
class Steps:
    """The empirical distribution function just before and at each finished value.

    It is Kaplan and Meier's where some durations are censored.
    """

    points: Ragged
    before: np.ndarray
    after: np.ndarray

    @classmethod
    def of(cls, samples: Samples) -> "Steps":
        points = samples.finished
        after = points.running(points.weights) / points.spread(samples.counts)
        some = np.flatnonzero(samples.censored.sizes)
        after[points.places(some)] = _kaplan_meier(samples.take(some))
        before = np.roll(after, 1)
        before[points.starts[points.sizes > 0]] = 0
        return cls(points, before, after)

    def means(self) -> np.ndarray:
        """NaN where the longest duration is censored: nobody knows how far the tail reaches."""
        points = self.points
        means = points.reduce(np.add, points.values * (self.after - self.before))
        return np.where(points.reduce(np.maximum, self.after) == 1, means, np.nan)

    def distances(
        self, family: str, parameters: np.ndarray, rows: np.ndarray, slack: np.ndarray | None = None
    ) -> np.ndarray:
        """The widest gap between the steps and each row's law, if values may move by `slack`.

        Both rise, so the ends of a stretch bound the gap within it. Stretches are halved until
        none can hold a wider gap, which spares most evaluations of the law.
        """
        survival, points = FAMILIES[family].survival, self.points
        widest, owner = np.zeros(len(points.sizes)), rows
        first, last = points.starts[rows], points.starts[rows] + points.sizes[rows] - 1
        least, most = np.zeros(len(rows)), np.ones(len(rows))
        while len(owner):
            middle = (first + last) >> 1
            x, law = points.values[middle], parameters.take(owner, axis=1)
            if slack is None:
                low = high = 1 - survival(x, *law)
            else:
                low, high = (1 - survival(x + way * slack[owner], *law) for way in (-1, 1))
            gap = np.maximum(self.after[middle] - high, low - self.before[middle])
            np.maximum.at(widest, owner, gap)
            known = widest[owner]
            left = np.maximum(self.before[middle] - least, low - self.before[first]) > known
            right = np.maximum(self.after[last] - high, most - self.after[middle]) > known
            left, right = (
                np.flatnonzero(left & (first < middle)),
                np.flatnonzero(right & (middle < last)),
            )
            owner, first, last, least, most = (
                np.concatenate([below[left], above[right]])
                for below, above in (
                    (owner, owner),
                    (first, middle + 1),
                    (middle - 1, last),
                    (least, high),
                    (low, most),
                )
            )
        return widest[rows]


def rounding_steps(points: Ragged) -> np.ndarray:
    """What each row seems rounded to: its least value or gap if it has ties, else 0."""
    gaps = np.diff(points.values, prepend=0)
    firsts = points.starts[points.sizes > 0]
    gaps[firsts] = points.values[firsts]
    return np.where(points.counts > points.sizes, points.reduce(np.minimum, gaps), 0)


def p_values(
    family: str, distances: np.ndarray, stays: np.ndarray, censored: np.ndarray
) -> np.ndarray:
    """The chance of so wide a gap if the family were right, by a lognormal law of the gap."""
    median, high = _NULL_DISTANCES[family]
    sigma = np.log(high / median) / special.ndtri(0.95)
    z = np.log(distances * (np.sqrt(stays) + 0.25) / median) / sigma
    return np.where(censored <= _MOST_CENSORED * stays, special.ndtr(-z), np.nan)


def _kaplan_meier(samples: Samples) -> np.ndarray:
    points, censored = samples.finished, samples.censored
    rows = np.arange(len(samples))
    # Complex numbers sort by row, then by value.
    keys, others = (part.spread(rows) + 1j * part.values for part in (points, censored))
    gone = np.concatenate([[0], np.cumsum(censored.weights)])
    gone = gone[np.searchsorted(others, keys)] - points.spread(gone[censored.starts])
    left = points.spread(samples.counts) - points.running(points.weights) - gone
    # In whole numbers, a running sum is exact and does not depend on the rows before.
    unit = 2.0**56
    hazards = (np.log1p(points.weights / np.maximum(left, 1)) * unit).astype(np.int64)
    return np.where(left > 0, -np.expm1(-points.running(hazards) / unit), 1)
