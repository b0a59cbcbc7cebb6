"""Exact figures of a system in which every law is exponential, or enters by its mean."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleet_readiness.reliability_ops.systems.chain import Chain
from fleet_readiness.reliability_ops.systems.markov import Markov
from fleet_readiness.reliability_ops.systems.rules import IN_REPAIR
from fleet_readiness.reliability_ops.systems.structure import HOURS_A_YEAR, System


@dataclass(frozen=True)
class Solution:
    """Each figure is worked out when first asked for. Time starts with the system new."""

    system: System
    chain: Chain

    @cached_property
    def probabilities(self) -> np.ndarray:
        """Each state's long-run share of the time."""
        return self._repaired.long_run()

    @property
    def steady_availability(self) -> float:
        return min(self.probabilities[self.chain.up].sum(), 1.0)

    @property
    def steady_unavailability(self) -> float:
        """Summed by itself, since 1 − availability loses the digits of a reliable system."""
        return min(self.probabilities[~self.chain.up].sum(), 1.0)

    @property
    def failures_per_year(self) -> float:
        return self._flows_per_year[self._failing].sum()

    @property
    def repairs_per_year(self) -> np.ndarray:
        """For each component."""
        repairs = self._flows_per_year * (self.chain.activity == IN_REPAIR)
        return np.bincount(self.chain.component, repairs, len(self.system.components))

    @property
    def component_availabilities(self) -> np.ndarray:
        return np.array([self.probabilities[~failed].sum() for failed in self.chain.failed])

    @property
    def cost_per_year(self) -> float:
        """NaN if the system names no cost."""
        return float(self.system.cost(self.down_hours_per_year, self.repairs_per_year))

    @property
    def down_hours_per_year(self) -> float:
        return self.steady_unavailability * HOURS_A_YEAR

    @cached_property
    def hours_before_failure(self) -> np.ndarray:
        """The expected hours in each state until the system first fails."""
        hours = np.zeros(len(self.chain.up))
        hours[self.chain.up] = self._until_failure.hours_until_leaked()
        return hours

    @property
    def mttf_hours(self) -> float:
        return self.hours_before_failure.sum()

    def availability(self, hours: float) -> tuple[float, float]:
        """The probability of being up at a time, and its mean until then."""
        down, mean_down = self._repaired.at(hours, 1.0 * ~self.chain.up)
        return max(1 - down, 0.0), max(1 - mean_down, 0.0)

    def reliability(self, hours: float) -> float:
        """The probability that the system has not failed by a time."""
        return min(self._until_failure.remaining(hours), 1.0)

    @cached_property
    def _edge_rates(self) -> np.ndarray:
        return self.chain.edge_rates(self.system)

    @property
    def _flows_per_year(self) -> np.ndarray:
        return self.probabilities[self.chain.source] * self._edge_rates * HOURS_A_YEAR

    @property
    def _failing(self) -> np.ndarray:
        return self.chain.up[self.chain.source] & ~self.chain.up[self.chain.target]

    @cached_property
    def _repaired(self) -> Markov:
        rates = self.chain.matrix(self._edge_rates)
        return Markov(rates, np.zeros(len(self.chain.up)), self.chain.levels)

    @cached_property
    def _until_failure(self) -> Markov:
        up = self.chain.up
        leak = np.bincount(self.chain.source, self._edge_rates * self._failing, len(up))
        return Markov(self._repaired.rates[up][:, up], leak[up], self.chain.levels[up])


def solve(system: System) -> Solution:
    """Raises TooLargeError, here or when a figure is asked for."""
    return Solution(system, Chain.of(system))
