"""The likelihoods of the families that widen Weibull's. Their peak often lies on a bound."""

from collections.abc import Iterator, Mapping

import numpy as np

from fleet_readiness.reliability_ops.fitting.likelihood import (
    FREE,
    LOG_ROOT_TAU,
    Array,
    Arrays,
    Likelihood,
    LogLocationScale,
    stirling,
)
from fleet_readiness.reliability_ops.fitting.newton import Peak
from fleet_readiness.reliability_ops.fitting.samples import Samples
from fleet_readiness.reliability_ops.fitting.simple import UPPER_END
from fleet_readiness.reliability_ops.laws.wide import LOG_HUGE, kies_phani_room


class GeometricWeibull(LogLocationScale):
    """θ₂ = −log(1 − shape2): 0 is Weibull's law, and it tends to the log-logistic."""

    family = "geometric_weibull"
    bounds = (FREE, FREE, (0, np.log(1e6)))

    def finished(self, theta: Array, rows: Array) -> Arrays:
        def terms(weight: Array, u: Array, a: Array, b: Array, rest: Array) -> Iterator[Array]:
            t = np.exp(a + b * u)
            lost = np.expm1(-t)
            kept = rest + rest * lost
            base = kept - lost
            yield weight * (t + 2 * np.log(base))
            ratio, share = t / base, kept / base
            twice = ratio + ratio
            slope = t - twice
            yield from _moments(weight * slope, u, 2)
            yield (share_sum := weight * share)
            yield from _moments(weight * (slope + twice * (ratio - t)), u, 3)
            yield from _moments(share_sum * twice, u, 2)
            yield share_sum * share

        (a, b, s), n = theta, self.counts[rows]
        loss, z, zu, share, zz, zzu, zzuu, zs, zsu, squares = self.samples.finished.sums(
            terms, rows, [self.standard.u], [a, b, np.exp(-s)]
        )
        value = n * (a - s) - loss + self.log_jacobian(b, rows)
        hessian = zz, zzu, zzuu - n / b**2, -zs, -zsu, 2 * (squares - share)
        return value, n + z, zu + n / b, 2 * share - n, *hessian

    def parameters(self, theta: Array, rows: Array) -> Arrays:
        # Near 1, shape2 keeps few digits of θ₂. The scale makes up for those that are lost.
        shape2 = -np.expm1(-theta[2])
        lost = theta[2] + np.log1p(-shape2)
        return *super().parameters(np.array([theta[0] + lost, theta[1]]), rows), shape2

    def starts(self, peaks: Mapping[str, Peak]) -> Iterator[Arrays]:
        s = np.full_like(self.counts, 3.0)
        b = np.minimum(1.65, (np.log(self.samples.counts) + 2) / self.standard.highest)
        yield -0.1 - s, b, s
        yield *peaks["weibull"].theta, 0 * s


class GeneralizedWeibull(LogLocationScale):
    """θ₂ = shape2. Pareto's law lies below its bounds; from 1 on the likelihood is unbounded."""

    family = "generalized_weibull"
    bounds = (FREE, FREE, (-100, 0.95))

    def finished(self, theta: Array, rows: Array) -> Arrays:
        def terms(weight: Array, u: Array, a: Array, b: Array, c: Array) -> Iterator[Array]:
            z = a + b * u
            t = np.exp(capped := np.minimum(z, LOG_HUGE))
            growth = c * t
            yield weight * (np.log1p(growth) + (z - capped))
            ratio = t / (1 + growth)
            yield from _moments(weighted := weight * ratio, u, 3)
            yield from _moments(weighted * ratio, u, 3)

        (a, b, c), n = theta, self.counts[rows]
        c = np.where(np.abs(c) < 1e-7, -1e-7, c)
        log, r, ru, ruu, rr, rru, rruu = self.samples.finished.sums(
            terms, rows, [self.standard.u], [a, b, -c]
        )
        rest, bend = 1 - c, (log / c + r) / c
        value = n * a + rest * log / c + self.log_jacobian(b, rows)
        gradient = n - rest * r, n / b - rest * ru, r - bend
        own = -rest * (r + c * rr), -rest * (ru + c * rru), -rest * (ruu + c * rruu) - n / b**2
        return value, *gradient, *own, r - rest * rr, ru - rest * rru, (2 * bend - rest * rr) / c

    def parameters(self, theta: Array, rows: Array) -> Arrays:
        return *super().parameters(theta, rows), theta[2]

    def starts(self, peaks: Mapping[str, Peak]) -> Iterator[Arrays]:
        yield *peaks["weibull"].theta, np.full_like(self.counts, -1e-3)

    def edges(self) -> Iterator[Arrays]:
        """Pareto's law from the shortest stay on, and a power law up to the longest."""
        (least, most), n = self.bounds[2], self.counts
        at_shortest, at_longest = _shares_at_the_ends(self.samples)
        for c in (least / 10, least):
            yield np.log(at_shortest) - c, c / self.standard.lowest, np.full_like(n, c)
        room = np.where(self.samples.counts > n, 1 / (n + 1) + 1e-3, (1 - most) * at_longest)
        yield np.log((1 - room) / most) - 1, 1 / self.standard.highest, np.full_like(n, most)


