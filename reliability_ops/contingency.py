"""Pearson's test of independence, summed over several tables, with a p-value for sparse ones.

A chain is first-order if, in each state's table, the state before and the state after are
independent (Anderson and Goodman 1957). Given their margins, the tables are then hypergeometric.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleet_readiness.reliability_ops.random_tables import mixed, random_statistics

# Besag and Clifford (1991): draw more tables only while few have reached the statistic.
_DRAWS = (30, 100, 400, 1000)
_ENOUGH_REACHED = 10
# With this much freedom, or so many expected in every cell, two moments fix the law well enough.
_MUCH_FREEDOM = 300
_WELL_FILLED = 5
# They also tell a plainly large p, unless rare cells swell the variance beyond twice that of χ².
_PLAINLY_LARGE = 0.3


@dataclass(frozen=True)
class _Margin:
    """The totals of the rows, or of the columns, by table and smallest first."""

    table: np.ndarray
    totals: np.ndarray
    of_cell: np.ndarray

    @classmethod
    def of(cls, table: np.ndarray, label: np.ndarray, counts: np.ndarray) -> "_Margin":
        labels = label.max() + 1
        lines, line = np.unique(table * labels + label, return_inverse=True)
        totals = np.bincount(line, counts)
        order = np.lexsort((totals, lines // labels))
        return cls(lines[order] // labels, totals[order], totals[line])

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.table)

    @property
    def least(self) -> np.ndarray:
        return self.totals[self.sizes.cumsum() - self.sizes]

    def variance_terms(self, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        unevenness = (n * np.bincount(self.table, 1 / self.totals) - self.sizes**2) / (n - 2)
        return (self.sizes - 1) * (n - self.sizes) / (n - 1) - unevenness, unevenness

    def padded(self, tables: np.ndarray) -> np.ndarray:
        """(tables, lines), with zeros in front."""
        back = np.arange(self.sizes[tables].max(), 0, -1)
        places = np.maximum(self.sizes.cumsum()[tables, None] - back, 0)
        return np.where(back <= self.sizes[tables, None], self.totals[places], 0)


@np.errstate(divide="ignore", invalid="ignore")
def independence(
    test: np.ndarray, table: np.ndarray, row: np.ndarray, column: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each test's statistic and p-value; the p-value is NaN where no table is free to differ.

    The arguments describe the cells that are not empty, in sorted order. Tests and tables are
    numbered from 0 without a gap, tables on through all the tests.
    """
    if not len(counts):
        return np.zeros(0), np.zeros(0)
    rows, columns = _Margin.of(table, row, counts), _Margin.of(table, column, counts)
    n, owner = np.bincount(table, counts), test[np.flatnonzero(np.diff(table, prepend=-1))]
    freedom = (rows.sizes - 1) * (columns.sizes - 1)
    by_table = n * (np.bincount(table, counts**2 / (rows.of_cell * columns.of_cell)) - 1)
    statistic = np.bincount(owner, np.where(freedom > 0, np.maximum(by_table, 0), 0))

    # The exact moments, of Haldane (1940) and Dawson (1954), and the gamma law that has them.
    (row_even, row_uneven), (even, uneven) = rows.variance_terms(n), columns.variance_terms(n)
    variances = 2 * n / (n - 3) * row_even * even + n**2 / (n - 1) * row_uneven * uneven
    variance = np.bincount(owner, np.where((freedom > 0) & (n > 3), variances, 2 * freedom))
    mean = np.bincount(owner, freedom * n / np.maximum(n - 1, 1))
    p = special.gammaincc(mean**2 / variance, statistic * mean / variance)

    is_sparse = (freedom > 0) & (rows.least * columns.least < _WELL_FILLED * n)
    doubtful = (np.bincount(owner, is_sparse) > 0) & (np.bincount(owner, freedom) < _MUCH_FREEDOM)
    doubtful &= ~((p > _PLAINLY_LARGE) & (mean > 10) & (variance < 4 * mean))
    # Cantelli's bound holds for any law, and spares the draws where it is beyond their reach.
    bound = variance / (variance + np.maximum(statistic - mean, 0) ** 2)
    is_plain = doubtful & (mean > 10) & (bound < 1 / (_DRAWS[-1] + 1))
    p, doubtful = np.where(is_plain, bound, p), doubtful & ~is_plain
    seeds = _seeds(test, owner, counts)
    reached, drawn = np.zeros(len(p)), 0
    for draws in _DRAWS:
        tables = np.flatnonzero(doubtful[owner] & (freedom > 0))
        if not len(tables):
            break
        simulated = random_statistics(
            rows.padded(tables), columns.padded(tables), seeds[tables], np.arange(drawn, draws)
        )
        sums = np.add.reduceat(simulated, np.flatnonzero(np.diff(owner[tables], prepend=-1)))
        reached[doubtful] += (sums >= statistic[doubtful, None] - 1e-7).sum(axis=1)
        p[doubtful] = (reached[doubtful] + 1) / (draws + 1)
        doubtful, drawn = doubtful & (reached < _ENOUGH_REACHED), draws
    return statistic, p


def _seeds(test: np.ndarray, owner: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """A seed for each table from its test's own counts, whatever else is in the batch."""
    cell, table = (np.arange(len(ids)) - np.searchsorted(ids, ids) for ids in (test, owner))
    hashes = mixed((cell << 32 | counts.astype(np.int64)).astype(np.uint64))
    by_test = np.add.reduceat(hashes, np.flatnonzero(cell == 0))
    return mixed(by_test[owner] + table.astype(np.uint64))
