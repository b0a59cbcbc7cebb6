"""Refresh a project in this process, as `readiness run` does, with no Dagster instance to keep."""

import datetime as dt
from collections.abc import Callable

import dagster as dg

from fleet_readiness.dagster_project.assets import table_assets
from fleet_readiness.dagster_project.checks import all_checks
from fleet_readiness.dagster_project.names import Names
from fleet_readiness.dagster_project.outputs import output_assets
from fleet_readiness.dagster_project.resources import io_managers
from fleet_readiness.pipelines.analyses.warnings.alarms import future_windows, stale_logs
from fleet_readiness.pipelines.refresh import refreshing
from fleet_readiness.pipelines.settings.project import Settings

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def materialize(
    settings: Settings, progress: Callable[[str], None] = lambda step: None, **flags: bool
) -> list[str]:
    """Returns notes: what the user should hear of, though no table holds it."""
    names, notes = Names(), list[str]()
    assets = [*table_assets(names), *output_assets(names, settings, notes)]
    with refreshing(settings, progress, **flags) as refresh:
        try:
            dg.materialize(
                [*assets, *all_checks(names, settings)],
                resources={names.refresh: refresh, **io_managers(names)},
                run_config=_QUIET,
            )
        except dg.DagsterError:
            refresh.require_checks()  # Dagster has no public class for a failed blocking check.
            raise
        now = dt.datetime.now(dt.UTC)
        return [*stale_logs(refresh.store, now), *future_windows(refresh.store, now), *notes]
