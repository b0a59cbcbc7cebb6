"""Stages that find what an operator wants to hear of, and what analysts group by."""

import polars as pl

from fleet_readiness.pipelines.settings.operations import Warnings
from fleet_readiness.pipelines.stages.stage import stage
from fleet_readiness.pipelines.tables.logs import MACHINES
from fleet_readiness.pipelines.tables.operations import MACHINE_ATTRIBUTES, WARNING_PROBLEMS
from fleet_readiness.transforms import attributes
from fleet_readiness.transforms.problems import alerts
from fleet_readiness.transforms.problems.findings import Finding, as_problems
from fleet_readiness.transforms.timeline.rows import SourceRules


@stage(WARNING_PROBLEMS, per="fleet")
def warning_problems(
    machines: pl.LazyFrame,
    machine_windows: pl.LazyFrame,
    ingested_files: pl.LazyFrame,
    blank_periods: pl.LazyFrame,
    readiness: pl.LazyFrame,
    *,
    warnings: Warnings,
    periods: tuple[str, ...],
    source_rules: tuple[SourceRules, ...],
) -> pl.DataFrame:
    found: list[Finding] = []
    if warnings.silent_hours:
        fleet = machines.select("machine", "last_row_at").collect()
        windows = machine_windows.collect()
        found += alerts.silent_machines(fleet, windows, source_rules, warnings.silent_hours)
    if warnings.min_coverage or warnings.min_readiness:
        latest = alerts.latest_period(readiness, periods)
        found += alerts.low_coverage(latest, blank_periods, warnings.min_coverage)
        found += alerts.low_readiness(latest, warnings.min_readiness)
    of_files = alerts.many_rejected_rows(ingested_files, warnings.max_rejected_share)
    both = pl.concat(WARNING_PROBLEMS.conform(rows) for rows in (as_problems(found), of_files))
    return both.sort(both.columns)


@stage(MACHINE_ATTRIBUTES, per="fleet")
def machine_attributes(machines: pl.LazyFrame) -> pl.DataFrame:
    fleet = machines.collect()
    return attributes.machine_attributes(fleet, ["source", *fleet.columns[len(MACHINES.columns) :]])
