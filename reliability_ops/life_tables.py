"""What counts of failures and total hours can tell, if lives and repairs are exponential.

Each function gives the estimate and the ends of its 95% interval, with NaN for what is unknown.
"""

import numpy as np
from scipy import special

_TAIL = 0.025
Interval = tuple[np.ndarray, np.ndarray, np.ndarray]


@np.errstate(all="ignore")
def mtbf(up_hours: np.ndarray, failures: np.ndarray) -> Interval:
    """Garwood's interval for a Poisson count. Its lower end needs no failure."""
    most, fewest = special.gammaincinv(failures + 1, 1 - _TAIL), _gamma(failures, _TAIL)
    return up_hours / _some(failures), up_hours / most, up_hours / fewest


def mttr(repair_hours: np.ndarray, failures: np.ndarray) -> Interval:
    """The sum of n exponential repairs has a gamma law of shape n."""
    total = _some(repair_hours)
    low, high = total / _gamma(failures, 1 - _TAIL), total / _gamma(failures, _TAIL)
    return repair_hours / _some(failures), low, high


@np.errstate(all="ignore")
def availability(up_hours: np.ndarray, repair_hours: np.ndarray, failures: np.ndarray) -> Interval:
    """The estimate of MTTR / MTBF is off by a factor with Fisher's law F(2n, 2n).

    Since the time is fixed and not the count, the lower end allows for one more life, as `mtbf`.
    """
    n, odds_down = _some(failures), _some(repair_hours) / up_hours
    worst = special.betaincinv(n + 1, n, 1 - _TAIL)
    best = special.betaincinv(n, n, _TAIL)
    low, high = (1 / (1 + odds_down * share / (1 - share)) for share in (worst, best))
    return up_hours / (up_hours + repair_hours), low, high


def _some(amounts: np.ndarray) -> np.ndarray:
    return np.where(amounts > 0, amounts, np.nan)


def _gamma(shape: np.ndarray, probability: float) -> np.ndarray:
    return special.gammaincinv(_some(shape), probability)
