"""How much each problem matters, and which of them to show beside the figures."""

from collections.abc import Iterable, Mapping

import polars as pl

from fleet_readiness.transforms.problems.kinds import Kind

# A kind that is weighed is a note, unless the stage that finds it makes it a caution.
_OF_KIND = {kind.value: kind.severity.partition(",")[0] for kind in Kind}

IS_SERIOUS = pl.col("severity") != "note"
USUAL_SEVERITY = pl.col("kind").replace_strict(_OF_KIND, default="note", return_dtype=pl.String)


def with_severity(problems: pl.DataFrame, known: Iterable[Mapping[str, object]]) -> pl.DataFrame:
    """A caution that has all the values of one of the `known` is only a note."""
    severity = pl.col("severity").fill_null(USUAL_SEVERITY)
    matches = (
        pl.all_horizontal(pl.col(n).eq_missing(v) for n, v in each.items()) for each in known
    )
    is_known = (severity == "caution") & pl.any_horizontal(False, *matches)
    return problems.with_columns(
        severity=pl.when(is_known).then(pl.lit("note")).otherwise(severity)
    )


def worst_of_each(problems: pl.LazyFrame, *by: str) -> pl.DataFrame:
    """The error or caution of each kind that touches most hours, with the count `of` them."""
    serious = problems.filter(IS_SERIOUS).with_columns(of=pl.len().over("kind", *by))
    ranked = serious.sort(
        "severity", "hours", descending=True, nulls_last=True, maintain_order=True
    )
    return ranked.unique(["kind", *by], keep="first", maintain_order=True).collect()
