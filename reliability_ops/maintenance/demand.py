"""How many stops to expect, from counts in bins of 30 days, the newest first."""

import numpy as np
from scipy.special import nbdtrik, pdtrik

BIN_DAYS = 30
# Older bins would weigh under a four-thousandth.
MOST_BINS = 36
LEVEL = 0.95
_HALF_LIFE_BINS = 3


def weights(bins: int) -> np.ndarray:
    fading = 0.5 ** (np.arange(bins) / _HALF_LIFE_BINS)
    return fading / fading.sum()


@np.errstate(all="ignore")
def forecast_demand(counts: np.ndarray, bins_ahead: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the 95th percentile of the next bins' sum, for each row of `counts`.

    The law is negative binomial, with the counts' own scatter and the error of their mean.
    """
    u = weights(counts.shape[1])
    mean = (counts * u).sum(axis=1)
    dispersion = np.fmax(1, ((counts - mean[:, None]) ** 2 * u).sum(axis=1) / mean)
    expected, ratio = bins_ahead * mean, dispersion * (1 + bins_ahead * (u**2).sum())
    size, chance = expected / (ratio - 1), 1 / ratio
    return expected, np.where(chance**size < LEVEL, np.ceil(nbdtrik(LEVEL, size, chance)), 0)


def poisson_high(expected: np.ndarray) -> np.ndarray:
    return np.where(np.exp(-expected) < LEVEL, np.ceil(pdtrik(LEVEL, expected)), 0)


def pinball_loss(high: np.ndarray, actual: np.ndarray) -> np.ndarray:
    """That of a 95th percentile: a spare too few costs 19 times as much as one too many."""
    return np.maximum(LEVEL * (actual - high), (1 - LEVEL) * (high - actual))
