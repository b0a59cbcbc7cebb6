"""The longer formulas, of the families that widen Weibull's by a second shape."""

import numpy as np
from scipy import special

Array = np.ndarray


def geometric_survival(x: Array, shape: Array, scale: Array, shape2: Array) -> Array:
    return (1 - shape2) / (np.expm1((x / scale) ** shape) + (1 - shape2))


def geometric_quantile(p: Array, shape: Array, scale: Array, shape2: Array) -> Array:
    return scale * np.log1p((1 - shape2) * p / (1 - p)) ** (1 / shape)


def geometric_mean(shape: Array, scale: Array, shape2: Array) -> Array:
    """scale·E[t^(1/shape)] for t = (x/scale)^shape, by the trapezoid rule in log t.

    The integrand is smooth and dies off at both ends, so the rule is exact to rounding.
    """
    step, rest, total = 0.3, 1 - shape2, np.zeros(np.broadcast(shape, shape2).shape)
    for log_t in np.arange(-45, 5.5, step):
        t = np.exp(log_t)
        total += np.exp(log_t / shape + (log_t - t)) / (rest - shape2 * np.expm1(-t)) ** 2
    return scale * rest * step * total


def generalized_survival(x: Array, shape: Array, scale: Array, shape2: Array) -> Array:
    t = (x / scale) ** shape
    return np.exp(np.where(shape2 == 0, -t, np.log1p(np.maximum(-shape2 * t, -1)) / shape2))


def generalized_quantile(p: Array, shape: Array, scale: Array, shape2: Array) -> Array:
    hazard = -np.log1p(-p)
    t = np.where(shape2 == 0, hazard, -np.expm1(-shape2 * hazard) / shape2)
    return scale * t ** (1 / shape)


def generalized_mean(shape: Array, scale: Array, shape2: Array) -> Array:
    power, size = 1 / shape, np.abs(shape2)
    first = np.where(shape2 > 0, 1 / size + 1, 1 / size - power)
    factor = np.exp(special.betaln(first, power) - power * np.log(size)) * power
    factor = np.where(size < 1e-9, special.gamma(1 + power), factor)
    return np.where(shape > -shape2, scale * factor, np.inf)


def gamma_weibull_mean(shape: Array, scale: Array, shape2: Array) -> Array:
    power = 1 / shape
    log_ratio = special.gammaln(shape2 + power) - special.gammaln(shape2)
    return scale * np.exp(log_ratio - power * np.log(shape2))


def kies_phani_survival(
    x: Array, shape: Array, scale: Array, shape2: Array, lower: Array, upper: Array
) -> Array:
    above, room = np.maximum(x - lower, 0), np.maximum(upper - x, 0) / (upper - lower)
    return np.where(x < upper, np.exp(-((above / scale) ** shape) / room**shape2), 0.0)


def kies_phani_quantile(
    p: Array, shape: Array, scale: Array, shape2: Array, lower: Array, upper: Array
) -> Array:
    level = np.log(-np.log1p(-p)) - shape * np.log((upper - lower) / scale)
    return lower + (upper - lower) * special.expit(_logit_at(level, shape, shape2, 700, 62))


def kies_phani_mean(shape: Array, scale: Array, shape2: Array, lower: Array, upper: Array) -> Array:
    """lower + ∫ survival, by the trapezoid rule on nodes that crowd where survival falls."""
    offset = shape * np.log((upper - lower) / scale)
    centre = _logit_at(-offset, shape, shape2, 30, 18)
    centre = np.minimum(centre, np.where(shape2 > 1, 30, 2))
    width = 1 / np.maximum(shape * special.expit(-centre) + shape2 * special.expit(centre), 0.5)
    nodes, total = 64, 0.0
    step = np.arcsinh((24 + np.abs(centre)) / width) / nodes
    for node in range(-nodes, nodes + 1):
        logit = centre + width * np.sinh(node * step)
        log_room = -np.log1p(np.exp(logit))
        log_share = logit + log_room
        hazard = np.exp(offset + shape * log_share - shape2 * log_room)
        total = total + np.exp(log_share + log_room - hazard) * np.cosh(node * step)
    return lower + (upper - lower) * width * step * total


def _logit_at(level: Array, shape: Array, shape2: Array, reach: float, halvings: int) -> Array:
    """The logit of the u in (0, 1) at which shape·log u − shape2·log(1 − u) reaches `level`."""
    logit = np.zeros(np.broadcast(level, shape, shape2).shape)
    for _ in range(halvings):
        reach /= 2
        log_room = -np.log1p(np.exp(logit))
        reached = shape * special.log_expit(logit) - shape2 * log_room >= level
        logit = logit + np.where(reached, -reach, reach)
    return logit
