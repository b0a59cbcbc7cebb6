"""Logs of the incomplete gamma and beta functions, also where the functions underflow.

One very long censored stay can lie that far out, and its likelihood still counts.
"""

import numpy as np
from scipy import special

_TINY = 1e-280
_DEPTH = 12  # Of the continued fractions, which converge at once so far from the mean.


def log_upper_gamma(k: np.ndarray, log_x: np.ndarray) -> np.ndarray:
    """log Q(k, x)."""
    x = np.exp(log_x)
    tail = special.gammaincc(k, x)
    if (x < _TINY).any():
        tail = np.where(x < _TINY, -np.expm1(k * log_x - special.gammaln(k + 1)), tail)
    far = (tail < _TINY) & (x < np.inf)
    if not far.any():
        return np.log(tail)
    fraction = x + 2 * _DEPTH + 1 - k
    for n in range(_DEPTH, 0, -1):
        fraction = x + 2 * n - 1 - k - n * (n - k) / fraction
    return np.where(far, k * log_x - x - special.gammaln(k) - np.log(fraction), np.log(tail))


def log_upper_beta(a: np.ndarray, b: np.ndarray, x: np.ndarray) -> np.ndarray:
    """log(1 − I_x(a, b))."""
    y = np.maximum(1 - x, 0)
    tail = special.betainc(b, a, y)
    far = (tail < _TINY) & (y > 0)
    if not far.any():
        return np.log(tail)
    fraction = np.ones_like(tail)
    for n in range(_DEPTH, -1, -1):
        even = (n + 1) * (a - n - 1) * y / ((b + 2 * n + 1) * (b + 2 * n + 2))
        odd = -(b + n) * (a + b + n) * y / ((b + 2 * n) * (b + 2 * n + 1))
        fraction = 1 + odd / (1 + even / fraction)
    front = b * np.log(y) + a * np.log(x) - special.betaln(a, b)
    return np.where(far, front - np.log(b * fraction), np.log(tail))
