"""The table doubtful_hours as problems. Those that could move a machine's figure are cautions."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.transforms.problems.findings import problem_rows, some_of
from fleet_readiness.transforms.problems.kinds import Kind, Problem
from fleet_readiness.transforms.problems.severity import USUAL_SEVERITY
from fleet_readiness.transforms.spans import MICROSECONDS_PER_HOUR, in_hours, steady_sum

# A figure that may move by more than this is in doubt.
POINT = 0.01
_HOURS = pl.col("hours")


def machine_hours(readiness: pl.LazyFrame) -> pl.DataFrame:
    """Each machine's `counted` and `ready` hours, its `failures`, and whether it `has_readiness`.

    Any one kind of period has them all.
    """
    own = readiness.filter(pl.col("period") == pl.col("period").min())
    sums = (steady_sum(pl.col(f"{name}_hours")).alias(name) for name in ("counted", "ready"))
    failures = pl.col("failures")
    return (
        own.group_by("machine")
        .agg(
            *sums,
            failures=pl.when(~failures.has_nulls()).then(failures.sum()),
            has_readiness=pl.col("observed_readiness").is_not_null().any(),
        )
        .collect()
    )


def weighed(
    rows: pl.DataFrame, machines: pl.DataFrame, *by: str, weighs: pl.Expr | bool = True
) -> pl.DataFrame:
    """Sum up by `by` the rows that have a kind, a machine, a place and `microseconds`.

    A caution stands on its machine's page, so it has a row for each machine. The machines for
    which it is only a note share one, at the first row of the machine on which it weighs most.
    """
    share = pl.when(weighs).then(_HOURS).sum().over(*by, "machine") / pl.col("counted").fill_null(0)
    rows = rows.join(machines["machine", "counted"], on="machine", how="left").with_columns(
        hours=in_hours(pl.col("microseconds").cast(pl.Float64))
    )
    rows = rows.with_columns(share=share.fill_nan(0).round(9))
    rows = rows.sort(
        "share", "machine", "file", "row", descending=[True, False, False, False], nulls_last=True
    )
    is_caution = (pl.col("share") > POINT) | (USUAL_SEVERITY != "note")
    page = pl.when(is_caution & (machines.height > 0)).then("machine")
    return rows.group_by(*by, page=page, maintain_order=True).agg(
        pl.exclude("machine", "hours", "rows").first(),
        steady_sum(_HOURS),
        pl.col("^rows$").sum(),
        first_machine=pl.col("machine").first(),
        machines=pl.col("machine").unique().sort(),
        machine=pl.when(pl.col("machine").n_unique() == 1).then(pl.col("machine").first()),
        severity=pl.when(pl.col("share").first() > POINT).then(pl.lit("caution")),
    )


def hour_problems(doubtful_hours: pl.DataFrame, machines: pl.DataFrame) -> pl.DataFrame:
    """`machines` is what `machine_hours` gives."""
    kinds = {"unlisted_label": Kind.UNLISTED_LABEL, "open_row": Kind.OPEN_ROWS}
    kind = pl.col("doubt").replace_strict(kinds, default=None, return_dtype=pl.String)
    of_rows = doubtful_hours.with_columns(kind=kind).drop_nulls("kind")
    # It is usual for a log to end in a ready row that is still going on.
    rows = weighed(of_rows, machines, "kind", "subject", weighs=~pl.col("is_ready"))
    facts = rows["kind", "subject", "hours", "machines", "share"].rows()
    messages = pl.Series([_of_rows(*row) for row in facts], dtype=pl.String)
    rows = rows.select("file", "row", "kind", "machine", "hours", "severity", message=messages)
    return pl.concat([rows, problem_rows(_assumed(doubtful_hours))], how="diagonal")


def _of_rows(kind: str, subject: str, hours: float, machines: list[str], share: float) -> str:
    weight = f" That is {share:.0%} as much as its counted time." if POINT < share < 1e6 else ""
    words = {"subject": subject, "hours": hours, "names": some_of(machines), "weight": weight}
    return Kind[kind.upper()].wording.format_map(words)


def _assumed(doubtful_hours: pl.DataFrame) -> Iterator[Problem]:
    sides = ("before_first_row", "after_last_row")
    own = doubtful_hours.filter(pl.col("doubt").is_in(sides)).sort("subject")
    for (source,), rows in own.group_by("subject", maintain_order=True):
        before, after = (
            float(rows.filter(doubt=side)["microseconds"].sum()) / MICROSECONDS_PER_HOUR
            for side in sides
        )
        assumed = Kind.ASSUMED_TIME.problem(source=source, before=before, after=after)
        yield assumed._replace(hours=before + after)
