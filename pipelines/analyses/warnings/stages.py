"""`[warnings]`, and the rows of `problems` that its limits call for."""

import polars as pl
from pydantic import Field

from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import problems_of
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Section
from fleet_readiness.transforms.problems import alerts
from fleet_readiness.transforms.problems.findings import problem_rows
from fleet_readiness.transforms.timeline.source_rules import SourceRules


class Warnings(Section):
    """A limit of 0 hours, or a least share of 0, turns its warning off."""

    silent_hours: float = Field(default=168, ge=0)
    min_coverage: float = Field(default=0, ge=0, le=1)
    min_readiness: float = Field(default=0, ge=0, le=1)
    max_rejected_share: float = Field(default=0.05, ge=0, le=1)
    max_age_hours: float = Field(default=0, ge=0)
    getting_worse: bool = False


class WarningSettings(Settings):
    warnings: Warnings = Warnings()


WARNING_PROBLEMS = problems_of("warning")


@stage(WARNING_PROBLEMS, per="fleet")
def warning_problems(
    machines: pl.LazyFrame,
    machine_windows: pl.LazyFrame,
    ingested_files: pl.LazyFrame,
    blank_periods: pl.LazyFrame,
    readiness: pl.LazyFrame,
    failure_trends: pl.LazyFrame,
    *,
    warnings: Warnings,
    periods: tuple[str, ...],
    timezone: str,
    source_rules: tuple[SourceRules, ...],
) -> pl.DataFrame:
    found = list(alerts.many_rejected_rows(ingested_files, warnings.max_rejected_share))
    if warnings.silent_hours:
        fleet = machines.select("machine", "last_row_at").collect()
        windows = machine_windows.collect()
        found += alerts.silent_machines(fleet, windows, source_rules, warnings.silent_hours)
    if warnings.min_coverage or warnings.min_readiness:
        latest = alerts.latest_period(readiness, periods)
        found += alerts.low_coverage(latest, blank_periods, warnings.min_coverage)
        found += alerts.low_readiness(latest, warnings.min_readiness)
    if warnings.getting_worse:
        found += alerts.worsening_machines(failure_trends.collect(), timezone)
    return problem_rows(found).sort("file", "kind", "message")
