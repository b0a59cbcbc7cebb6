"""Rows that are sorted by their owner: finding them, and adding them up."""

import numpy as np


def rows_of(owners: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All pairs of a place in `wanted` and a row that has that owner."""
    first = np.searchsorted(owners, wanted)
    counts = np.searchsorted(owners, wanted, side="right") - first
    place = np.repeat(np.arange(len(wanted)), counts)
    return place, np.arange(len(place)) + (first - np.cumsum(counts) + counts)[place]


def sum_by(owners: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """The sum of the rows of each of `count` owners, added in their order."""
    totals = np.zeros((count, *rows.shape[1:]), dtype=rows.dtype)
    places = np.arange(len(owners)) - np.searchsorted(owners, owners)
    for place in range(places.max(initial=-1) + 1):
        chosen = places == place
        totals[owners[chosen]] += rows[chosen]
    return totals
