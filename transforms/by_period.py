"""Find the periods whose rows have changed, and put their new results among the old.

A table by period has each machine's period as one run of rows, so the work is done on the runs.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleet_readiness.transforms.periods import KEY
from fleet_readiness.transforms.spans import runs_of


def fingerprints(inputs: Sequence[pl.DataFrame], method: str) -> pl.DataFrame:
    """Polars' hash is stable within a version, and the version is part of `method`."""
    hashes = []
    for seed, frame in enumerate(inputs):
        runs = _runs(frame)
        firsts = runs["first"].to_numpy()
        place = np.arange(frame.height) - np.repeat(firsts, runs["length"])
        rows = frame.drop(KEY).with_columns(_place=place).hash_rows(seed).to_numpy()
        hashes.append(runs.select(*KEY, rows=np.bitwise_xor.reduceat(rows, firsts)))
    periods = pl.concat(hashes).group_by(KEY).agg(pl.col("rows").bitwise_xor())
    return periods.with_columns(method=pl.lit(method)).sort(KEY)


def without(frame: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    return _rows(frame, _runs(frame).join(periods, on=KEY, how="anti", maintain_order="left"))


def spliced(earlier: pl.DataFrame, periods: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """The rows of these periods in `earlier`, and all `others`, in the order of their keys."""
    kept = _runs(earlier).join(periods, on=KEY, how="semi")
    added = _runs(others).with_columns(pl.col("first") + earlier.height)
    return _rows(pl.concat([earlier, others]), pl.concat([kept, added]).sort(KEY))


def _runs(frame: pl.DataFrame) -> pl.DataFrame:
    """The key of each period, its `first` row and its `length` in rows."""
    firsts, lengths = runs_of(frame, *KEY)
    return frame.select(KEY)[firsts].with_columns(first=firsts, length=lengths)


def _rows(frame: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Runs that follow each other are copied as one."""
    first, length = pl.col("first"), pl.col("length")
    stretch = first.ne_missing((first + length).shift()).cum_sum().alias("stretch")
    stretches = runs.group_by(stretch, maintain_order=True).agg(first.first(), length.sum())
    slices = (frame.slice(*each) for each in stretches.select(first, length).iter_rows())
    return pl.concat([frame.clear(), *slices], rechunk=True)
