"""Batched fits against scipy.stats, on synthetic samples and the families that both have."""

import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.figure import Figure
from fleet_readiness.reliability_ops.fitting import Ragged, Samples, compare_families

SAMPLES = 10_000
TIMED = 40
IN_SCIPY = {
    "exponential": stats.expon,
    "weibull": stats.weibull_min,
    "gamma": stats.gamma,
    "lognormal": stats.lognorm,
    "inverse_weibull": stats.invweibull,
    "log_weibull": stats.gumbel_l,
    "generalized_weibull": stats.burr12,
    "gamma_weibull": stats.gengamma,
    "beta": stats.beta,
}


def measure(folder: Path) -> Iterator[Figure]:
    """Our time includes standard errors, means and distances, which SciPy's does not."""
    samples = _samples()
    ours = min(_our_seconds(samples) for _ in range(3))
    theirs = _scipy_seconds(samples[:TIMED]) * SAMPLES / TIMED
    yield Figure(
        f"scipy.stats / ours: {len(IN_SCIPY)} families on {SAMPLES:,} samples of 30 to 50 stays",
        theirs / ours,
        "≥ 300",
        f"{theirs:,.0f} s (from {TIMED} samples) against {ours:.2f} s",
    )


def _samples() -> list[np.ndarray]:
    """Weibull, gamma and lognormal stays of several shapes, in whole seconds."""
    rng = np.random.default_rng(0)
    draws = (rng.weibull, rng.standard_gamma, lambda shape, n: rng.lognormal(0, 1 / shape, n))
    return [
        np.ceil(2400 * draws[number % 3](rng.uniform(0.7, 3), rng.integers(30, 51))) / 60
        for number in range(SAMPLES)
    ]


def _our_seconds(samples: list[np.ndarray]) -> float:
    started = time.perf_counter()
    sizes = np.array([len(sample) for sample in samples])
    finished = Ragged.of_sorted(np.concatenate([np.sort(sample) for sample in samples]), sizes)
    compare_families(Samples(finished, Ragged.of_sorted(np.zeros(0), 0 * sizes)), IN_SCIPY)
    return time.perf_counter() - started


def _scipy_seconds(samples: list[np.ndarray]) -> float:
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        for sample in samples:
            for family, peer in IN_SCIPY.items():
                fixed: dict[str, float] = {} if family == "log_weibull" else {"floc": 0}
                if family == "beta":
                    fixed["fscale"] = 1.2 * sample.max()
                peer.fit(sample, **fixed)
    return time.perf_counter() - started
