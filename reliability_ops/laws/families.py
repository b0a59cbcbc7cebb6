"""The families of laws, each as the log of its survival, its quantiles and its mean."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from fleet_readiness.reliability_ops.laws import tails, wide


@dataclass(frozen=True)
class Family:
    """The functions take the parameters last, in order, and broadcast over them.

    `mean` is infinite where the law has none.
    """

    parameters: tuple[str, ...]
    log_survival: Callable[..., np.ndarray]
    quantile: Callable[..., np.ndarray]
    mean: Callable[..., np.ndarray]

    def survival(self, x: np.ndarray, *parameters: np.ndarray) -> np.ndarray:
        return np.exp(self.log_survival(x, *parameters))


def _empirical_log_survival(x: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.log1p(-np.searchsorted(np.sort(values), x, side="right") / len(values))


def _empirical_quantile(p: np.ndarray, values: np.ndarray) -> np.ndarray:
    shares = np.arange(1, len(values) + 1) / len(values)
    return np.sort(values)[np.searchsorted(shares, p)]


FAMILIES = {
    "exponential": Family(
        ("scale",),
        lambda x, scale: -x / scale,
        lambda p, scale: -scale * np.log1p(-p),
        lambda scale: scale,
    ),
    "weibull": Family(
        ("shape", "scale"),
        lambda x, shape, scale: -((x / scale) ** shape),
        lambda p, shape, scale: scale * (-np.log1p(-p)) ** (1 / shape),
        lambda shape, scale: scale * special.gamma(1 + 1 / shape),
    ),
    "gamma": Family(
        ("shape", "scale"),
        lambda x, shape, scale: tails.log_upper_gamma(shape, np.log(x / scale)),
        lambda p, shape, scale: scale * special.gammaincinv(shape, p),
        lambda shape, scale: shape * scale,
    ),
    "lognormal": Family(
        ("mu", "sigma"),
        lambda x, mu, sigma: special.log_ndtr((mu - np.log(x)) / sigma),
        lambda p, mu, sigma: np.exp(mu + sigma * special.ndtri(p)),
        lambda mu, sigma: np.exp(mu + sigma**2 / 2),
    ),
    "inverse_weibull": Family(
        ("shape", "scale"),
        lambda x, shape, scale: np.log(-np.expm1(-((scale / x) ** shape))),
        lambda p, shape, scale: scale * np.abs(np.log(p)) ** (-1 / shape),
        lambda shape, scale: np.where(shape > 1, scale * special.gamma(1 - 1 / shape), np.inf),
    ),
    "log_weibull": Family(
        ("location", "scale"),
        lambda x, location, scale: -np.exp((x - location) / scale),
        lambda p, location, scale: location + scale * np.log(-np.log1p(-p)),
        lambda location, scale: location - np.euler_gamma * scale,
    ),
    "geometric_weibull": Family(
        ("shape", "scale", "shape2"),
        wide.geometric_log_survival,
        wide.geometric_quantile,
        wide.geometric_mean,
    ),
    "generalized_weibull": Family(
        ("shape", "scale", "shape2"),
        wide.generalized_log_survival,
        wide.generalized_quantile,
        wide.generalized_mean,
    ),
    "gamma_weibull": Family(
        ("shape", "scale", "shape2"),
        wide.gamma_weibull_log_survival,
        wide.gamma_weibull_quantile,
        wide.gamma_weibull_mean,
    ),
    "kies_phani": Family(
        ("shape", "scale", "shape2", "lower", "upper"),
        wide.kies_phani_log_survival,
        wide.kies_phani_quantile,
        wide.kies_phani_mean,
    ),
    "beta": Family(
        ("shape", "shape2", "upper"),
        lambda x, shape, shape2, upper: tails.log_upper_beta(shape, shape2, x / upper),
        lambda p, shape, shape2, upper: upper * special.betaincinv(shape, shape2, p),
        lambda shape, shape2, upper: upper * shape / (shape + shape2),
    ),
    "empirical": Family(("values",), _empirical_log_survival, _empirical_quantile, np.mean),
}
