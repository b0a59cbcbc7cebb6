"""The likelihoods of the families with two free parameters. Each has one peak."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import special

from fleet_readiness.reliability_ops.fitting.likelihood import (
    LOG_ROOT_TAU,
    Array,
    Arrays,
    Likelihood,
    LogLocationScale,
    stirling,
    trigamma,
)
from fleet_readiness.reliability_ops.fitting.newton import Peak
from fleet_readiness.reliability_ops.fitting.samples import Samples

# The harvester paper's upper end of a bounded law, in longest stays.
UPPER_END = 1.2


class Weibull(LogLocationScale):
    """z has the density exp(z − e^z); with `sign` −1, so has −z."""

    family = "weibull"
    sign = 1

    def finished(self, theta: Array, rows: Array) -> Arrays:
        def terms(weight: Array, u: Array, a: Array, b: Array) -> Arrays:
            t = weight * np.exp(a + b * u)
            return t, (tu := t * u), tu * u

        (a, b), n, sign = theta, self.counts[rows], self.sign
        t, tu, tuu = self.samples.finished.sums(terms, rows, [self.standard.u], sign * theta)
        value = sign * n * a - t + self.log_jacobian(b, rows)
        return value, sign * (n - t), n / b - sign * tu, -t, -tu, -tuu - n / b**2

    def starts(self, peaks: Mapping[str, Peak]) -> Iterator[Arrays]:
        """By the moments, but flat enough that an outlier cannot blow up e^z."""
        farthest = self.standard.highest if self.sign > 0 else np.abs(self.standard.lowest)
        b = np.minimum(np.pi / np.sqrt(6), (np.log(self.samples.counts) + 0.5) / farthest)
        yield np.full_like(b, -self.sign * np.euler_gamma), b


class InverseWeibull(Weibull):
    family = "inverse_weibull"
    sign = -1


class LogWeibull(Weibull):
    """Weibull's z, of the durations themselves instead of their logs."""

    family = "log_weibull"

    def __init__(self, samples: Samples) -> None:
        super().__init__(samples)
        self.standard = samples.standardized(samples.finished.values, samples.censored.values)

    def log_jacobian(self, b: Array, rows: Array) -> Array:
        return self.counts[rows] * np.log(b / self.standard.spread[rows])

    def parameters(self, theta: Array, rows: Array) -> Arrays:
        scale = self.standard.spread[rows] / theta[1]
        return self.standard.centre[rows] - theta[0] * scale, scale


class Lognormal(LogLocationScale):
    family = "lognormal"

    def finished(self, theta: Array, rows: Array) -> Arrays:
        (a, b), n, squares = theta, self.counts[rows], self.standard.squares[rows]
        value = self.log_jacobian(b, rows) - n * LOG_ROOT_TAU - (n * a**2 + squares * b**2) / 2
        return value, -n * a, n / b - squares * b, -n, 0 * n, -squares - n / b**2

    def parameters(self, theta: Array, rows: Array) -> Arrays:
        sigma = self.standard.spread[rows] / theta[1]
        return self.standard.centre[rows] - theta[0] * sigma, sigma

    def starts(self, peaks: Mapping[str, Peak]) -> Iterator[Arrays]:
        yield np.zeros_like(self.counts), np.ones_like(self.counts)


