"""Many short arrays laid end to end, and sums over each of them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

# Values worked on at a time: few enough for the cache, enough to keep Python's share small.
_BLOCK = 32_000


@dataclass(frozen=True)
class Ragged:
    """Row i has `sizes[i]` distinct values in rising order, each seen `weights` times.

    A row's sums never depend on the other rows.
    """

    values: np.ndarray
    weights: np.ndarray
    sizes: np.ndarray

    @classmethod
    def of_sorted(cls, values: np.ndarray, sizes: np.ndarray) -> "Ragged":
        """From rows that are sorted and may have ties."""
        edges = np.concatenate([[0], np.cumsum(sizes)])
        is_new = np.ones(len(values) + 1, dtype=bool)
        is_new[1:-1] = values[1:] != values[:-1]
        is_new[edges] = True
        firsts = np.flatnonzero(is_new)
        weights = np.diff(firsts).astype(float)
        return cls(values[firsts[:-1]], weights, np.diff(np.searchsorted(firsts, edges)))

    @cached_property
    def starts(self) -> np.ndarray:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of values in each row, ties included."""
        return self.reduce(np.add, self.weights)

    def spread(self, by_row: np.ndarray) -> np.ndarray:
        """Each row's number, once for each of its values."""
        return np.repeat(by_row, self.sizes)

    def reduce(self, how: np.ufunc, by_value: np.ndarray) -> np.ndarray:
        """One number for each row; 0 for an empty one."""
        reduced, filled = np.zeros(len(self.sizes)), self.sizes > 0
        reduced[filled] = how.reduceat(by_value, self.starts[filled])
        return reduced

    def total(self, by_value: np.ndarray) -> np.ndarray:
        return self.reduce(np.add, self.weights * by_value)

    def running(self, whole_numbers: np.ndarray) -> np.ndarray:
        """The running sum within each row."""
        sums = np.concatenate([np.zeros(1, whole_numbers.dtype), np.cumsum(whole_numbers)])
        return sums[1:] - self.spread(sums[self.starts])

    def places(self, rows: np.ndarray) -> np.ndarray | slice:
        """Where the values of these rows lie."""
        sizes, starts = self.sizes[rows], self.starts[rows]
        if len(rows) and (rows[1:] - rows[:-1] == 1).all():
            return slice(starts[0], starts[-1] + sizes[-1])
        return np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())

    def take(self, rows: np.ndarray) -> "Ragged":
        places = self.places(rows)
        return Ragged(self.values[places], self.weights[places], self.sizes[rows])

    def sums(
        self,
        terms: Callable[..., Iterable[np.ndarray]],
        rows: np.ndarray,
        by_value: Sequence[np.ndarray],
        by_row: Sequence[np.ndarray] | np.ndarray,
    ) -> np.ndarray:
        """The sum of each of `terms(weights, *by_value, *by_row)` in each of `rows`.

        `by_row` is for these rows only, along its last axis. None of them may be empty.
        """
        sizes = self.sizes[rows]
        blocks = []
        for block in runs(sizes, _BLOCK):
            places, size = self.places(rows[block]), sizes[block]
            columns = [column[places] for column in (self.weights, *by_value)]
            columns += [row[..., block].repeat(size, axis=-1) for row in by_row]
            starts = size.cumsum() - size
            blocks.append([np.add.reduceat(term, starts, axis=-1) for term in terms(*columns)])
        return np.concatenate(blocks, axis=-1)


def runs(sizes: np.ndarray, size: float) -> list[slice]:
    """Cut rows into runs of about `size` in all. There is always at least one."""
    ends = sizes.cumsum()
    if not len(ends) or ends[-1] <= size:
        return [slice(0, len(sizes))]
    cuts = [0, *(np.flatnonzero(np.diff((ends - 1) // size) > 0) + 1).tolist(), len(sizes)]
    return [slice(start, stop) for start, stop in pairwise(cuts)]
