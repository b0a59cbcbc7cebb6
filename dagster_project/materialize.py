"""Materialize a project's assets in this process, as `readiness run` does."""

import datetime as dt
from collections.abc import Callable
from contextlib import ExitStack

import dagster as dg

from dagster_project.assets import table_assets
from dagster_project.checks import all_checks
from dagster_project.names import Names
from dagster_project.outputs import output_assets
from dagster_project.resources import io_managers
from pipelines.errors import ReadinessError
from pipelines.operations.alarms import future_windows, stale_logs
from pipelines.refresh.run import failed_check, refreshing
from pipelines.settings.project import Settings
from pipelines.stages import STAGES

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def materialize(
    settings: Settings,
    *,
    full: bool = False,
    prune: bool = False,
    strict: bool = False,
    progress: Callable[[str], None] = lambda step: None,
) -> list[str]:
    """Returns notes: what the user should hear of, though no table holds it."""
    names = Names()
    notes: list[str] = []
    assets = [*table_assets(names), *output_assets(names, settings, notes)]
    with (
        refreshing(settings, full=full, prune=prune, strict=strict, progress=progress) as refresh,
        ExitStack() as exits,
    ):
        refresh.start_workers()
        instance = exits.enter_context(dg.DagsterInstance.ephemeral())
        # Nobody will read this instance's log, and keeping it is a third of Dagster's overhead.
        instance.event_log_storage.store_event = lambda event: None  # type: ignore[method-assign]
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
        now = dt.datetime.now(dt.UTC)
        return [*stale_logs(refresh.store, now), *future_windows(refresh.store, now), *notes]
