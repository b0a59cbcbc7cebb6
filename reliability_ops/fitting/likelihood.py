"""What a family must say to be fitted, and what all families then share."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import ClassVar

import numpy as np
from scipy import special

from fleet_readiness.reliability_ops.fitting.newton import Peak, curvature, eliminate
from fleet_readiness.reliability_ops.fitting.samples import Samples
from fleet_readiness.reliability_ops.laws import FAMILIES

Array = np.ndarray
Arrays = Sequence[Array]

FREE = (-np.inf, np.inf)
LOG_ROOT_TAU = np.log(2 * np.pi) / 2
_NUDGE = 3e-5
_LEVEL = 1e-2


class Likelihood:
    """A family's log-likelihood on a batch, in coordinates θ of order one that suit Newton.

    θ is (parameters, rows), and `rows` says which samples those are.
    """

    family: ClassVar[str]
    bounds: ClassVar[tuple[tuple[float, float], ...]] = (FREE, FREE)

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.counts = samples.finished.counts
        self.standard = samples.logs

    def finished(self, theta: Array, rows: Array) -> Arrays:
        """The jet of the finished durations' log density."""
        raise NotImplementedError

    def parameters(self, theta: Array, rows: Array) -> Arrays:
        """The family's own parameters at θ."""
        raise NotImplementedError

    def starts(self, peaks: Mapping[str, Peak]) -> Iterator[Arrays]:
        """Points to climb from. `peaks` has the fits of the simpler families."""
        raise NotImplementedError

    def edges(self) -> Iterator[Arrays]:
        """Points near further peaks, on or towards a bound of the last coordinate."""
        yield from ()

    def __call__(self, theta: Array, rows: Array) -> Array:
        jet = np.array(self.finished(theta, rows))
        some = np.flatnonzero(self.samples.censored.sizes[rows])
        if len(some):
            jet[:, some] += self._censored(theta[:, some], rows[some])
        return jet

    def _censored(self, theta: Array, rows: Array) -> Array:
        """The jet of the log survivals, by differences: few laws have it in closed form."""
        size, nudge = len(theta), _NUDGE * (1 + np.abs(theta))
        axes = np.eye(size)
        ways = np.array([*axes, *(one + other for one, other in combinations(axes, 2))])
        stencil = np.vstack([np.zeros(size), ways, -ways]).T
        points = theta[:, None] + stencil[:, :, None] * nudge[:, None]
        log_survival, censored = FAMILIES[self.family].log_survival, self.samples.censored
        (values,) = censored.sums(
            lambda weight, *rest: [weight * log_survival(*rest)],
            rows,
            [censored.values],
            self.parameters(points, rows),
        )
        ahead, behind = np.split(values[1:] - values[0], 2)
        bend, pairs = ahead + behind, list(combinations(range(size), 2))
        hessian = [
            (bend[i] if i == j else (bend[size + pairs.index((j, i))] - bend[i] - bend[j]) / 2)
            / (nudge[i] * nudge[j])
            for i in range(size)
            for j in range(i + 1)
        ]
        return np.array([values[0], *((ahead - behind)[:size] / (2 * nudge)), *hessian])

    def held(self, peak: Peak) -> Array:
        """Whether each coordinate is on a bound, or on a ridge that is level all the way to one."""
        theta, bounds = peak.theta, np.array(self.bounds)
        held = (theta <= bounds[:, :1] + 1e-12) | (theta >= bounds[:, 1:] - 1e-12)
        if self.bounds[-1] != FREE:
            information, _ = eliminate(self._information(peak, held), list(theta))
            held[-1] |= information[-1][-1] * (1 + np.abs(theta[-1])) ** 2 < _LEVEL
        return held

    @staticmethod
    def _information(peak: Peak, held: Array) -> list[list[Array]]:
        information = curvature(peak.jet, len(held))
        for i, row in enumerate(information):
            row[i] = np.where(held[i], np.inf, row[i])
        return information

    def standard_errors(self, peak: Peak) -> Array:
        """From the observed information, with coordinates on a bound taken as given."""
        theta, rows, slopes = peak.theta, np.arange(len(self.samples)), []
        for i, axis in enumerate(np.eye(len(theta))):
            nudge = 1e-6 * (1 + np.abs(theta[i]))
            ahead, behind = (
                np.array(self.parameters(theta + way * axis[:, None] * nudge, rows))
                for way in (1, -1)
            )
            slopes.append((ahead - behind) / (2 * nudge))
        information, slopes = eliminate(self._information(peak, self.held(peak)), slopes)
        pivots = [np.where(row[i] > 0, row[i], np.nan) for i, row in enumerate(information)]
        variance = sum(slope**2 / pivot for slope, pivot in zip(slopes, pivots, strict=True))
        return np.sqrt(np.where(variance > 0, variance, np.nan))


class LogLocationScale(Likelihood):
    """A family in which z = θ₀ + θ₁·u has a standard law, for the standardized logs u."""

    def parameters(self, theta: Array, rows: Array) -> Arrays:
        """The shape and scale for which z = shape·log(x / scale)."""
        shape = theta[1] / self.standard.spread[rows]
        return shape, np.exp(self.standard.centre[rows] - theta[0] / shape)

    def log_jacobian(self, b: Array, rows: Array) -> Array:
        """Σ log dz/dx, which makes the density of z one of the durations."""
        standard = self.standard
        return self.counts[rows] * (np.log(b / standard.spread[rows]) - standard.centre[rows])


def stirling(k: Array) -> tuple[Array, Array, Array]:
    """log Γ(k) − (k − ½)·log k + k − log √(2π) and two derivatives, exact also for huge k."""
    r = 1 / k
    s = r * r
    value = r * (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s / 1680)))
    first = -s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s / 240)))
    second = r * s * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s / 30)))
    small = k < 15
    k, r = k[small], r[small]
    value[small] = special.gammaln(k) - (k - 0.5) * np.log(k) + k - LOG_ROOT_TAU
    first[small] = special.digamma(k) - np.log(k) + r / 2
    second[small] = trigamma(k) - r - r * r / 2
    return value, first, second


def trigamma(k: Array) -> Array:
    """ψ′(k) to nine digits, ten times as fast as SciPy's."""
    r = 1 / (k + 6)
    s = r * r
    series = r + s / 2 + r * s * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s / 30)))
    return series + sum(1 / (k + shift) ** 2 for shift in range(6))
