"""A seeded study of the caution thin_log, on synthetic stops that cluster in several ways.

Each way takes the generator, the days and the mean stops a day, and gives each day's stops.
"""

from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.figure import Figure
from fleet_readiness.reliability_ops.failures.thinning import thin_stretches


def _by_day(times: np.ndarray, days: int) -> np.ndarray:
    return np.bincount(times[(times >= 0) & (times < days)].astype(int), minlength=days)


def _bursts(size, spread_days, rng, days, rate):
    starts = rng.uniform(-60, days, rng.poisson(rate / size * (days + 60)))
    times = np.repeat(starts, rng.geometric(1 / size, len(starts)))
    return _by_day(times + rng.exponential(spread_days, len(times)), days)


def _intervals(draw, rng, days, rate):
    """`draw` gives intervals with a mean of 1."""
    return _by_day(np.cumsum(draw(rng, int(4 * days * rate) + 200)) / rate - 50, days)


def _changing_rate(rng, days, rate):
    lengths = rng.geometric(1 / 14, days // 4)
    return rng.poisson(rate * np.repeat(rng.gamma(2, 0.5, len(lengths)), lengths)[:days])


WAYS = {
    "independent": lambda rng, days, rate: rng.poisson(rate, days),
    "bursts of 5 in a day": partial(_bursts, 5, 1),
    "bursts of 10 in a week": partial(_bursts, 10, 7),
    "Weibull": partial(_intervals, lambda rng, count: rng.weibull(0.5, count) / 2),
    "changing rate": _changing_rate,
    "lognormal": partial(_intervals, lambda rng, count: rng.lognormal(-1.125, 1.5, count)),
}


def _percent_thin(logs: list[np.ndarray]) -> float:
    return 100 * np.mean([any(thin_stretches(log, np.full(len(log), 24.0))) for log in logs])


def measure(folder: Path) -> Iterator[Figure]:
    rng = np.random.default_rng(1)
    for name, stops in WAYS.items():
        sizes = product((120, 400, 1500), (0.3, 0.9, 10), range(500))
        false = _percent_thin([stops(rng, days, rate) for days, rate, _ in sizes])
        soon, later = (
            _percent_thin(
                [np.append(stops(rng, 365, 0.9), rng.poisson(2 / 30, days)) for _ in range(200)]
            )
            for days in (34, 120)
        )
        detail = f"a true fall is found in {soon:.0f}% after 34 days, and {later:.0f}% after 120"
        yield Figure(f"steady logs that seem thin, {name}, %", false, "rare", detail)
