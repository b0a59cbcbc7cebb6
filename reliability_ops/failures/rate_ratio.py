"""The ratio of two rates of failure, with an interval that allows for failures which cluster."""

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

# Of fitting a rate for each side and a factor for each bin, by turns.
_FITTING_ROUNDS = 50


@np.errstate(all="ignore")
def rate_ratio(
    failures: np.ndarray,
    exposure: np.ndarray,
    *,
    are_simultaneous: bool = False,
    least_scatter: float = 1,
) -> tuple[float, float, float]:
    """The first side's rate over the second's, and its 95% interval; NaN where not finite.

    Both are (2, bins of time), summed over the machines, so that an event which hits many at once
    shows as scatter between bins. The interval is Clopper and Pearson's, on counts that are
    divided by that scatter. Where the sides `are_simultaneous`, what moves both alike is no
    scatter.
    """
    counts, times = failures.sum(axis=1), exposure.sum(axis=1)
    if not times.all() or not counts.any():
        return np.nan, np.nan, np.nan
    # Clusters that outlast a bin show in pairs of bins.
    in_pairs = [own[:, ::2] + own[:, 1::2] for own in (failures, exposure)]
    both = ((failures, exposure), in_pairs)
    scatters = [_scatter(seen, exposed, are_simultaneous) for seen, exposed in both]
    own, other = counts / np.nanmax([1, least_scatter, *scatters])

    least = betaincinv(own, other + 1, 0.025) if own else 0.0
    most = betaincinv(own + 1, other, 0.975) if other else 1.0
    shares = np.array([own / (own + other), least, most])
    ratios = shares / (1 - shares) * times[1] / times[0]
    ratio, low, high = np.where(np.isfinite(ratios), ratios, np.nan)
    return ratio, low, high


def _scatter(failures: np.ndarray, exposure: np.ndarray, are_simultaneous: bool) -> float:
    expected = exposure
    for axis in (0, 1) * _FITTING_ROUNDS if are_simultaneous else (1,):
        seen, due = (own.sum(axis=axis, keepdims=True) for own in (failures, expected))
        expected = expected * seen / np.where(due > 0, due, 1)
    is_used = expected > 0
    freedom = is_used.sum() - is_used.any(axis=1).sum()
    freedom -= (is_used.any(axis=0).sum() - 1) * are_simultaneous
    return _per_freedom(failures[is_used], expected[is_used], freedom)


@np.errstate(all="ignore")
def scatter_of_machines(failures: np.ndarray, exposure: np.ndarray, group: np.ndarray) -> float:
    """That of machines about the rates of their own groups. NaN if they are too few to show it."""
    expected = exposure * (np.bincount(group, failures) / np.bincount(group, exposure))[group]
    is_used = expected > 0
    freedom = is_used.sum() - len(np.unique(group[is_used]))
    return _per_freedom(failures[is_used], expected[is_used], freedom) if freedom > 3 else np.nan


def _per_freedom(failures: np.ndarray, expected: np.ndarray, freedom: int) -> float:
    """Pearson's χ² for each degree of freedom, raised as Student's t is where those are few."""
    chi_squared = ((failures - expected) ** 2 / expected).sum()
    return chi_squared / freedom * (stdtrit(freedom, 0.975) / ndtri(0.975)) ** 2
