"""Refresh a project in this process, as `readiness run` does, with no Dagster instance to keep."""

import datetime as dt

import dagster as dg

from fleet_readiness.dagster_project.assets import ingest_asset
from fleet_readiness.dagster_project.names import Names
from fleet_readiness.dagster_project.outputs import Outcome, output_assets
from fleet_readiness.dagster_project.resources import io_managers
from fleet_readiness.pipelines.analyses.warnings.alarms import future_windows, stale_logs
from fleet_readiness.pipelines.publish.results import outdated_results
from fleet_readiness.pipelines.publish.sql_tables import sql_failures
from fleet_readiness.pipelines.refresh import refreshing
from fleet_readiness.pipelines.settings.project import Settings

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def materialize(settings: Settings, **flags: bool) -> Outcome:
    names, outcome = Names(), Outcome()
    # The catalogue's step publishes every table. To record each of them, with its data version,
    # would cost seconds and fill an instance that nobody sees.
    assets = [ingest_asset(names, versioned=False), *output_assets(names, settings, outcome)]
    with refreshing(settings, **flags) as refresh:
        resources = {names.refresh: refresh, **io_managers(names)}
        dg.materialize(assets, resources=resources, run_config=_QUIET)
        outcome.notes += outdated_results(refresh.store)
        outcome.lacks_sql_tables = bool(sql_failures(refresh.store))
        now = dt.datetime.now(dt.UTC)
        outcome.notes += [*stale_logs(refresh.store, now), *future_windows(refresh.store, now)]
    return outcome
