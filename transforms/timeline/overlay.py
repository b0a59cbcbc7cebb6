"""Rule 4: where spans overlap, the strongest holds, and no second counts twice."""

import numpy as np
import polars as pl

from fleet_readiness.transforms.spans import END, START, continues, in_order


def overlay(spans: pl.DataFrame, *strength: pl.Expr | str) -> pl.DataFrame:
    """The parts of `spans` that no stronger one covers, in order. `strength` sorts ascending."""
    spans = in_order(spans)
    if not spans.select((continues("machine") & (END.shift() > START)).any()).item():
        return spans

    opens = (END.cum_max().shift().over("machine") <= START).fill_null(True)
    marked = spans.with_columns(opens=opens).with_columns(
        tangle=pl.col("opens").cum_sum(),
        alone=pl.col("opens") & pl.col("opens").shift(-1, fill_value=True),
    )
    untangled = _untangle(marked.filter(~pl.col("alone")).sort(strength))
    return in_order(pl.concat([marked.filter("alone"), untangled]).select(spans.columns))


def _untangle(spans: pl.DataFrame) -> pl.DataFrame:
    """Cut each tangle at every start and end in it; a segment goes to the last span over it."""
    times = np.concatenate([spans["start"], spans["end"]])
    tangles = np.tile(spans["tangle"].to_numpy(), 2)
    order = np.lexsort((times, tangles))
    is_new = np.r_[True, (np.diff(times[order]) != 0) | (np.diff(tangles[order]) != 0)]
    edges = times[order][is_new]
    edge_of = np.empty_like(order)
    edge_of[order] = np.cumsum(is_new) - 1

    owner = _last_cover(edge_of[: spans.height], edge_of[spans.height :], len(edges))
    changes = np.flatnonzero(np.diff(owner, prepend=-1))
    opening, closing = changes[:-1], changes[1:]
    owned = owner[opening] >= 0
    opening, closing = opening[owned], closing[owned]
    return spans[owner[opening]].with_columns(start=edges[opening], end=edges[closing])


def _last_cover(first: np.ndarray, stop: np.ndarray, cells: int) -> np.ndarray:
    """For each cell, the highest i with first[i] <= cell < stop[i], or -1.

    A range is two blocks whose size is a power of two, and blocks pass their owner down to
    their halves. That is O(n log n) however deeply the ranges nest.
    """
    level = np.frexp(stop - first)[1] - 1
    owner = np.full(cells, -1)
    for power in range(level.max(), -1, -1):
        size = 1 << power
        owner[size:] = np.maximum(owner[size:], owner[:-size])
        ranges = np.flatnonzero(level == power)
        np.maximum.at(owner, first[ranges], ranges)
        np.maximum.at(owner, stop[ranges] - size, ranges)
    return owner
