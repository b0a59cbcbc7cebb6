"""Nelson's mean cumulative function of failures, with Lawless and Nadeau's standard error."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

MOST_AGES = 200


@dataclass(frozen=True)
class MeanCumulative:
    ages: np.ndarray
    at_risk: np.ndarray
    mean: np.ndarray
    error: np.ndarray
    low: np.ndarray
    high: np.ndarray


def mean_cumulative(
    entries: np.ndarray,
    exits: np.ndarray,
    machine: np.ndarray,
    ages: np.ndarray,
    counts: np.ndarray,
) -> MeanCumulative:
    """Machine i is at risk from entries[i] through exits[i]. At each of the `ages`, of which there
    are some, that `machine` had `counts` failures. The error is NaN for a single machine.
    """
    order = np.argsort(ages, kind="stable")
    machine, ages, counts = machine[order], ages[order], counts[order]

    def at_risk(ages: np.ndarray) -> np.ndarray:
        entered = np.searchsorted(np.sort(entries), ages, side="right")
        return entered - np.searchsorted(np.sort(exits), ages)

    shown = np.unique(ages)
    shown = shown[np.unique(np.linspace(0, len(shown) - 1, MOST_AGES).round().astype(int))]
    risk, passed = at_risk(ages), np.searchsorted(ages, shown, side="right")
    mean = np.cumsum(counts / risk)[passed - 1]

    # Each machine's own steps of the mean, less its share of all the steps while it was at risk.
    own = np.zeros((len(entries), len(shown)))
    np.add.at(own, (machine, np.searchsorted(shown, ages)), counts / risk)
    shares = np.append(0, np.cumsum(counts / risk**2))
    first, last = np.searchsorted(ages, entries), np.searchsorted(ages, exits, side="right")
    expected = shares[passed.clip(first[:, None], last[:, None])] - shares[first, None]
    error = np.sqrt(((own.cumsum(axis=1) - expected) ** 2).sum(axis=0))
    error = np.where(np.maximum.accumulate(risk)[passed - 1] > 1, error, np.nan)

    factor = np.exp(ndtri(0.975) * error / mean)
    return MeanCumulative(shown, at_risk(shown), mean, error, mean / factor, mean * factor)
