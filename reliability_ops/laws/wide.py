"""The longer formulas, of the families that widen Weibull's by a second shape."""

import numpy as np
from scipy import special

from fleet_readiness.reliability_ops.laws.tails import log_upper_gamma

Array = np.ndarray

# Beyond e^300, log(1 + t) is log t, and the formulas go on in logs so as not to overflow.
LOG_HUGE = 300.0


def geometric_log_survival(x: Array, shape: Array, scale: Array, shape2: Array) -> Array:
    t = (x / scale) ** shape
    return -t - np.log1p(-np.expm1(-t) * shape2 / (1 - shape2))


def geometric_quantile(p: Array, shape: Array, scale: Array, shape2: Array) -> Array:
    return scale * np.log1p((1 - shape2) * p / (1 - p)) ** (1 / shape)


def geometric_mean(shape: Array, scale: Array, shape2: Array) -> Array:
    """scale·E[t^(1/shape)] for t = (x/scale)^shape, by the trapezoid rule in log t.

    The integrand is smooth and dies off at both ends, so the rule is good to nine digits.
    """
    step, rest, total = 0.3, 1 - shape2, np.zeros(np.broadcast(shape, shape2).shape)
    for log_t in np.arange(-40, 5.5, step):
        t = np.exp(log_t)
        total += np.exp(log_t / shape + (log_t - t)) / (rest - shape2 * np.expm1(-t)) ** 2
    return scale * rest * step * total


def generalized_log_survival(x: Array, shape: Array, scale: Array, shape2: Array) -> Array:
    log_t = shape * np.log(x / scale)
    t = np.exp(np.minimum(log_t, LOG_HUGE))
    log_base = np.log1p(np.maximum(-shape2 * t, -1)) + np.clip(log_t - LOG_HUGE, 0, 1e300)
    return np.where(shape2 == 0, -t, log_base / shape2)


def generalized_quantile(p: Array, shape: Array, scale: Array, shape2: Array) -> Array:
    hazard = -np.log1p(-p)
    log_t = np.log(-np.expm1(-np.abs(shape2) * hazard) / np.abs(shape2))
    log_t = np.where(shape2 < 0, log_t - shape2 * hazard, log_t)
    return scale * np.exp(np.where(shape2 == 0, np.log(hazard), log_t) / shape)


def generalized_mean(shape: Array, scale: Array, shape2: Array) -> Array:
    power, size = 1 / shape, np.abs(shape2)
    first = np.where(shape2 > 0, 1 / size + 1, 1 / size - power)
    factor = np.exp(special.betaln(first, power) - power * np.log(size)) * power
    factor = np.where(size < 1e-9, special.gamma(1 + power), factor)
    return np.where(shape > -shape2, scale * factor, np.inf)


def gamma_weibull_log_survival(x: Array, shape: Array, scale: Array, shape2: Array) -> Array:
    return log_upper_gamma(shape2, np.log(shape2) + shape * np.log(x / scale))


def gamma_weibull_quantile(p: Array, shape: Array, scale: Array, shape2: Array) -> Array:
    near_zero = (np.log(p) + special.gammaln(shape2 + 1)) / shape2
    log_t = np.where(near_zero < -LOG_HUGE, near_zero, np.log(special.gammaincinv(shape2, p)))
    return scale * np.exp((log_t - np.log(shape2)) / shape)


def gamma_weibull_mean(shape: Array, scale: Array, shape2: Array) -> Array:
    power = 1 / shape
    log_ratio = special.gammaln(power) - special.betaln(shape2, power)
    return scale * np.exp(log_ratio - power * np.log(shape2))


def kies_phani_room(x: Array, upper: Array) -> Array:
    """The way left to `upper`. It is 1 at a fit's longest stay, which keeps `scale` near them."""
    return 6 * np.maximum(1 - x / upper, 0)


def kies_phani_log_survival(
    x: Array, shape: Array, scale: Array, shape2: Array, lower: Array, upper: Array
) -> Array:
    log_hazard = shape * np.log(np.maximum(x - lower, 0) / scale)
    log_hazard = log_hazard - shape2 * np.log(kies_phani_room(x, upper))
    return np.where(x < upper, -np.exp(log_hazard), -np.inf)


def kies_phani_quantile(
    p: Array, shape: Array, scale: Array, shape2: Array, lower: Array, upper: Array
) -> Array:
    level = np.log(-np.log1p(-p)) - _offset(shape, scale, shape2, lower, upper)
    return lower + (upper - lower) * special.expit(_logit_at(level, shape, shape2, 700, 62))


def kies_phani_mean(shape: Array, scale: Array, shape2: Array, lower: Array, upper: Array) -> Array:
    """lower + ∫ survival, by the trapezoid rule on nodes that crowd where survival falls."""
    offset = _offset(shape, scale, shape2, lower, upper)
    centre = _logit_at(-offset, shape, shape2, 30, 24)
    centre = np.minimum(centre, np.where(shape2 > 1, 30, 2))
    width = 1 / np.maximum(shape * special.expit(-centre) + shape2 * special.expit(centre), 0.5)
    nodes, total = 96, 0.0
    step = np.arcsinh((24 + np.abs(centre)) / width) / nodes
    for node in range(-nodes, nodes + 1):
        logit = centre + width * np.sinh(node * step)
        log_room = -np.log1p(np.exp(logit))
        log_share = logit + log_room
        hazard = np.exp(offset + shape * log_share - shape2 * log_room)
        total = total + np.exp(log_share + log_room - hazard) * np.cosh(node * step)
    return lower + (upper - lower) * width * step * total


def _offset(shape: Array, scale: Array, shape2: Array, lower: Array, upper: Array) -> Array:
    """A share u of the way up, the log hazard is offset + shape·log u − shape2·log(1 − u)."""
    return shape * np.log((upper - lower) / scale) - shape2 * np.log(kies_phani_room(lower, upper))


def _logit_at(level: Array, shape: Array, shape2: Array, reach: float, halvings: int) -> Array:
    """The logit of the u in (0, 1) at which shape·log u − shape2·log(1 − u) reaches `level`."""
    logit = np.zeros(np.broadcast(level, shape, shape2).shape)
    for _ in range(halvings):
        reach /= 2
        log_share, log_room = -np.log1p(np.exp(-logit)), -np.log1p(np.exp(logit))
        logit = logit + np.where(shape * log_share - shape2 * log_room >= level, -reach, reach)
    return logit
