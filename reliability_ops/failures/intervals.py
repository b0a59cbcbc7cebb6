"""95% intervals of readiness, MTBF and MTTR. docs/uncertainty.md has the methods."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from fleet_readiness.reliability_ops.failures.histories import Histories

Bounds = tuple[np.ndarray, np.ndarray]

_LOW, _HIGH = 0.025, 0.975
# With fewer spells, the model's own variance is too often far too small.
_SPELLS_FOR_THE_MODEL = 10
# Eight bins give a rough variance. This is (Student's t on 7 degrees of freedom / 1.96)².
_ALLOWANCE_FOR_FEW_BINS = 1.456


@dataclass(frozen=True)
class Lengths:
    """Of each sample: how many lengths it has, their sum, the sum of squares, and the longest."""

    count: np.ndarray
    total: np.ndarray
    squares: np.ndarray
    longest: np.ndarray


@np.errstate(all="ignore")
def readiness_bounds(
    ready_time: np.ndarray, spells: Lengths, pool: Lengths, logit_error: np.ndarray
) -> Bounds:
    """Fay and Feuer's gamma interval on the time that is not ready, with one phantom spell.

    The `pool` has the spells from which the phantom's length is judged; NaN if it has none.
    `logit_error` is the model's standard error of logit R, or NaN.
    """
    n, down = spells.count, spells.total
    has_model = (n >= _SPELLS_FOR_THE_MODEL) & np.isfinite(logit_error)
    variance = np.where(has_model, (down * logit_error) ** 2, spells.squares)

    usual = np.minimum(
        pool.squares / pool.total, pool.total / pool.count * (1 + 4 / 3 * np.sqrt(n))
    )
    phantom = np.fmax(usual, spells.squares / down)
    # A period that has all its pool's time cannot learn from it what it has not yet met.
    phantom = np.where(down >= pool.total * (1 - 1e-9), 2 * spells.longest, phantom)
    phantom = np.where(pool.count > 0, phantom, np.nan)

    least = np.where(variance > 0, _gamma_quantile(_LOW, down, variance), down)
    most = _gamma_quantile(_HIGH, down + phantom, variance + phantom**2)
    # If no ready time was seen, nothing says how long it may last.
    high = np.where(ready_time > 0, ready_time / (ready_time + least), 1)
    return ready_time / (ready_time + most), np.where(np.isnan(most), np.nan, high)


@np.errstate(all="ignore")
def dispersion(histories: Histories) -> np.ndarray:
    """How many times Poisson's variance each count has: at least 1, and more if they cluster."""
    n, bins, (first, last) = histories.counts, histories.bin_counts, histories.extent
    mean_gap = (last - first) / (n - 1)
    of_gaps = (histories.squared_gaps / mean_gap**2 - (n - 1)) / (n - 2)
    of_bins = _ALLOWANCE_FOR_FEW_BINS * bins.var(axis=1, ddof=1) / bins.mean(axis=1)
    return np.fmax(1, np.fmax(np.where(n > 2, of_gaps, 1), of_bins))


@np.errstate(all="ignore")
def mtbf_bounds(ready_time: np.ndarray, failures: np.ndarray, dispersion: np.ndarray) -> Bounds:
    """Exact Poisson bounds, as if the failures came in clusters of the size `dispersion`."""
    clusters = failures / dispersion
    most, least = gammaincinv(clusters + 1, _HIGH), gammaincinv(clusters, _LOW)
    return ready_time / (dispersion * most), _finite(ready_time / (dispersion * least))


@np.errstate(all="ignore")
def mttr_bounds(mttr: np.ndarray, failures: np.ndarray, repairs: Lengths) -> Bounds:
    """Exact for repairs with a gamma law of the estimated shape.

    A sample of skewed lengths mostly understates their scatter. So the longest repair counts
    twice in it, and one more with an exponential law's scatter is added.
    """
    mean = repairs.total / repairs.count
    scatter = repairs.squares / mean**2 - repairs.count + (repairs.longest / mean - 1) ** 2 + 1
    shape = failures * repairs.count / scatter
    low, high = (mttr * shape / gammaincinv(shape, share) for share in (_HIGH, _LOW))
    return np.minimum(low, mttr), _finite(high)


def _gamma_quantile(share: float, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    return gammaincinv(mean**2 / variance, share) * variance / mean


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)
