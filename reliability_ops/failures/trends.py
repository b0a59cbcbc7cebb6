"""Whether failures come ever more often, by tests that allow for failures which cluster."""

import numpy as np
from scipy.special import ndtr, stdtr

from fleet_readiness.reliability_ops.failures.histories import BINS, Histories

_FALSE_DISCOVERIES = 0.1
_LEVEL = 0.05


@np.errstate(all="ignore")
def trend_p_values(histories: Histories) -> tuple[np.ndarray, np.ndarray]:
    """One-sided, for a rate that rises and one that falls. Each is the larger of two tests'."""
    z, t = _of_gaps(histories), _of_bins(histories)
    worse, better = (np.maximum(ndtr(side * z), stdtr(BINS - 2, side * t)) for side in (-1, 1))
    return worse, better


def _of_gaps(histories: Histories) -> np.ndarray:
    """Lewis and Robinson's statistic, with the gaps before the first failure and after the last."""
    n, (first, last) = histories.counts, histories.extent
    variance = (histories.squared_gaps + first**2 + (1 - last) ** 2 - 1 / (n + 1)) / n
    excess = histories.summed(histories.times) - n / 2
    return np.where(variance > 0, excess / np.sqrt(variance * n * (n + 1) * (n + 2) / 12), 0)


def _of_bins(histories: Histories) -> np.ndarray:
    """Student's t for the slope of the counts, with at least Poisson's variance."""
    counts, x = histories.bin_counts, np.arange(BINS) - (BINS - 1) / 2
    slope = (counts * x).sum(axis=1) / np.sqrt((x**2).sum())
    residual = (BINS * counts.var(axis=1) - slope**2) / (BINS - 2)
    return slope / np.sqrt(np.maximum(counts.mean(axis=1), residual))


def discoveries(p_values: np.ndarray) -> np.ndarray:
    """Those that pass Benjamini and Hochberg's rule, and would also pass alone. NaN is no test."""
    tested = np.sort(p_values[~np.isnan(p_values)])
    passes = tested <= _FALSE_DISCOVERIES * np.arange(1, len(tested) + 1) / max(len(tested), 1)
    return p_values <= min(tested[passes].max(initial=-1), _LEVEL)


@np.errstate(all="ignore")
def growth_shapes(histories: Histories) -> np.ndarray:
    """Crow's β of a rate that goes as t^(β − 1), by maximum likelihood."""
    is_begun = histories.times > 0
    logs = histories.summed(np.where(is_begun, -np.log(histories.times), 0))
    return np.where(logs > 0, histories.summed(is_begun) / logs, np.nan)


def change_points(histories: Histories) -> tuple[np.ndarray, np.ndarray]:
    """For each history, the row at which its count is furthest behind a steady rate's, and that at
    which it is furthest ahead: where a rate most likely rose, and fell. -1 without failures.
    """
    owner, counts = histories.owner, histories.counts
    seen = np.cumsum(histories.failures) - (np.cumsum(counts) - counts)[owner]
    lead = seen - counts[owner] * histories.times

    def peaks(values: np.ndarray) -> np.ndarray:
        most, rows = np.full(histories.size, -np.inf), np.full(histories.size, -1)
        np.maximum.at(most, owner, values)
        at_peak = np.flatnonzero(values == most[owner])
        np.maximum.at(rows, owner[at_peak], at_peak)
        return rows

    return peaks(histories.failures - lead), peaks(lead)
