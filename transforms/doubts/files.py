"""Files that are unlike the others of their source."""

import math
from collections.abc import Collection, Iterator
from difflib import get_close_matches

import polars as pl

from fleet_readiness.transforms.problems.findings import ProblemRow

_ENOUGH_ROWS = 5
# Well under the 60 between two units, and well over what machines or months differ by.
_TIMES_APART = 15


def odd_durations(file_shares: pl.DataFrame, sources: Collection[str]) -> Iterator[ProblemRow]:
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
    for file, apart in odd["file", "apart"].iter_rows():
        message = (
            f"its durations are about {math.exp(abs(apart)):,.0f} times "
            f"{'longer' if apart > 0 else 'shorter'} than those of its source's other files. "
            f"Check their unit and their decimal mark."
        )
        yield file, None, "odd_durations", message


def renamed_machines(file_shares: pl.DataFrame) -> Iterator[ProblemRow]:
    """A name that only one file has, where just that file lacks a machine that all others have."""
    files = pl.col("file").n_unique()
    shares = file_shares.with_columns(
        of_source=files.over("source"), own=files.over("source", "machine")
    )
    shares = shares.filter(pl.col("of_source") > 2)
    newcomers = shares.filter(pl.col("rows") >= _ENOUGH_ROWS // 2, own=1)
    regulars = (
        shares.filter(own=pl.col("of_source") - 1).select("source", regular="machine").unique()
    )
    pairs = newcomers.join(regulars, on="source").join(
        shares.select("source", "file", regular="machine"),
        on=["source", "file", "regular"],
        how="anti",
    )
    named = pairs.sort("regular").group_by("file", "first_row", "machine").agg("regular")
    for file, row, machine, missing in named.sort("file", "machine").iter_rows():
        likeliest = get_close_matches(machine, missing, n=1, cutoff=0)[0]
        message = (
            f"only this file has {machine!r}, and only it lacks {likeliest!r}. If they are one "
            "machine, it now counts as two: spell it alike."
        )
        yield file, row, "renamed_machine", message
