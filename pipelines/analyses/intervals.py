"""What the intervals in readiness need: the times of failures, and the scatter of lengths."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.failures import intervals, times
from fleet_readiness.transforms.failures.hour_meter import runs_in


def _lengths(sample: str, of: str) -> tuple[col.Column, ...]:
    return (
        col.count(f"{sample}_count", f"The number of {of}."),
        col.hours(f"{sample}_hours", "Their time."),
        col.number(f"{sample}_squared_hours", "The sum of the squares of their lengths.", "hours²"),
        col.hours(f"{sample}_longest_hours", "The longest of them."),
    )


READY_RUNS = Table(
    "ready_runs",
    "The unbroken spans of ready time, by machine and in order: each machine's hour meter.",
    col.MACHINE,
    col.count("start", "When it begins, since 1970.", "microseconds"),
    col.count("end", "When it ends.", "microseconds"),
    col.number("share", "How much of it is ready: all, unless it is of totals."),
    col.count("reading", "The machine's ready time before it.", "microseconds"),
    published=False,
    coded=True,
)

FAILURE_TIMES = Table(
    "failure_times",
    "The failures that readiness counts, by machine and in order of time.",
    col.MACHINE,
    col.count("at", "When they came, since 1970.", "microseconds"),
    col.count("ready_microseconds", "The machine's ready time until then.", "microseconds"),
    col.count("failures", "How many came then."),
    published=False,
)

PERIOD_SCATTER = Table(
    "period_scatter",
    "For each machine and period, how much its failures cluster and its stops differ in length.",
    *col.KEY,
    col.number("dispersion", "The variance of the count of failures, as a multiple of Poisson's."),
    *_lengths("spell", "spells of not being ready with time in the period"),
    *_lengths("repair", "spells of being failed with time in the period"),
    *_lengths("pool", "spells of not being ready in the machine's whole history"),
    order=col.KEY_ORDER,
    published=False,
)

BORROWED_POOLS = Table(
    "borrowed_pools",
    "One row for each machine that was never down, with the spells of the whole fleet.",
    col.MACHINE,
    *_lengths("pool", "the fleet's spells of not being ready"),
    order=("machine",),
    published=False,
)


@stage(PERIOD_SCATTER, FAILURE_TIMES, READY_RUNS)
def period_scatter(
    stay_pieces: pl.DataFrame,
    unordered_time: pl.DataFrame,
    added_failures: pl.DataFrame,
    period_totals: pl.DataFrame,
    *,
    periods: tuple[str, ...],
    clock: Clock,
) -> tuple[pl.DataFrame, ...]:
    runs = runs_in(stay_pieces, unordered_time)
    failures = times.failure_times(stay_pieces, runs, added_failures)
    scatter = intervals.period_scatter(stay_pieces, failures, period_totals, periods, clock)
    return scatter, failures, runs


@stage(BORROWED_POOLS, per="fleet")
def borrowed_pools(period_scatter: pl.LazyFrame) -> pl.DataFrame:
    return intervals.borrowed_pools(period_scatter)
