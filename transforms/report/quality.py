"""What was read, and what was wrong with it."""

import polars as pl

_PROBLEMS_OF_A_KIND = 10
_MESSAGE_LENGTH = 1000
_NAMES = 10


def file_totals(source_files: pl.LazyFrame) -> pl.DataFrame:
    return source_files.select(pl.col("^rows_.*$").sum(), files=pl.col("file").n_unique()).collect()


def first_problems(problems: pl.LazyFrame) -> pl.DataFrame:
    """The first few of each kind, with the count `of` that kind."""
    message = pl.col("message")
    cut = pl.when(message.str.len_chars() > _MESSAGE_LENGTH)
    return (
        problems.group_by("kind", maintain_order=True)
        .agg(pl.col("file", "row", "message").head(_PROBLEMS_OF_A_KIND), of=pl.len())
        .explode("file", "row", "message")
        .with_columns(cut.then(message.str.head(_MESSAGE_LENGTH) + "…").otherwise(message))
        .collect()
    )


def uncounted(machines: pl.LazyFrame, counted: pl.Series) -> pl.DataFrame:
    """The first few machines that have no counted time, with the count `of` them."""
    names = machines.select("machine").filter(~pl.col("machine").is_in(counted.implode()))
    return names.with_columns(of=pl.len()).head(_NAMES).collect()
