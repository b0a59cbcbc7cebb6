"""Materialize a project's assets in this process, with no Dagster instance to keep."""

import dagster as dg

from fleet_readiness.dagster_project.assets import table_assets
from fleet_readiness.dagster_project.checks import all_checks
from fleet_readiness.dagster_project.names import Names
from fleet_readiness.dagster_project.outputs import output_assets
from fleet_readiness.dagster_project.resources import io_managers
from fleet_readiness.pipelines.refresh import Refresh

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def run_assets(refresh: Refresh) -> list[str]:
    """Returns the notes of the assets that leave the warehouse."""
    names, settings = Names(), refresh.settings
    notes: list[str] = []
    assets = [*table_assets(names), *output_assets(names, settings, notes)]
    try:
        dg.materialize(
            [*assets, *all_checks(names, settings)],
            resources={names.refresh: refresh, **io_managers(names)},
            run_config=_QUIET,
        )
    except dg.DagsterError:
        refresh.require_checks()  # Dagster has no public class for a failed blocking check.
        raise
    return notes
