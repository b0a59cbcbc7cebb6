"""Renewing at a fixed age, or on failure if that comes first, for Weibull lives."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gamma, gammainc

# Of (age / scale)^shape. Past the second, no part is left to renew.
_LOG_HAZARDS = -60.0, np.log(40)


@dataclass(frozen=True)
class AgeRenewal:
    """Each field has a figure for each part."""

    shape: np.ndarray
    scale: np.ndarray
    renewal_cost: np.ndarray
    failure_cost: np.ndarray

    @np.errstate(all="ignore")
    def cost_rate(self, age: np.ndarray | float) -> np.ndarray:
        """The long-run cost for each unit of the part's time. An infinite age runs to failure."""
        hazard = (age / self.scale) ** self.shape
        cost = self.failure_cost - (self.failure_cost - self.renewal_cost) * np.exp(-hazard)
        return cost / (self.scale * _mean_use(hazard, self.shape))

    @np.errstate(all="ignore")
    def best_age(self) -> np.ndarray:
        """NaN where running to failure is best."""
        from scipy.optimize.elementwise import find_root  # Slow to import, and seldom needed.

        def excess(log_hazard: np.ndarray, shape: np.ndarray, ratio: np.ndarray) -> np.ndarray:
            """h(T)·∫S − F(T) − ratio, which rises through zero at the best age T."""
            hazard = np.exp(log_hazard)
            rate = shape * hazard ** (1 - 1 / shape)
            return rate * _mean_use(hazard, shape) + np.expm1(-hazard) - ratio

        ratio = self.renewal_cost / (self.failure_cost - self.renewal_cost)
        found = find_root(excess, _LOG_HAZARDS, args=(self.shape, ratio))
        pays = found.success & (self.shape > 1) & (ratio > 0)
        return np.where(pays, self.scale * np.exp(found.x / self.shape), np.nan)


def _mean_use(hazard: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """The mean of the life, cut off where it has this cumulative hazard, in scales."""
    return gamma(1 + 1 / shape) * gammainc(1 / shape, hazard)
