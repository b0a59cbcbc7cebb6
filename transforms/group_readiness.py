"""How readiness, failures and coverage add up over machines, and over one machine's periods."""

import polars as pl

from fleet_readiness.transforms.groups import RollUp, whole_history
from fleet_readiness.transforms.spans import steady_sum, sum_if_any

LEAST_READY_FIRST = ("observed_readiness", "mtbf_hours", "machine")


def _if_known(column: str, amount: str) -> str:
    return f"CASE WHEN {column} IS NOT NULL THEN {amount} ELSE 0 END"


# A log of instants gives no readiness, and totals may give no count of failures. So each figure is
# of the machines that have it.
READINESS = RollUp(
    counts={
        "machines": "readiness",
        "failure_machines": "failures",
        "logged_machines": "counted_hours",
    },
    sums={
        "counted_hours": _if_known("readiness", "counted_hours"),
        "ready_hours": _if_known("readiness", "ready_hours"),
        "failed_hours": _if_known("readiness", "failed_hours"),
        "long_run_ready_hours": "readiness * counted_hours",
        "failures": "failures",
        "timed_failures": "failures - untimed_failures",
        "hours_between_failures": _if_known("failures", "ready_hours"),
        "hours_of_failures": _if_known("failures", "failed_hours"),
        "unknown_hours": "unknown_hours",
        "covered_hours": "counted_hours",
        "spanned_hours": "COALESCE(counted_hours, 0) + unknown_hours",
    },
    ratios={
        "observed_readiness": ("ready_hours", "counted_hours"),
        "readiness": ("long_run_ready_hours", "counted_hours"),
        "mtbf_hours": ("hours_between_failures", "failures"),
        "mttr_hours": ("hours_of_failures", "timed_failures"),
        "coverage": ("covered_hours", "spanned_hours"),
    },
)


def with_blanks(readiness: pl.LazyFrame, blank_periods: pl.LazyFrame) -> pl.LazyFrame:
    """A period of which nothing is known has no readiness, but it lowers the coverage."""
    return pl.concat([readiness, blank_periods], how="diagonal")


def histories(rows: pl.LazyFrame) -> pl.DataFrame:
    """One row for each machine. Its failures are counted only if they are in all its periods."""
    hours, failures = pl.col("counted_hours"), pl.col("failures")
    return whole_history(
        rows,
        ["machine"],
        *(sum_if_any(pl.col(f"{own}_hours")) for own in ("counted", "ready", "failed", "unknown")),
        sum_if_any(pl.col("readiness") * hours) / steady_sum(hours),
        pl.when(failures.count() == hours.count(), hours.count() > 0).then(failures.sum()),
        pl.sum("untimed_failures"),
        # A mean over periods has no interval.
        pl.when(pl.len() == 1).then(pl.col("readiness_low", "readiness_high", "basis").first()),
    )


def ranking(rows: pl.LazyFrame) -> pl.DataFrame:
    """The figures of the rows that have counted time, from the least ready."""
    figures = READINESS.of_machines(rows.drop_nulls("counted_hours"))
    return figures.sort(LEAST_READY_FIRST, nulls_last=True).collect()
