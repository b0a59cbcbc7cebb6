"""Refresh a project, as `readiness run` does."""

import datetime as dt
from collections.abc import Callable

from fleet_readiness.pipelines.analyses.warnings.alarms import future_windows, stale_logs
from fleet_readiness.pipelines.refresh import refreshing
from fleet_readiness.pipelines.settings.project import Settings


def materialize(
    settings: Settings,
    *,
    full: bool = False,
    prune: bool = False,
    strict: bool = False,
    progress: Callable[[str], None] = lambda step: None,
) -> list[str]:
    """Returns notes: what the user should hear of, though no table holds it."""
    with refreshing(settings, full=full, prune=prune, strict=strict, progress=progress) as refresh:
        # They load their libraries while this process loads Dagster.
        refresh.start_workers()
        from fleet_readiness.dagster_project.in_process import run_assets

        notes = run_assets(refresh)
        now = dt.datetime.now(dt.UTC)
        return [*stale_logs(refresh.store, now), *future_windows(refresh.store, now), *notes]
