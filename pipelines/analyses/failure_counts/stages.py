"""Life tables and availability from the monthly counts."""

from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.analyses.failure_counts.reading import read_counts
from fleet_readiness.pipelines.analyses.failure_counts.settings import FailureCounts
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import Lines, terminal
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.transforms.report.plant import least_available
from fleet_readiness.transforms.report.words import MOST_ROWS, interval, percent
from fleet_readiness.transforms.systems import life_tables

_COUNTS = (
    col.hours("hours", "The time that the counts cover, repairs included."),
    col.count("failures", "The failures that were counted."),
    col.hours("repair_hours", "The time spent repairing them."),
)


def _with_interval(name: str, description: str, unit: str = "") -> tuple[col.Column, ...]:
    return (
        col.number(name, description, unit),
        col.number(f"{name}_low", "The lower end of its 95% interval.", unit),
        col.number(f"{name}_high", "The upper end of its 95% interval.", unit),
    )


LIFE_TABLE = Table(
    "life_table",
    "One row for each machine and month of [[failure_counts]].",
    col.MACHINE,
    col.day("month", "The month's first day."),
    *_COUNTS,
    col.number("failure_share", "The month's share of all the machine's failures, f."),
    col.number("survival", "One less the running sum of those shares, R."),
    col.number("hazard", "f / R of the month before. It is not a rate of failure."),
    order=("machine", "month"),
)

COUNT_AVAILABILITY = Table(
    "count_availability",
    "One row for each machine of [[failure_counts]] and period of a month or more. The intervals "
    "assume exponential lives and repairs.",
    *col.KEY,
    *_COUNTS,
    *_with_interval("availability", "1 − repair hours / hours."),
    *_with_interval("mtbf_hours", "Hours not in repair / failures; null without one.", "hours"),
    *_with_interval("mttr_hours", "Repair hours / failures; null without one.", "hours"),
    col.number("mean_hazard", "The mean of the life table's hazards; only for all."),
    order=col.KEY_ORDER,
)

COUNT_PROBLEMS = problems_of("count")


@stage(LIFE_TABLE, COUNT_PROBLEMS, per="fleet", switch="failure_counts", reads_files=True)
def life_table(
    *, failure_counts: tuple[FailureCounts, ...], folder: Path, timezone: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    counts, problems = read_counts(failure_counts, folder, timezone)
    return life_tables.life_table(counts), problems


@stage(COUNT_AVAILABILITY, per="fleet", switch="failure_counts")
def count_availability(life_table: pl.LazyFrame, *, periods: tuple[str, ...]) -> pl.DataFrame:
    return life_tables.availability_by_period(life_table.collect(), periods)


@terminal(place=70)
def least_available_by_counts(count_availability: pl.LazyFrame) -> Lines:
    yield pl.DataFrame(
        {
            "by monthly counts": row["machine"],
            "availability": percent(row["availability"]),
            "95% interval": interval(row, "availability"),
            "failures": row["failures"],
        }
        for row in least_available(count_availability, "machine", MOST_ROWS).to_dicts()
    )
