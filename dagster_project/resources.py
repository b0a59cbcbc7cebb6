"""The resources: the refresh that a run's assets share, and the way to our tables."""

from collections.abc import Iterator
from pathlib import Path

import dagster as dg
import polars as pl

from dagster_project.assets import Names
from pipelines.refresh import Refresh, refreshing
from pipelines.settings.project import load_settings


def refresh_resource(project: Path) -> dg.ResourceDefinition:
    flags = {name: dg.Field(bool, default_value=False) for name in ("full", "prune", "strict")}

    @dg.resource(config_schema=flags, description="Holds the project's lock while a run lasts.")
    def refresh(context: dg.InitResourceContext) -> Iterator[Refresh]:
        # Read for each run, so that edited settings need no reload of the code location.
        with refreshing(load_settings(project), **context.resource_config) as opened:
            yield opened

    return refresh


class Tables(dg.IOManager):
    """Hands any of our tables to a downstream asset as a LazyFrame."""

    def __init__(self, refresh: Refresh) -> None:
        self._refresh = refresh

    def load_input(self, context: dg.InputContext) -> pl.LazyFrame:
        return self._refresh.store.scan(context.asset_key.path[-1])

    def handle_output(self, context: dg.OutputContext, obj: None) -> None:
        """Our own stages have stored their parts by now."""


def tables_io_manager(names: Names) -> dg.IOManagerDefinition:
    @dg.io_manager(required_resource_keys={names.of("refresh")})
    def tables(context: dg.InitResourceContext) -> Tables:
        return Tables(getattr(context.resources, names.of("refresh")))

    return tables
