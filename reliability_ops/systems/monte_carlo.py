"""Estimates with 95% intervals from simulated histories, in batches until they are precise."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fleet_readiness.reliability_ops.systems.histories import OutOfWorkError, Player
from fleet_readiness.reliability_ops.systems.rules import SystemRules
from fleet_readiness.reliability_ops.systems.structure import HOURS_A_YEAR, System

Z = 1.959963984540054
MAX_WORK = 2e9
MTTF_HISTORIES = 10_000
# With fewer histories that saw an outage, their spread says too little.
_ENOUGH_OUTAGES = 50
_FIRST_MISSIONS, _FIRST_LONG_RUNS = 4096, 512


class Estimate(NamedTuple):
    """NaN where it is not known."""

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan


@dataclass(frozen=True)
class Simulated:
    """`precise` says whether the interval of the mean or steady availability is as asked."""

    figures: dict[str, Estimate]
    histories: int
    precise: bool


@dataclass
class _Sums:
    """Running sums of one figure over the histories."""

    count: int = 0
    nonzero: int = 0
    total: float = 0.0
    squares: float = 0.0

    def add(self, values: np.ndarray) -> None:
        self.count += len(values)
        self.nonzero += int(np.count_nonzero(values))
        self.total += values.sum()
        self.squares += np.square(values, dtype=float).sum()

    def mean(self) -> Estimate:
        """Of a figure that is never negative."""
        if self.count < 2:
            return Estimate()
        mean = self.total / self.count
        if self.nonzero < _ENOUGH_OUTAGES:
            return Estimate(mean)
        half = Z * np.sqrt(max(self.squares / self.count - mean**2, 0) / (self.count - 1))
        return Estimate(mean, max(mean - half, 0), mean + half)

    def chance_of_zero(self) -> Estimate:
        """With Clopper and Pearson's interval, which holds also for rare events."""
        if not self.count:
            return Estimate()
        zero = self.count - self.nonzero
        low = special.betaincinv(zero, self.nonzero + 1, 0.025) if zero else 0.0
        high = special.betaincinv(zero + 1, self.nonzero, 0.975) if self.nonzero else 1.0
        return Estimate(zero / self.count, low, high)

    def availability(self) -> Estimate:
        """From shares of time down, which is at most the chance of being down at all."""
        down = self.mean()
        if self.count and self.nonzero < _ENOUGH_OUTAGES:
            return Estimate(1 - down.value, self.chance_of_zero().low, 1.0)
        return Estimate(1 - down.value, max(1 - down.high, 0.0), 1 - down.low)


def missions(
    system: System, at_hours: Sequence[float], precision: float, seed: int, work: float = MAX_WORK
) -> list[Simulated]:
    """From new until each of the ascending times."""
    player = _player(system, seed, 0, work)
    sums = [(_Sums(), _Sums(), _Sums()) for _ in at_hours]
    times = [hours for hours in at_hours if _is_in_reach(system, hours, _FIRST_MISSIONS)]

    def play_batch(count: int) -> None:
        histories = player.new(count)
        for before, hours, (down, share, failures) in zip([0, *times], times, sums, strict=False):
            player.play(histories, np.full(count, float(hours - before)))
            down.add(~histories.up)
            share.add(histories.down_hours / (hours or 1))
            failures.add(histories.failures)

    if watched := [share for _, share, _ in sums[: len(times)]]:
        _until_precise(play_batch, watched, precision, system, _FIRST_MISSIONS)
    return [
        Simulated(
            {
                "availability": down.chance_of_zero(),
                "mean_availability": share.availability(),
                "reliability": failures.chance_of_zero(),
            },
            share.count,
            _shortfall(share, precision) <= 1,
        )
        for down, share, failures in sums
    ]


def long_run(system: System, precision: float, seed: int, work: float = MAX_WORK) -> Simulated:
    """Each history is watched after a warm-up, whose random length hides any rhythm in it."""
    player = _player(system, seed, 1, work)
    share, failures, cost = _Sums(), _Sums(), _Sums()
    warm_up = _warm_up_hours(system)
    watch = 2 * warm_up

    def play_batch(count: int) -> None:
        histories = player.new(count)
        player.play(histories, warm_up * (1 + player.rng.random(count)))
        histories.down_hours[:] = histories.failures[:] = histories.repairs[:] = 0
        player.play(histories, np.full(count, watch))
        years = watch / HOURS_A_YEAR
        share.add(histories.down_hours / watch)
        failures.add(histories.failures / years)
        cost.add(system.cost(histories.down_hours, histories.repairs) / years)

    # A system with a part that is never repaired may take any time to reach its long run.
    repairable = all(part.repair for part in system.components)
    if repairable and _is_in_reach(system, 2 * warm_up + watch, _FIRST_LONG_RUNS):
        _until_precise(play_batch, [share], precision, system, _FIRST_LONG_RUNS)
    figures = {
        "steady_availability": share.availability(),
        "failures_per_year": failures.mean() if failures.nonzero else Estimate(),
        "cost_per_year": cost.mean(),
    }
    return Simulated(figures, share.count, _shortfall(share, precision) <= 1)


def mttf(system: System, seed: int, work: float = MAX_WORK / 10) -> Estimate:
    """Unknown unless every history of a batch gets as far as a failure."""
    player, lives = _player(system, seed, 2, work), _Sums()
    with suppress(OutOfWorkError):
        for count in (500, MTTF_HISTORIES - 500):
            histories = player.new(count)
            player.play(histories, np.full(count, 1e200), until_failure=True)
            lives.add(histories.up_hours)
    return lives.mean()


def _player(system: System, seed: int, stream: int, work: float) -> Player:
    return Player(SystemRules(system), np.random.default_rng([seed, stream]), work)


def _is_in_reach(system: System, hours: float, histories: int) -> bool:
    """Saves using up all the work to find out. Spares at rest make this count of events high."""
    events = sum(2 * hours / cycle for cycle in _cycle_hours(system))
    return events * len(system.components) * histories < 2 * MAX_WORK


def _until_precise(
    play_batch: Callable[[int], None],
    shares: list[_Sums],
    precision: float,
    system: System,
    first: int,
) -> None:
    # Larger batches fall out of the processor's cache.
    largest = max(50_000 // len(system.components), first)
    count = first
    with suppress(OutOfWorkError):
        while True:
            play_batch(count)
            shortfall = max(_shortfall(share, precision) for share in shares)
            if shortfall <= 1:
                return
            count = int(np.clip(shares[0].count * (min(shortfall, 1e3) ** 2 - 1), first, largest))


def _shortfall(share: _Sums, precision: float) -> float:
    """How many times too wide the interval is."""
    estimate = share.availability()
    return (estimate.high - estimate.low) / 2 / precision


def _cycle_hours(system: System) -> list[float]:
    parts = system.components
    return [part.life.mean() + part.repair.mean() for part in parts if part.life and part.repair]


def _warm_up_hours(system: System) -> float:
    """Several cycles of the slowest component, and longer than nearly any life or repair."""
    laws = {law for part in system.components for law in (part.life, part.repair) if law}
    longest = max(float(law.quantile(0.9999)) for law in laws)
    return max(5 * max(_cycle_hours(system), default=0), longest)
