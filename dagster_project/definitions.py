"""A project's Dagster definitions."""

from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from dagster_project.assets import Names, assets, blocking_checks
from dagster_project.resources import refresh_resource, tables_io_manager


def build_definitions(project: Path | str, key_prefix: str | Sequence[str] = ()) -> dg.Definitions:
    names = Names((key_prefix,) if isinstance(key_prefix, str) else tuple(key_prefix))
    return dg.Definitions(
        assets=assets(names),
        asset_checks=blocking_checks(names),
        resources={
            names.of("refresh"): refresh_resource(Path(project).resolve()),
            names.of("readiness_tables"): tables_io_manager(names),
        },
    )
