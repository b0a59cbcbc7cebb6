"""Sparse Markov chains in continuous time, started in state 0.

Each question has two methods. Repeated multiplication is quick unless the chain is stiff, that
is, has fast and slow parts. Elimination does not mind stiffness, but its cost grows with the cube
of the widest level. The first is tried for about as long as the second would take.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from math import comb

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

from fleet_readiness.reliability_ops.systems.chain import TooLargeError
from fleet_readiness.reliability_ops.systems.elimination import Elimination

# Costs count multiplications by an entry of a sparse matrix, about a nanosecond each.
_MAX_COST = 3e10
_MAX_DENSE_ENTRIES = 1e8
_CONVERGED = 1e-13
_NO_TIME = 1e-100

# exp(z) ≈ Σ c_k·r^k, k = 1…8, with r = 1 / (1 − γz): a restricted Padé approximation of
# order 7, which is L-stable for this γ, so that steps may be far longer than the fast parts.
_GAMMA, _STAGES, _STEPS = 0.2, 8, 16


@dataclass(frozen=True)
class _Ticks:
    """The reward after each tick of a Poisson clock. Later ticks each lose the share `decay`."""

    rewards: np.ndarray
    expected: float
    decay: float

    @np.errstate(divide="ignore")
    def at_end(self) -> float:
        last, count = len(self.rewards) - 1, self.expected
        k = np.arange(last)
        exactly = np.exp(special.xlogy(k, count) - count - special.gammaln(k + 1))
        later = self.rewards[-1] * special.gammainc(last, count * (1 - self.decay))
        kept = -count * self.decay - last * np.log1p(-self.decay)
        return (exactly * self.rewards[:-1]).sum() + np.exp(np.log(later) + kept)

    def mean(self) -> float:
        """Without decay."""
        last, count = len(self.rewards) - 1, self.expected
        more_than = special.pdtrc(np.arange(last + 1), count)
        later = count * more_than[-2] - last * more_than[-1]
        return ((more_than * self.rewards)[:-1].sum() + later * self.rewards[-1]) / count


@dataclass(frozen=True)
class Markov:
    """`leak` is each state's rate of leaving for good. Edges join neighbouring `levels`."""

    rates: sparse.csr_array
    leak: np.ndarray
    levels: np.ndarray

    def long_run(self) -> np.ndarray:
        """The long-run share of time in each state of a chain that does not leak."""
        _, classes = csgraph.connected_components(self.rates, connection="strong")
        source, target = self.rates.nonzero()
        passing = np.isin(classes, classes[source[classes[source] != classes[target]]])
        shares = None if passing[0] else self._shares_by_jumps()
        if shares is None:
            # With a leak this slow, the hours are in the proportions of the long run.
            shares = self._eliminated(1e-150).hours(self._start) * ~passing
        return shares / shares.sum()

    def hours_until_leaked(self) -> np.ndarray:
        """The expected hours in each state."""
        shares = self._shares_by_jumps()
        if shares is None:
            return self._eliminated(0).hours(self._start)
        return shares / (shares * self.leak).sum()

    def at(self, hours: float, reward: np.ndarray) -> tuple[float, float]:
        """The expected reward at a time, and its mean until then, in a chain that does not leak."""
        if hours < _NO_TIME:
            return reward[0], reward[0]
        ticks = self._ticks(hours, reward)
        return (ticks.at_end(), ticks.mean()) if ticks else self._by_long_steps(hours, reward)

    def remaining(self, hours: float) -> float:
        """The probability of not having leaked by a time."""
        if hours < _NO_TIME:
            return 1.0
        anywhere = np.ones(len(self.leak))
        ticks = self._ticks(hours, anywhere)
        return ticks.at_end() if ticks else self._by_long_steps(hours, anywhere)[0]

    @property
    def _start(self) -> np.ndarray:
        return np.eye(1, len(self.leak))[0]

    @property
    def _exits(self) -> np.ndarray:
        return self.rates.sum(axis=1) + self.leak

    @property
    def _widths(self) -> np.ndarray:
        return np.bincount(self.levels).astype(float)

    def _eliminated(self, more_leak: float) -> Elimination:
        if (self._widths**2).sum() > _MAX_DENSE_ENTRIES:
            raise TooLargeError(
                f"its Markov chain has {len(self.leak):,} states, which is too many for rates "
                "that lie so far apart"
            )
        return Elimination(self.rates, self.leak + more_leak, self.levels)

    def _affordable_steps(self, solves: int) -> int:
        """The multiplications that cost as much as an elimination with so many solves."""
        widths = self._widths
        cost = (widths**3 / 20 + 2e4 * widths + solves * (widths**2 + 1e4)).sum()
        if (widths**2).sum() > _MAX_DENSE_ENTRIES:
            cost = _MAX_COST
        return int(min(cost, _MAX_COST) / (self.rates.nnz + 2e4))

    def _shares_by_jumps(self) -> np.ndarray | None:
        """Shares of time, if whatever leaks starts again. None if they do not converge in time."""
        steps, exits = self._affordable_steps(1), self._exits
        if steps < 500 or not exits.all():
            return None
        restarts = sparse.csr_array(self.leak[:, None]) @ sparse.csr_array(self._start[None])
        jumps = sparse.diags_array(0.8 / exits) @ (self.rates + restarts)
        lazy_jumps = jumps + 0.2 * sparse.eye_array(len(exits))
        for visits, converged in islice(_powers(lazy_jumps, self._start), steps):
            if converged:
                return visits / exits
        return None

    def _ticks(self, hours: float, reward: np.ndarray) -> _Ticks | None:
        """Uniformization: the chain moves at the ticks of a Poisson clock faster than any state."""
        exits = self._exits
        pace = 1.1 * exits.max()
        expected = pace * hours
        needed = expected + 9 * np.sqrt(expected) + 30 + self.levels.max()
        steps = self._affordable_steps(_STAGES * _STEPS)
        # If the ticks cannot all be taken, the only hope is that the chain converges early.
        steps = int(needed) if needed <= steps else steps // 3
        tick = self.rates / pace + sparse.diags_array(1 - exits / pace)
        rewards = []
        for shares, converged in islice(_powers(tick, self._start), steps):
            rewards.append((shares * reward).sum())
            if converged:
                decay = (shares * self.leak).sum() / shares.sum() / pace if shares.any() else 0.0
                return _Ticks(np.array(rewards), expected, decay)
        return _Ticks(np.array(rewards), expected, 0.0) if steps == int(needed) else None

    def _by_long_steps(self, hours: float, reward: np.ndarray) -> tuple[float, float]:
        """Each r of the approximation lets the chain run for an exponential time."""
        pace = _STEPS / (_GAMMA * hours)
        elimination = self._eliminated(pace)
        weights = _pade_weights()
        shares, earned = self._start, 0.0
        for _ in range(_STEPS):
            stage, gained, shares = shares, 0.0, np.zeros_like(shares)
            for weight in weights:
                stage = elimination.hours(stage * pace)
                gained += (stage * reward).sum() / pace
                shares += weight * stage
                earned += weight * gained
        return max((shares * reward).sum(), 0.0), max(earned / hours, 0.0)


def _powers(step: sparse.csr_array, start: np.ndarray) -> Iterator[tuple[np.ndarray, bool]]:
    """start·step^k, and whether it has converged in shape.

    Every entry is judged by its own size, so a slow part that is still filling shows.
    """
    transposed, shares, count = step.T.tocsr(), start, 0
    while True:
        before, shares, count = shares, transposed @ shares, count + 1
        converged = False
        if count % 16 == 0:
            change = np.abs(shares * before.sum() - before * shares.sum())
            converged = bool((change <= _CONVERGED * shares * before.sum() + 1e-300).all())
        yield before, converged


def _pade_weights() -> np.ndarray:
    """exp(z) / r is the generating function of Laguerre's polynomials, in powers of 1 − r."""
    series = special.eval_laguerre(np.arange(_STAGES), 1 / _GAMMA)
    powers = range(_STAGES)
    return np.array([(-1) ** k * sum(comb(n, k) * series[n] for n in powers) for k in powers])
