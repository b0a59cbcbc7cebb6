"""How much each problem matters, and which of them to show beside the figures."""

from collections.abc import Iterable, Mapping

import polars as pl

# Any other kind is a note, unless the stage that finds it has weighed it.
_KINDS = {
    "error": """unreadable_file rejected_row lost_machine unreadable_cost missing_causes
        unmatched_correction""",
    "caution": """no_files no_rows emptied_file shrunk_file contradicted_file earlier_settings
        orphaned_rows cut_line many_rejected_rows year_first shared_sheet similar_names
        unmatched_register no_source no_counted_time clashing_gaps idle_calendar overruled_row
        uncounted_failure mixed_currencies unmatched_contract unmatched_part unknown_machine
        unknown_life low_coverage stray_row silent_stretch long_row silent_edge odd_durations
        renamed_machine unknown_column doubtful_cursor conflicting_changes repeated_totals
        overlapping_repairs swapped_times cut_by_until thin_log""",
}
_OF_KIND = {kind: severity for severity, kinds in _KINDS.items() for kind in kinds.split()}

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
