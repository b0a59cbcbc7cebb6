"""What was read, and what was wrong with it."""

import polars as pl

from fleet_readiness.transforms.problems.findings import some_of
from fleet_readiness.transforms.problems.kinds import Kind
from fleet_readiness.transforms.problems.severity import IS_SERIOUS, worst_of_each
from fleet_readiness.transforms.spans import steady_sum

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
    """The worst error or caution of each kind, which ends with what all of that kind touch."""
    return _with_extent(problems).with_columns(_with_all_rejected(source_files))


def machine_doubts(problems: pl.LazyFrame) -> pl.DataFrame:
    """The worst error or caution of each kind and machine, from the rows of `by_machine`."""
    return _with_extent(problems, "machine")


def _with_extent(problems: pl.LazyFrame, *by: str) -> pl.DataFrame:
    machine, hours = pl.col("machine"), pl.col("hours")
    extents = (
        problems.filter(IS_SERIOUS)
        .group_by("kind", *by)
        .agg(
            names=machine.drop_nulls().unique().sort(),
            all_hours=steady_sum(hours),
            lacks_machines=machine.has_nulls(),
            lacks_hours=hours.has_nulls(),
        )
    )
    worst = worst_of_each(problems, *by).join(
        extents.collect(), on=["kind", *by], maintain_order="left"
    )
    endings = pl.Series([_extent(row, bool(by)) for row in worst.to_dicts()], dtype=pl.String)
    return worst.select(*problems.collect_schema(), "of").with_columns(_SHORTENED + endings)


def _extent(row: dict, is_of_machine: bool) -> str:
    """A rejected row's own message gives only its cause, so even one such row gets this ending."""
    touched = []
    if row["all_hours"]:
        touched.append(f"{'at least ' * row['lacks_hours']}{row['all_hours']:,.1f} hours")
    if row["names"] and (touched or not is_of_machine):
        touched.append(some_of(row["names"], 3) + ", and perhaps others" * row["lacks_machines"])
    if not touched or (row["of"] == 1 and row["kind"] != Kind.REJECTED_ROW):
        return ""
    subject = "In all, problems of this kind touch" if row["of"] > 1 else "This touches"
    return f" {subject} {' of '.join(touched)}."


def _with_all_rejected(source_files: pl.LazyFrame) -> pl.Expr:
    """The table problems lists only so many of a file's rejected rows."""
    rejected = source_files.select(pl.col("rows_rejected").sum()).collect().item()
    return pl.when(kind=Kind.REJECTED_ROW).then(rejected).otherwise("of").alias("of")


def by_machine(
    problems: pl.LazyFrame, source_files: pl.LazyFrame, machines: pl.LazyFrame
) -> pl.LazyFrame:
    """The problems of each machine, and those of its source's files that name no machine."""
    of_files = problems.filter(
        pl.col("machine").is_null(), pl.col("kind") != Kind.MANY_REJECTED_ROWS
    ).join(source_files.select("file", "source"), on="file", maintain_order="left")
    pairs = (
        worst_of_each(of_files, "source")
        .drop("machine", "of")
        .lazy()
        .join(machines.select("machine", sources="source"), how="cross")
    )
    sources, source = (pl.format(", {}, ", name) for name in ("sources", "source"))
    touched = pairs.filter(sources.str.contains(source, literal=True)).sort(
        "machine", "kind", "source"
    )
    unsure = touched.drop("source", "sources").with_columns(
        _MESSAGE + " It is not known which machines of the source this touches.", hours=None
    )
    return pl.concat([problems.drop_nulls("machine"), unsure], how="diagonal_relaxed")


def uncounted(machines: pl.LazyFrame, readiness: pl.LazyFrame) -> pl.DataFrame:
    """The first few machines that have no counted time, with the count `of` them."""
    names = machines.select("machine").join(
        readiness, on="machine", how="anti", maintain_order="left"
    )
    return names.with_columns(of=pl.len()).head(_NAMES).collect()
