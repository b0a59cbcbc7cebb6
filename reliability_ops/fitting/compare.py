"""All families side by side on each sample, and the best of them."""

import os
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from typing import Literal

import numpy as np

from fleet_readiness.reliability_ops.fitting.fit import Fit, fit_families
from fleet_readiness.reliability_ops.fitting.goodness import Steps, p_values, rounding_steps
from fleet_readiness.reliability_ops.fitting.ragged import runs
from fleet_readiness.reliability_ops.fitting.samples import Samples
from fleet_readiness.reliability_ops.laws import FAMILIES

Criterion = Literal["aicc", "likelihood"]
Columns = dict[str, np.ndarray]

# Work is counted in values, and a sample costs as much as this many more.
_VALUES_A_SAMPLE = 100
_WORK_A_PART = (200_000, 1_200_000)
# More would only queue for the interpreter. Workers that have a core each ask for one.
_THREADS = 1 if os.environ.get("OMP_NUM_THREADS") == "1" else 2


def compare_families(
    samples: Samples, families: Collection[str], criterion: Criterion = "aicc"
) -> dict[str, Columns]:
    """For each family, columns with a row for each sample that it fits. NaN is not known.

    `sample` numbers the rows, and the parameters go by their names. `is_best` marks one family of
    each sample, the empirical where no other can be.
    """
    work = samples.finished.sizes + samples.censored.sizes + _VALUES_A_SAMPLE
    parts = runs(work, np.clip(work.sum() // _THREADS + 1, *_WORK_A_PART))

    def compare(part: slice) -> dict[str, Columns]:
        rows = np.arange(part.start, part.stop)
        return _compare(samples.take(rows), rows, families, criterion)

    with ThreadPoolExecutor(_THREADS) as pool:
        results = list(pool.map(compare, parts))
    return {
        family: {name: np.concatenate([each[family][name] for each in results]) for name in columns}
        for family, columns in results[0].items()
    }


@np.errstate(all="ignore")
def _compare(
    samples: Samples, numbers: np.ndarray, families: Collection[str], criterion: Criterion
) -> dict[str, Columns]:
    fits, steps = fit_families(samples, families), Steps.of(samples)
    # In order of size, so that the simpler family wins a tie.
    fitted = sorted(
        (family for family in FAMILIES if family in families and family in fits),
        key=lambda family: len(FAMILIES[family].parameters),
    )
    tables = {family: _describe(family, fits[family], samples, steps) for family in fitted}
    scores = np.array(
        [
            -table["aicc"] if criterion == "aicc" else table["log_likelihood"]
            for table in tables.values()
        ]
    ).reshape(len(tables), len(samples))
    scores[:, ~fits["weibull"].exists] = np.nan
    tables["empirical"] = {"mean": steps.means(), "at_bound": np.zeros(len(samples), dtype=bool)}
    best = _first_best(scores)
    slack = rounding_steps(samples.finished) / 2
    for number, (family, table) in enumerate(tables.items()):
        is_best = best == number
        table |= {"sample": numbers, "is_best": is_best}
        if family == "empirical":
            shown = is_best | (family in families)
        else:
            shown, ks = fits[family].exists, np.where(is_best, table["ks"], np.nan)
            rounded = np.flatnonzero(is_best & (slack > 0))
            ks[rounded] = steps.distances(family, fits[family].parameters, rounded, slack)
            table["ks_p"] = p_values(family, ks, samples.counts, samples.censored.counts)
        tables[family] = {name: column[shown] for name, column in table.items()}
    return tables


def _describe(family: str, fit: Fit, samples: Samples, steps: Steps) -> Columns:
    names, rows = FAMILIES[family].parameters, np.flatnonzero(fit.exists)
    size, spare = len(names), samples.counts - len(names) - 1
    aic = 2 * size - 2 * fit.log_likelihood
    ks, mean = np.full((2, len(samples)), np.nan)
    ks[rows] = steps.distances(family, fit.parameters, rows)
    mean[rows] = FAMILIES[family].mean(*fit.parameters.take(rows, axis=1))
    return {
        **dict(zip(names, fit.parameters, strict=True)),
        **{f"{name}_se": error for name, error in zip(names, fit.standard_errors, strict=True)},
        "log_likelihood": fit.log_likelihood,
        "aic": aic,
        "aicc": np.where(spare > 0, aic + 2 * size * (size + 1) / spare, np.nan),
        "ks": ks,
        "mean": np.where((mean > 0) & (mean < np.inf), mean, np.nan),
        "at_bound": fit.at_bound,
    }


def _first_best(scores: np.ndarray) -> np.ndarray:
    """The first family that has the top score to within rounding; one past the last, if none."""
    top = np.fmax.reduce(scores, axis=0, initial=-np.inf)
    return np.vstack([scores >= top - 1e-9, np.ones(len(top), dtype=bool)]).argmax(axis=0)
