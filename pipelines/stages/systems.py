"""Stages for monthly counts of failures, and for systems of the fleet's machines.

Their readers and solvers are imported on use, since they would be a third of each worker's start.
"""

from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.settings.systems import FailureCounts, System
from fleet_readiness.pipelines.stages.stage import stage
from fleet_readiness.pipelines.tables.systems import (
    COUNT_AVAILABILITY,
    COUNT_PROBLEMS,
    LIFE_TABLE,
    SYSTEM_AVAILABILITY,
    SYSTEM_COMPONENTS,
    SYSTEM_PROBLEMS,
)
from fleet_readiness.pipelines.tables.table import Table
from fleet_readiness.transforms.systems import life_tables


@stage(LIFE_TABLE, COUNT_PROBLEMS, per="fleet", reads_files=True)
def life_table(
    *, failure_counts: tuple[FailureCounts, ...], folder: Path, timezone: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    if not failure_counts:
        return LIFE_TABLE.empty(), COUNT_PROBLEMS.empty()
    from fleet_readiness.pipelines.ingest.failure_counts import read_counts

    counts, problems = read_counts(failure_counts, folder, timezone)
    return life_tables.life_table(counts), problems


@stage(COUNT_AVAILABILITY, per="fleet")
def count_availability(
    life_table: pl.LazyFrame, *, failure_counts: tuple[FailureCounts, ...], periods: tuple[str, ...]
) -> pl.DataFrame:
    if not failure_counts:
        return COUNT_AVAILABILITY.empty()
    return life_tables.availability_by_period(life_table.collect(), periods)


@stage(SYSTEM_AVAILABILITY, SYSTEM_COMPONENTS, SYSTEM_PROBLEMS, per="fleet", reads_files=True)
def system_availability(
    stay_pieces: pl.LazyFrame,
    machines: pl.LazyFrame,
    count_availability: pl.LazyFrame,
    *,
    systems: tuple[System, ...],
    periods: tuple[str, ...],
    timezone: str,
) -> tuple[pl.DataFrame, ...]:
    tables = SYSTEM_AVAILABILITY, SYSTEM_COMPONENTS, SYSTEM_PROBLEMS
    results = [[table.empty() for table in tables]]
    if systems:
        from fleet_readiness.pipelines.models.systems.periods import Fleet

        names = machines.select("machine").collect()["machine"]
        fleet = Fleet(stay_pieces, set(names), count_availability.collect(), periods, timezone)
        results += [list(map(Table.conform, tables, each)) for each in fleet.solve(systems)]
    return tuple(pl.concat(frames) for frames in zip(*results, strict=True))
