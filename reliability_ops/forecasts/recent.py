"""A machine's rate of failures of late, and what it does to the chance of none."""

import numpy as np

HALF_LIFE_HOURS = 90 * 24
# A machine's pool weighs as much as so many failures of its own.
_POOL_FAILURES = 3


def fading_sums(
    owner: np.ndarray, hours: np.ndarray, size: int, grid_hours: np.ndarray, half_life: float
) -> np.ndarray:
    """(grid, size): each owner's events so far, each of which fades from 1 as it ages."""
    step = np.searchsorted(grid_hours, hours)
    owner, hours, step = (own[step < len(grid_hours)] for own in (owner, hours, step))
    weights = 0.5 ** ((grid_hours[step] - hours) / half_life)
    sums = np.bincount(step * size + owner, weights, len(grid_hours) * size).astype(float)
    sums = sums.reshape(len(grid_hours), size)
    for place, fading in enumerate(0.5 ** (np.diff(grid_hours) / half_life)):
        sums[place + 1] += fading * sums[place]
    return sums


def fading_hours(
    owner: np.ndarray, starts: np.ndarray, ends: np.ndarray, size: int, grid_hours: np.ndarray
) -> np.ndarray:
    """(grid, size): the time of each owner's spans so far, with every moment fading likewise."""

    def faded(edges: np.ndarray) -> np.ndarray:
        whole, left = (
            fading_sums(owner, edges, size, grid_hours, life) for life in (np.inf, HALF_LIFE_HOURS)
        )
        return whole - left

    return np.maximum(faded(starts) - faded(ends), 0) * HALF_LIFE_HOURS / np.log(2)


@np.errstate(all="ignore")
def shrunk_rates(
    failures: np.ndarray, hours: np.ndarray, pool_failures: np.ndarray, pool_hours: np.ndarray
) -> np.ndarray:
    """Per hour. NaN where the pool has no time."""
    return (failures + _POOL_FAILURES) / (hours + _POOL_FAILURES * pool_hours / pool_failures)


def tempered(
    no_failure: np.ndarray, rate: np.ndarray, gap_variance: np.ndarray, horizon_hours: np.ndarray
) -> np.ndarray:
    """The model's chance of no failure, averaged with that at the recent `rate`.

    The rate knows nothing of states or ages. So it weighs less within a day, and where failures
    come more regularly than by chance: `gap_variance` is their gaps' squared coefficient of
    variation. A machine with no rate keeps the model's figure.
    """
    weight = np.minimum(gap_variance, 1) * np.minimum(horizon_hours / 24, 1) / 2
    mixed = (1 - weight) * no_failure + weight * np.exp(-rate * horizon_hours)
    return np.where(np.isnan(mixed), no_failure, mixed)
