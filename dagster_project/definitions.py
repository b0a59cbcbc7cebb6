"""A project's Dagster definitions."""

from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from fleet_readiness.dagster_project.assets import ingest_asset, table_assets
from fleet_readiness.dagster_project.automation import automation
from fleet_readiness.dagster_project.checks import warning_checks
from fleet_readiness.dagster_project.names import Names
from fleet_readiness.dagster_project.outputs import output_assets
from fleet_readiness.dagster_project.resources import io_managers, refresh_resource
from fleet_readiness.dagster_project.sql_assets import sql_assets
from fleet_readiness.pipelines.project import load_settings


def build_definitions(project: Path | str, key_prefix: str | Sequence[str] = ()) -> dg.Definitions:
    """The assets, checks, job, schedule and sensor of a project, to merge into your own.

    `project` is the folder with readiness.toml, or a settings file. With `key_prefix="north"`,
    asset keys start with north/ and all other names with north_.
    """
    prefix = key_prefix.split("/") if isinstance(key_prefix, str) else key_prefix
    return project_definitions(Path(project).resolve(), Names(tuple(filter(None, prefix))))


def project_definitions(project: Path, names: Names, *, hosted: bool = True) -> dg.Definitions:
    """Without a host there are no upstream assets, and their last deliveries stand."""
    settings = load_settings(project)
    upstream = [source for source in settings.sources if source.asset and hosted]
    assets = [ingest_asset(names, upstream), table_assets(names), *output_assets(names, settings)]
    assets += sql_assets(names, settings)
    graph = dg.Definitions(
        assets=assets,
        asset_checks=[warning_checks(names, settings)],
        resources={names.refresh: refresh_resource(project), **io_managers(names)},
    )
    keys = [key for asset in assets for key in asset.keys]
    return dg.Definitions.merge(graph, automation(project, names, settings, keys))
