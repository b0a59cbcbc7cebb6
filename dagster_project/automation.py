"""The job that refreshes a project, and the schedule and the sensor that start it."""

import json
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import dagster as dg

from fleet_readiness.dagster_project.names import Names
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.settings.operations import CRON_HINT
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.watch import Watch, input_fingerprint

_NIGHTLY = "0 2 * * *"
_LOOK_SECONDS = 30


def automation(
    project: Path, names: Names, settings: Settings, ours: list[dg.AssetKey]
) -> dg.Definitions:
    own, published = dg.AssetSelection.assets(*ours), _Published(names.output)
    job = dg.define_asset_job(
        names.of("refresh_readiness"),
        own | (own.downstream() & published.upstream()),
        description=f"Refreshes the project {project}, and the results published beside it.",
        # The steps share one lock and use all cores, so a process for each would only cost time.
        executor_def=dg.in_process_executor,
    )
    return dg.Definitions(
        jobs=[job],
        schedules=[_schedule(project, names, settings, job)],
        sensors=[_sensor(project, names, settings, job)],
    )


@dataclass(frozen=True)
class _Published(dg.AssetSelection):
    """The users' assets that are published beside ours."""

    io_manager_key: str

    def resolve_inner(self, asset_graph: Any, allow_missing: bool) -> set[dg.AssetKey]:
        nodes = (node for node in asset_graph.asset_nodes if node.is_materializable)
        return {node.key for node in nodes if node.io_manager_key == self.io_manager_key}


def _schedule(project: Path, names: Names, settings: Settings, job: Any) -> dg.ScheduleDefinition:
    cron, status = settings.refresh.cron, dg.DefaultScheduleStatus
    try:
        return dg.ScheduleDefinition(
            names.of("readiness_schedule"),
            job=job,
            cron_schedule=cron or _NIGHTLY,
            execution_timezone=settings.timezone,
            default_status=status.RUNNING if cron else status.STOPPED,
            description="Refreshes at the times of refresh.cron, in the project's time zone.",
        )
    except dg.DagsterInvalidDefinitionError:
        raise SettingsError(
            f"{project}: refresh.cron: {cron!r} is no cron expression. {CRON_HINT}"
        ) from None


def _sensor(project: Path, names: Names, settings: Settings, job: Any) -> dg.SensorDefinition:
    status = dg.DefaultSensorStatus

    @dg.sensor(
        name=names.of("readiness_sensor"),
        job=job,
        minimum_interval_seconds=round(min(max(settings.refresh.settle_seconds, 1), _LOOK_SECONDS)),
        default_status=status.RUNNING if settings.refresh.watch else status.STOPPED,
        description="Refreshes when logs or settings have changed, and have come to rest.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        current = load_settings(project)
        fingerprint = input_fingerprint(current) + _deliveries(context, current)
        watch = Watch(**json.loads(context.cursor or "{}"))
        watch, is_due = watch.look(fingerprint, time.time(), current.refresh.settle_seconds)
        context.update_cursor(json.dumps(asdict(watch)))
        if is_due:
            return dg.RunRequest()
        if watch.seen == watch.refreshed:
            return dg.SkipReason("Nothing has changed.")
        return dg.SkipReason("The input has changed. Waiting for it to come to rest.")

    return sensor


def _deliveries(context: dg.SensorEvaluationContext, settings: Settings) -> str:
    """When each upstream asset was last materialized."""
    keys = [dg.AssetKey(source.asset.split("/")) for source in settings.sources if source.asset]
    events = (context.instance.get_latest_materialization_event(key) for key in keys)
    return "".join(f" {event and event.timestamp}" for event in events)
