"""Files that are unlike the others of their source."""

import math
from collections.abc import Collection, Iterator
from difflib import get_close_matches

import polars as pl

from fleet_readiness.transforms.problems.kinds import Kind, Problem
from fleet_readiness.transforms.spans import END, LENGTH, START

_ENOUGH_ROWS = 5
# Well under the 60 between two units, and well over what machines or months differ by.
_TIMES_APART = 15


def odd_durations(file_shares: pl.DataFrame, sources: Collection[str]) -> Iterator[Problem]:
    """`sources` are those that give durations. A file's typical one is their geometric mean."""
    files = (
        file_shares.filter(pl.col("source").is_in(list(sources)))
        .sort("source", "file", "machine")
        .group_by("source", "file", maintain_order=True)
        .agg(pl.col("sized_rows", "log_lengths").sum())
        .filter(pl.col("sized_rows") >= _ENOUGH_ROWS)
        .with_columns(size=pl.col("log_lengths") / pl.col("sized_rows"))
    )
    size = pl.col("size")
    # Of two files, either may be the wrong one.
    usual = pl.when(pl.len() == 2).then(size.sum() - size).otherwise(size.median()).over("source")
    odd = files.with_columns(apart=size - usual).filter(
        pl.col("apart").abs() > math.log(_TIMES_APART)
    )
    of_machines = odd.join(file_shares["source", "file", "machine"], on=["source", "file"])
    for file, apart, machine in of_machines["file", "apart", "machine"].iter_rows():
        times, way = math.exp(abs(apart)), "longer" if apart > 0 else "shorter"
        yield Kind.ODD_DURATIONS.problem(machine, file, times=times, way=way)


def renamed_machines(file_shares: pl.DataFrame) -> Iterator[Problem]:
    """A name that only one file has, where just that file lacks a machine that all others have.

    A new machine in a file of its own is none: that file lacks more names than it brings, or the
    others have rows for the same time.
    """
    files = pl.col("file").n_unique()
    shares = file_shares.with_columns(
        of_source=files.over("source"), own=files.over("source", "machine")
    )
    shares = shares.filter(pl.col("of_source") > 2)
    shares = shares.with_columns(
        names=pl.len().over("source", "file"),
        new_names=(pl.col("own") == 1).sum().over("source", "file"),
    )
    newcomers = shares.filter(pl.col("rows") >= _ENOUGH_ROWS // 2, own=1)
    regulars = shares.filter(own=pl.col("of_source") - 1).select(
        "source", regular="machine", opens=START, closes=END
    )
    pairs = newcomers.join(regulars["source", "regular"].unique(), on="source").join(
        shares.select("source", "file", regular="machine"),
        on=["source", "file", "regular"],
        how="anti",
    )
    lacked_names, new_names = pl.col("regular").n_unique().over("file"), pl.col("new_names")
    pairs = pairs.filter((pl.col("names") > new_names) | (lacked_names <= new_names))
    shared = (pl.min_horizontal(END, "closes") - pl.max_horizontal(START, "opens")).clip(0)
    pair = ("file", "first_row", "machine", "regular")
    pairs = pairs.join(regulars, on=["source", "regular"])
    pairs = pairs.filter(shared.sum().over(pair) <= LENGTH / 2).select(pair).unique()
    for file, row, machine, missing in pairs.sort(pair).group_by(pair[:3]).agg("regular").rows():
        likeliest = get_close_matches(machine, missing, n=1, cutoff=0)[0]
        for name in (machine, likeliest):
            yield Kind.RENAMED_MACHINE.problem(name, file, row, new=machine, old=likeliest)
