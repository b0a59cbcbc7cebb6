"""The same laws from SciPy, or from the harvester paper's formulas in its own parameters."""

import numpy as np
from scipy import stats


class Paper:
    """A law given by its cumulative hazard and its hazard."""

    def __init__(self, cumulative, hazard):
        self.logsf = lambda x: -cumulative(np.asarray(x))
        self.logpdf = lambda x: np.log(hazard(np.asarray(x))) + self.logsf(x)
        self.cdf = lambda x: -np.expm1(self.logsf(x))


def geometric_weibull(shape, scale, p):
    a, b = shape, 1 / scale
    return Paper(
        lambda x: (b * x) ** a + np.log((1 - p * np.exp(-((b * x) ** a))) / (1 - p)),
        lambda x: a * b * (b * x) ** (a - 1) / (1 - p * np.exp(-((b * x) ** a))),
    )


def generalized_weibull(shape, scale, c):
    if c < 0:
        return stats.burr12(shape, -1 / c, scale=scale / (-c) ** (1 / shape))
    a, b = scale**-shape, shape
    return Paper(
        lambda x: -np.log1p(-a * c * x**b) / c, lambda x: a * b * x ** (b - 1) / (1 - a * c * x**b)
    )


def kies_phani(beta, scale, gamma, a, b):
    def cumulative(x):
        return (b / 6) ** gamma / scale**beta * np.maximum(x - a, 0) ** beta / (b - x) ** gamma

    return Paper(cumulative, lambda x: cumulative(x) * (beta / (x - a) + gamma / (b - x)))


PEERS = {
    "exponential": lambda scale: stats.expon(scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "inverse_weibull": lambda shape, scale: stats.invweibull(shape, scale=scale),
    "log_weibull": stats.gumbel_l,
    "geometric_weibull": geometric_weibull,
    "generalized_weibull": generalized_weibull,
    "gamma_weibull": lambda shape, scale, k: stats.gengamma(
        k, shape, scale=scale / k ** (1 / shape)
    ),
    "kies_phani": kies_phani,
    "beta": lambda shape, shape2, upper: stats.beta(shape, shape2, scale=upper),
}

# A member of each family, well inside the bounds of a fit.
MEMBERS = {
    "exponential": (40,),
    "weibull": (1.4, 40),
    "gamma": (2, 20),
    "lognormal": (3, 0.8),
    "inverse_weibull": (2.5, 30),
    "log_weibull": (100, 4),
    "geometric_weibull": (1.5, 90, 0.8),
    "generalized_weibull": (1.8, 40, -0.4),
    "gamma_weibull": (0.8, 40, 2.5),
    "kies_phani": (1.1, 30, 0.8, 5, 120),
    "beta": (2, 6, 150),
}
