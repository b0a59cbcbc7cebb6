"""What an operator wants to hear of. Time is that of the logs, never the wall clock's."""

from collections.abc import Iterable, Sequence

import polars as pl

from fleet_readiness.transforms.periods import SHORTEST_FIRST, period_name
from fleet_readiness.transforms.problems.kinds import Kind, Problem
from fleet_readiness.transforms.timeline.source_rules import SourceRules
from fleet_readiness.transforms.zones import on_the_clock

# One bad row in a file of five is no pattern, and is among the problems anyway.
FEWEST_REJECTED_ROWS = 10


def silent_machines(
    machines: pl.DataFrame, windows: pl.DataFrame, sources: Sequence[SourceRules], hours: float
) -> Iterable[Problem]:
    """Machines in service whose last row lies more than `hours` before the fleet's.

    In a log of outages silence is good news, and after its `until` a source owes no rows.
    """
    # The rows of a plan may lie in the future, beyond all windows.
    newest = pl.min_horizontal(
        pl.lit(machines["last_row_at"]).max(), pl.lit(windows["window_end"]).max()
    )
    speaking = pl.Series(
        [s.name for s in sources if not (s.assumes_state or s.instants)], dtype=pl.String
    )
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
        yield Kind.SILENT_MACHINE.problem(machine, last_row_at=last_row_at, hours=silent)


def latest_period(readiness: pl.LazyFrame, periods: Sequence[str]) -> pl.DataFrame:
    """The rows of the fleet's last period of the shortest kind."""
    kind = min(periods, key=SHORTEST_FIRST.index)
    rows, start = readiness.filter(period=kind), pl.col("period_start")
    return (rows if kind == "all" else rows.filter(start == start.max())).collect()


def low_readiness(latest: pl.DataFrame, least: float) -> Iterable[Problem]:
    low = latest.filter(pl.col("readiness") < least)
    for machine, readiness, hours in low["machine", "readiness", "counted_hours"].iter_rows():
        yield Kind.LOW_READINESS.problem(
            machine, readiness=readiness, hours=hours, period=_period_name(latest), least=least
        )


def low_coverage(
    latest: pl.DataFrame, blank_periods: pl.LazyFrame, least: float
) -> Iterable[Problem]:
    if latest.is_empty():
        return
    blank = blank_periods.filter(period=latest["period"][0])
    if latest["period"][0] != "all":
        blank = blank.filter(pl.col("period_start") >= latest["period_start"][0])
    nothing = blank.select("machine", coverage=0.0).collect()
    coverages = pl.concat([latest["machine", "coverage"], nothing]).unique("machine", keep="first")
    for machine, coverage in coverages.filter(pl.col("coverage") < least).iter_rows():
        yield Kind.LOW_COVERAGE.problem(
            machine, coverage=coverage, period=_period_name(latest), least=least
        )


def many_rejected_rows(files: pl.LazyFrame, most_share: float) -> Iterable[Problem]:
    for file, rejected, read in files.select("file", "rows_rejected", "rows_read").collect().rows():
        if rejected >= FEWEST_REJECTED_ROWS and rejected > most_share * read:
            yield Kind.MANY_REJECTED_ROWS.problem(file=file, rejected=rejected, read=read)


def _period_name(latest: pl.DataFrame) -> str:
    return period_name(latest["period"][0], latest["period_start"][0])


def getting_worse(failure_trends: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """The machines whose failures come more often, surest first, and the day `since` when."""
    is_worse = pl.col("direction") == "worse"
    has_recovered = (pl.col("direction") == "better") & (pl.col("span") == "recent")
    worse = failure_trends.filter(is_worse, ~has_recovered.any().over("machine"))
    return (
        worse.sort("worse_p", "machine", "span")
        .unique("machine", keep="first", maintain_order=True)
        .select("machine", since=on_the_clock(pl.col("changed_at"), timezone).dt.date())
    )


def worsening_machines(failure_trends: pl.DataFrame, timezone: str) -> Iterable[Problem]:
    for machine, since in getting_worse(failure_trends, timezone).iter_rows():
        yield Kind.GETTING_WORSE.problem(machine, since=since)
