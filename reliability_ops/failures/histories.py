"""Many histories of failures at once, each on a clock of its own that runs from 0 to 1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

BINS = 8


@dataclass(frozen=True)
class Histories:
    """`size` histories, end to end and each in order. At each of the `times`, the history `owner`
    has so many `failures`.
    """

    size: int
    owner: np.ndarray
    times: np.ndarray
    failures: np.ndarray

    def summed(self, values: np.ndarray | float) -> np.ndarray:
        """Over each history's failures."""
        return np.bincount(self.owner, self.failures * values, self.size)

    @cached_property
    def counts(self) -> np.ndarray:
        return self.summed(1.0)

    @cached_property
    def bin_counts(self) -> np.ndarray:
        """(histories, BINS), for bins of equal length."""
        cell = self.owner * BINS + np.minimum(self.times * BINS, BINS - 1).astype(int)
        return np.bincount(cell, self.failures, self.size * BINS).reshape(-1, BINS)

    @cached_property
    def extent(self) -> tuple[np.ndarray, np.ndarray]:
        """The times of the first and the last failure; 1 and 0 where there is none."""
        first, last = np.ones(self.size), np.zeros(self.size)
        np.minimum.at(first, self.owner, self.times)
        np.maximum.at(last, self.owner, self.times)
        return first, last

    @cached_property
    def squared_gaps(self) -> np.ndarray:
        """The sum of the squares of the gaps between failures."""
        gaps = np.diff(self.times, prepend=0) * (np.diff(self.owner, prepend=-1) == 0)
        return np.bincount(self.owner, gaps**2, self.size)