class GammaWeibull(LogLocationScale):
    """Prentice's form, with θ₂ = 1/√shape2: 1 is Weibull's law, and 0 would be the lognormal."""

    family = "gamma_weibull"
    bounds = (FREE, FREE, (1e-3, 10))

    def finished(self, theta: Array, rows: Array) -> Arrays:
        def terms(weight: Array, u: Array, a: Array, b: Array) -> Iterator[Array]:
            t = a + b * u
            grown = np.expm1(t)
            yield weight * (grown - t)
            yield from _moments(weight * grown, u, 3)

        (a, b, q), n, k = theta, self.counts[rows], 1 / theta[2] ** 2
        loss, g, gu, guu = self.samples.finished.sums(terms, rows, [self.standard.u], q * theta[:2])
        e, euu = g + n, guu + self.standard.squares[rows]
        ez, ezu, gz = a * e + b * gu, a * gu + b * euu, a * g + b * gu
        error, slope, bend = stirling(k)
        value = self.log_jacobian(b, rows) - n * (LOG_ROOT_TAU + error) - k * loss
        gradient = -g / q, n / b - gu / q, k * (2 * (n * slope + loss) / q - gz)
        by_q = 4 * q * gz - 6 * (n * slope + loss) - 4 * n * k * bend - (a * ez + b * ezu) / k
        mixed = k * g - ez / q, k * gu - ezu / q
        return value, *gradient, -e, -gu, -euu - n / b**2, *mixed, k**2 * by_q

    def parameters(self, theta: Array, rows: Array) -> Arrays:
        shape, scale = super().parameters(theta, rows)
        return shape * theta[2], scale, 1 / theta[2] ** 2

    def starts(self, peaks: Mapping[str, Peak]) -> Iterator[Arrays]:
        """The best of the three laws that it contains or tends to."""
        (mean, log_shape), spread = peaks["gamma"].theta, self.standard.spread
        q, one = np.exp(-log_shape / 2), np.ones_like(spread)
        points = {
            "weibull": (*peaks["weibull"].theta, one),
            "gamma": (-mean * spread / q, spread / q, q),
            "lognormal": (*peaks["lognormal"].theta, self.bounds[2][0] * one),
        }
        best = np.argmax([peaks[family].value for family in points], axis=0)
        yield list(np.choose(best, np.array(list(points.values()))))

    def edges(self) -> Iterator[Arrays]:
        """A power law up to the longest stay."""
        (_, at_longest), n, most = _shares_at_the_ends(self.samples), self.counts, self.bounds[2][1]
        for q in (0.4 * most, most):
            yield -np.log(at_longest + q**-2) / q - q, q / self.standard.highest, np.full_like(n, q)


class KiesPhani(Likelihood):
    """Between fixed ends. θ is the log hazard at the longest stay, shape and shape2."""

    family = "kies_phani"
    bounds = (FREE, (0.2, np.inf), (0, np.inf))
    lower_end = 0.99  # The harvester paper's, in shortest stays.

    def __init__(self, samples: Samples) -> None:
        super().__init__(samples)
        finished, x = samples.finished, samples.finished.values
        self.lower, self.upper = self.lower_end * samples.shortest, UPPER_END * samples.longest
        self.span = samples.longest - self.lower
        above, upper = x - finished.spread(self.lower), finished.spread(self.upper)
        self.u = np.log(above / finished.spread(self.span))
        self.v = -np.log(kies_phani_room(x, upper))
        self.odds = above / (upper - x)
        self.sum_u, self.sum_v = finished.total(self.u), finished.total(self.v)

    def finished(self, theta: Array, rows: Array) -> Arrays:
        def terms(
            weight: Array, u: Array, v: Array, odds: Array, a: Array, b: Array, c: Array
        ) -> Iterator[Array]:
            yield (hazard := weight * np.exp(a + b * u + c * v))
            yield from _moments(hazard * u, u, 2)
            yield (by_v := hazard * v)
            yield from (by_v * u, by_v * v)
            rate = b + c * odds
            yield weight * np.log(rate)
            share = odds / rate
            yield from _moments(weight * share, share, 2)

        (a, b, c), n, sum_u, sum_v = theta, self.counts[rows], self.sum_u[rows], self.sum_v[rows]
        h, hu, huu, hv, huv, hvv, log, s, ss = self.samples.finished.sums(
            terms, rows, [self.u, self.v, self.odds], theta
        )
        value = n * (a - np.log(self.span[rows])) + (b - 1) * sum_u + c * sum_v + log - h
        gradient = n - h, sum_u - hu + (n - c * s) / b, sum_v - hv + s
        by_b = -huu - (n - c * (2 * s - c * ss)) / b**2
        return value, *gradient, -h, -hu, by_b, -hv, -huv - (s - c * ss) / b, -hvv - ss

    def parameters(self, theta: Array, rows: Array) -> Arrays:
        scale = self.span[rows] * np.exp(-theta[0] / theta[1])
        return theta[1], scale, theta[2], self.lower[rows], self.upper[rows]

    def starts(self, peaks: Mapping[str, Peak]) -> Iterator[Arrays]:
        mean = self.sum_u / self.counts
        spread = np.sqrt(self.samples.finished.total(self.u**2) / self.counts - mean**2)
        b = np.minimum(1.28 / spread, (np.log(self.samples.counts) + 0.5) / -mean)
        yield -np.euler_gamma - b * mean, b, 0 * b


class KiesPhaniFromZero(KiesPhani):
    """With this lower end the family contains Weibull's."""

    lower_end = 0.0

    def starts(self, peaks: Mapping[str, Peak]) -> Iterator[Arrays]:
        a, b = peaks["weibull"].theta
        yield a + b * self.standard.highest, b / self.standard.spread, 0 * b


def _shares_at_the_ends(samples: Samples) -> tuple[Array, Array]:
    """The shares of the finished stays that tie for shortest, and for longest."""
    rows = samples.finished
    first, last = rows.weights[rows.starts], rows.weights[rows.starts + rows.sizes - 1]
    return first / rows.counts, last / rows.counts


def _moments(term: Array, u: Array, count: int) -> Iterator[Array]:
    """term, term·u, term·u², …"""
    yield term
    for _ in range(count - 1):
        yield (term := term * u)