class Gamma(Likelihood):
    """θ is the log of the mean, standardized like u, and the log of the shape."""

    family = "gamma"

    def __init__(self, samples: Samples) -> None:
        super().__init__(samples)
        logs = self.standard.u * samples.finished.spread(self.standard.spread)
        # Arithmetic mean / geometric mean − 1, which is all that the density needs.
        self.excess = samples.finished.total(np.expm1(logs) - logs) / self.counts

    def finished(self, theta: Array, rows: Array) -> Arrays:
        n, spread, k = self.counts[rows], self.standard.spread[rows], np.exp(theta[1])
        shift = spread * theta[0]
        excess = self.excess[rows] * np.exp(-shift)
        miss, loss = np.expm1(-shift) + excess, k * (np.expm1(-shift) + shift + excess)
        error, slope, bend = stirling(k)
        value = theta[1] / 2 - LOG_ROOT_TAU - error - loss - self.standard.centre[rows]
        by_mean, by_shape = k * spread * miss, -k * slope - loss
        hessian = -k * spread**2 * (1 + miss), by_mean, by_shape - k**2 * bend
        return [n * each for each in (value, by_mean, 0.5 + by_shape, *hessian)]

    def parameters(self, theta: Array, rows: Array) -> Arrays:
        log_mean = self.standard.centre[rows] + self.standard.spread[rows] * theta[0]
        return np.exp(theta[1]), np.exp(log_mean - theta[1])

    def starts(self, peaks: Mapping[str, Peak]) -> Iterator[Arrays]:
        """Thom's estimate, as if every stay had finished."""
        censored, standard, counts = self.samples.censored, self.standard, self.samples.counts
        logs = np.log(censored.values) - censored.spread(standard.centre)
        shift = np.log1p((self.excess * self.counts + censored.total(np.expm1(logs))) / counts)
        gap = shift - censored.total(logs) / counts
        yield shift / standard.spread, np.log((1 + np.sqrt(1 + 4 * gap / 3)) / (4 * gap))


class Beta(Likelihood):
    """θ is the logit of the mean share of `upper`, in spreads, and the log of the shapes' sum."""

    family = "beta"

    def __init__(self, samples: Samples) -> None:
        super().__init__(samples)
        finished, self.upper = samples.finished, UPPER_END * samples.longest
        self.log_share = self.standard.centre - np.log(self.upper)
        shares = finished.values / finished.spread(self.upper)
        self.log_rest = finished.total(np.log1p(-shares)) / self.counts
        self.logit = self.log_share - self.log_rest

    def finished(self, theta: Array, rows: Array) -> Arrays:
        p, q, upper = self.parameters(theta, rows)
        log_share, log_rest, both = self.log_share[rows], self.log_rest[rows], p + q
        value = (p - 1) * log_share + (q - 1) * log_rest - special.betaln(p, q) - np.log(upper)
        by_p = log_share - special.digamma(p) + special.digamma(both)
        by_q = log_rest - special.digamma(q) + special.digamma(both)
        bend_p, bend_q, spread = trigamma(p), trigamma(q), self.standard.spread[rows]
        shift = spread * p * q / both
        by_mean, by_sum = shift * (by_p - by_q), p * by_p + q * by_q
        hessian = (
            by_mean * spread * (q - p) / both - shift**2 * (bend_p + bend_q),
            by_mean - shift * (p * bend_p - q * bend_q),
            by_sum - p**2 * bend_p - q**2 * bend_q + both**2 * trigamma(both),
        )
        return [self.counts[rows] * each for each in (value, by_mean, by_sum, *hessian)]

    def parameters(self, theta: Array, rows: Array) -> Arrays:
        logit, both = self.logit[rows] + self.standard.spread[rows] * theta[0], np.exp(theta[1])
        return both / (1 + np.exp(-logit)), both / (1 + np.exp(logit)), self.upper[rows]

    def starts(self, peaks: Mapping[str, Peak]) -> Iterator[Arrays]:
        """From the geometric means of the share and the rest, as if every stay had finished."""
        censored, counts = self.samples.censored, self.samples.counts
        shares = censored.values / censored.spread(self.upper)
        share = np.exp((self.counts * self.log_share + censored.total(np.log(shares))) / counts)
        rest = np.exp((self.counts * self.log_rest + censored.total(np.log1p(-shares))) / counts)
        p, q = (0.5 + mean / (2 * (1 - share - rest)) for mean in (share, rest))
        yield (np.log(p / q) - self.logit) / self.standard.spread, np.log(p + q)
