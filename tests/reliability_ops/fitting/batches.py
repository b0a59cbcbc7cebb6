"""Samples as (finished, censored) pairs, and their fits as plain rows."""

import numpy as np

from fleet_readiness.reliability_ops.fitting import Ragged, Samples, compare_families
from fleet_readiness.reliability_ops.laws import FAMILIES


def batch(pairs):
    return Samples(
        *(
            Ragged.of_sorted(
                np.concatenate([np.sort(row) for row in rows], dtype=float),
                np.array([len(row) for row in rows]),
            )
            for rows in zip(*pairs, strict=True)
        )
    )


def fit_all(pairs, families=tuple(FAMILIES), criterion="aicc"):
    """For each sample, {family: {column: value}}."""
    fits = [{} for _ in pairs]
    for family, columns in compare_families(batch(pairs), families, criterion).items():
        for row, sample in enumerate(columns.pop("sample")):
            fits[sample][family] = {name: column[row] for name, column in columns.items()}
    return fits


def fit_one(finished, censored=(), **options):
    return fit_all([(finished, censored)], **options)[0]


def parameters(family, fit):
    return [fit[name] for name in FAMILIES[family].parameters]


def best(fits):
    (family,) = (family for family, fit in fits.items() if fit["is_best"])
    return family


def random_pairs(seed, count, sizes):
    """Several shapes; every third is rounded up to the minute, and every second is censored."""
    rng = np.random.default_rng(seed)
    for number in range(count):
        size, shape = (2, sizes[number % len(sizes)]), np.exp(rng.uniform(-0.4, 1.3))
        x, limits = 40 * rng.choice(
            [
                rng.weibull(shape, size),
                rng.lognormal(0, 1 / shape, size),
                rng.gamma(shape, 1, size),
                1 / rng.weibull(shape + 1, size),
                rng.random(size),
            ]
        )
        limits = 1.5 * limits if number % 2 else np.inf
        seen = np.minimum(x, limits) if number % 3 else np.ceil(np.minimum(x, limits))
        yield seen[x <= limits], seen[x > limits]
