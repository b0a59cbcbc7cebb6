"""Materialize a project's assets in this process, as `readiness run` does."""

from collections.abc import Callable

import dagster as dg

from dagster_project.assets import Names, assets, blocking_checks
from dagster_project.resources import tables_io_manager
from pipelines.errors import ReadinessError
from pipelines.refresh import refreshing
from pipelines.settings.project import Settings

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def materialize(
    settings: Settings,
    *,
    full: bool = False,
    prune: bool = False,
    strict: bool = False,
    progress: Callable[[str], None] = lambda step: None,
) -> None:
    names = Names()
    with refreshing(settings, full=full, prune=prune, strict=strict, progress=progress) as refresh:
        try:
            dg.materialize(
                [*assets(names), *blocking_checks(names)],
                resources={"refresh": refresh, "readiness_tables": tables_io_manager(names)},
                run_config=_QUIET,
            )
        except dg.DagsterAssetCheckFailedError as error:
            raise ReadinessError(
                f"Nothing was published. {error}. Run again with --full; if it still fails, that "
                "is a fault in fleet-readiness, so please report it."
            ) from None
