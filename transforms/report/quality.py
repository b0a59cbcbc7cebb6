"""What was read, and what was wrong with it."""

import polars as pl

from fleet_readiness.transforms.problems.severity import worst_of_each

_PROBLEMS_OF_A_KIND = 10
_MESSAGE_LENGTH = 1000
_NAMES = 10
_MESSAGE = pl.col("message")
_SHORTENED = (
    pl.when(_MESSAGE.str.len_chars() > _MESSAGE_LENGTH)
    .then(_MESSAGE.str.head(_MESSAGE_LENGTH) + "…")
    .otherwise(_MESSAGE)
)


def file_totals(source_files: pl.LazyFrame) -> pl.DataFrame:
    return source_files.select(pl.col("^rows_.*$").sum(), files=pl.col("file").n_unique()).collect()


def first_problems(problems: pl.LazyFrame, source_files: pl.LazyFrame) -> pl.DataFrame:
    """The first few of each kind, with the count `of` that kind."""
    return (
        problems.group_by("kind", maintain_order=True)
        .agg(pl.col("file", "row", "message").head(_PROBLEMS_OF_A_KIND), of=pl.len())
        .explode("file", "row", "message", empty_as_null=False)
        .with_columns(_SHORTENED, _with_all_rejected(source_files))
        .collect()
    )


def doubts(problems: pl.LazyFrame, source_files: pl.LazyFrame) -> pl.DataFrame:
    """The worst error or caution of each kind."""
    return worst_of_each(problems).with_columns(_SHORTENED, _with_all_rejected(source_files))


def machine_doubts(problems: pl.LazyFrame) -> pl.DataFrame:
    return worst_of_each(problems, "machine").with_columns(_SHORTENED)


def _with_all_rejected(source_files: pl.LazyFrame) -> pl.Expr:
    """The table problems lists only so many of a file's rejected rows."""
    rejected = source_files.select(pl.col("rows_rejected").sum()).collect().item()
    return pl.when(kind="rejected_row").then(rejected).otherwise("of").alias("of")


def by_machine(
    problems: pl.LazyFrame, source_files: pl.LazyFrame, machines: pl.LazyFrame
) -> pl.LazyFrame:
    """A problem that names no machine touches those of its file's source, or else all."""
    unnamed = (
        worst_of_each(problems.filter(pl.col("machine").is_null())).drop("machine", "of").lazy()
    )
    files = source_files.select("file", "source")
    pairs = unnamed.join(files, on="file", how="left").join(
        machines.select("machine", sources="source"), how="cross"
    )
    is_touched = pl.col("sources").str.contains(pl.col("source"), literal=True).fill_null(True)
    touched = pairs.filter(is_touched).unique(["machine", "kind"]).sort("machine", "kind")
    return pl.concat([problems.drop_nulls("machine"), touched], how="diagonal")


def uncounted(machines: pl.LazyFrame, readiness: pl.LazyFrame) -> pl.DataFrame:
    """The first few machines that have no counted time, with the count `of` them."""
    names = machines.select("machine").join(
        readiness, on="machine", how="anti", maintain_order="left"
    )
    return names.with_columns(of=pl.len()).head(_NAMES).collect()
