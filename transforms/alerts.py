"""What an operator wants to hear of. Time is that of the logs, never the wall clock's."""

from collections.abc import Iterable, Sequence

import polars as pl

from transforms.findings import Finding
from transforms.rows import SourceRules

# One bad row in a file of five is no pattern, and is among the problems anyway.
FEWEST_REJECTED_ROWS = 10

_SHORTEST_FIRST = ("day", "week", "month", "quarter", "year", "all")


def silent_machines(
    machines: pl.DataFrame, windows: pl.DataFrame, sources: Sequence[SourceRules], hours: float
) -> Iterable[Finding]:
    """Machines in service whose last row lies more than `hours` before the fleet's.

    In a log of outages silence is good news, and after its `until` a source owes no rows.
    """
    newest = pl.lit(machines["last_row_at"].max(), machines.schema["last_row_at"])
    speaking = pl.Series([s.name for s in sources if not s.assumes_state], dtype=pl.String)
    due = (
        windows.filter(
            pl.col("source").is_in(speaking.implode()),
            (pl.col("out_of_service") > newest).fill_null(True),
        )
        .group_by("machine")
        .agg(due_at=pl.min_horizontal(newest, pl.when("end_given").then("window_end")).max())
    )
    silence = (pl.col("due_at") - pl.col("last_row_at")).dt.total_seconds() / 3600
    silences = machines.join(due, on="machine").select("machine", "last_row_at", silence=silence)
    for machine, last_row_at, silent in silences.filter(pl.col("silence") > hours).iter_rows():
        yield (
            "silent_machine",
            f"{machine!r} has no row after {last_row_at:%Y-%m-%d %H:%M} UTC, though the logs go on "
            f"for {silent:,.0f} hours. Check its logger, or give its out_of_service in the register.",
        )


def low_readiness(
    readiness: pl.LazyFrame, periods: Sequence[str], least: float
) -> Iterable[Finding]:
    low = _latest_period(readiness, periods).filter(pl.col("readiness") < least)
    for row in low.collect().iter_rows(named=True):
        yield (
            "low_readiness",
            f"{row['machine']!r} has readiness {row['readiness']:.4g} over "
            f"{row['counted_hours']:,.1f} hours in {_period_name(row)}, below "
            f"warnings.min_readiness = {least:g}. The table state_probabilities says where the "
            "time went.",
        )


def low_coverage(
    period_totals: pl.LazyFrame, periods: Sequence[str], least: float
) -> Iterable[Finding]:
    """From the totals, since a period that is wholly unknown has no row of readiness."""
    time = pl.col("microseconds")
    coverages = (
        _latest_period(period_totals, periods)
        .group_by("machine", "period", "period_start")
        .agg(coverage=time.filter(pl.col("state").is_not_null()).sum() / time.sum())
    )
    for row in coverages.filter(pl.col("coverage") < least).collect().iter_rows(named=True):
        yield (
            "low_coverage",
            f"{row['machine']!r} has coverage {row['coverage']:.4g} in {_period_name(row)}, below "
            f"warnings.min_coverage = {least:g}. Look for missing files, gaps and labels in no "
            "class.",
        )


def many_rejected_rows(files: pl.LazyFrame, most_share: float) -> pl.DataFrame:
    """Rows of `problems`, one for each file."""
    rejected, read = pl.col("rows_rejected"), pl.col("rows_read")
    message = pl.format(
        "{} of its {} rows were rejected, so its figures may mislead. The problems of the kind "
        "rejected_row give the causes.",
        rejected,
        read,
    )
    return (
        files.filter(rejected >= FEWEST_REJECTED_ROWS, rejected > most_share * read)
        .select("file", row=None, kind=pl.lit("many_rejected_rows"), message=message)
        .collect()
    )


def _latest_period(by_period: pl.LazyFrame, periods: Sequence[str]) -> pl.LazyFrame:
    """The fleet's last period of the shortest kind."""
    kind = min(periods, key=_SHORTEST_FIRST.index)
    rows, start = by_period.filter(period=kind), pl.col("period_start")
    return rows if kind == "all" else rows.filter(start == start.max())


def _period_name(row: dict[str, object]) -> str:
    if row["period"] == "all":
        return "its whole history"
    return f"the {row['period']} from {row['period_start']}"
