"""Materialize a project's assets in this process, with no Dagster instance to keep."""

from typing import Any

import dagster as dg

from fleet_readiness.dagster_project.assets import table_assets
from fleet_readiness.dagster_project.checks import all_checks
from fleet_readiness.dagster_project.names import Names
from fleet_readiness.dagster_project.outputs import output_assets
from fleet_readiness.dagster_project.resources import io_managers
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.refresh.run import Refresh, failed_check
from fleet_readiness.pipelines.stages import STAGES

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def run_assets(refresh: Refresh) -> list[str]:
    """Returns the notes of the assets that leave the warehouse."""
    names, settings = Names(), refresh.settings
    notes: list[str] = []
    assets = [*table_assets(names), *output_assets(names, settings, notes)]
    with dg.DagsterInstance.ephemeral() as instance:
        _keep_no_log(instance)
        try:
            dg.materialize(
                [*assets, *all_checks(names, settings)],
                resources={names.refresh: refresh, **io_managers(names)},
                run_config=_QUIET,
                instance=instance,
            )
        except dg.DagsterError:
            # Dagster has no public class for a failed blocking check.
            for check in (stage for stage in STAGES.values() if stage.guards):
                if offenders := refresh.offenders(check):
                    raise ReadinessError(failed_check(check, offenders)) from None
            raise
    return notes


def _keep_no_log(instance: Any) -> None:
    """Nobody will read it, and writing and searching it is half of the steps' overhead."""
    instance.event_log_storage.store_event = lambda event: None
    instance.get_asset_records = lambda *_, **__: []
    instance.fetch_observations = lambda *_, **__: dg.EventRecordsResult([], "", False)
