"""The assets that leave the warehouse: the catalogue, the report and the copy in PostgreSQL."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import dagster as dg

from fleet_readiness.dagster_project.assets import PUBLISHED, described, nearest
from fleet_readiness.dagster_project.names import Names
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.progress import step
from fleet_readiness.pipelines.publish.contents import own_tables
from fleet_readiness.pipelines.publish.postgres import PostgresError, publish_to_postgres
from fleet_readiness.pipelines.publish.shrinking import ShrinkError
from fleet_readiness.pipelines.publish.versions import data_version
from fleet_readiness.pipelines.refresh import Refresh
from fleet_readiness.pipelines.report import write_report
from fleet_readiness.pipelines.report.document import page_files
from fleet_readiness.pipelines.settings.project import Settings

Metadata = dict[str, Any]


@dataclass
class Outcome:
    """What the user should hear of after a run that has published, though no table holds it."""

    notes: list[str] = field(default_factory=list)
    postgres_error: ReadinessError | None = None
    lacks_sql_tables: bool = False


def output_assets(
    names: Names, settings: Settings, outcome: Outcome | None = None
) -> list[dg.AssetsDefinition]:
    """With an `outcome`, PostgreSQL's failure goes there, and no data version is computed."""

    def catalogue(refresh: Refresh) -> Metadata:
        """The output folder: a Parquet file for each result, and readiness.duckdb."""
        renamed = refresh.publish()
        if outcome:
            outcome.notes += renamed
        return {"path": dg.MetadataValue.path(refresh.settings.place("output")), "notes": renamed}

    def report(refresh: Refresh) -> Metadata:
        """The published results as one page, report.html."""
        if not refresh.settings.report.enabled:
            return {}
        with step("report"):
            name = write_report(refresh.settings).name
        refresh.store_output()
        return {"path": dg.MetadataValue.path(f"{refresh.settings.place('output')}/{name}")}

    def postgres(refresh: Refresh) -> Metadata:
        """The catalogue's tables and views, copied to PostgreSQL in one transaction."""
        if not refresh.settings.postgres:
            return {}
        try:
            with step("postgres"):
                changed = publish_to_postgres(
                    refresh.settings, refresh.settings.postgres, may_shrink=refresh.may_shrink
                )
        except (PostgresError, ShrinkError) as error:
            if outcome is None:
                raise
            outcome.postgres_error = error
            return {}
        return {"changed_tables": changed}

    def asset(write: Callable[[Refresh], Metadata], deps: Iterable[str]) -> dg.AssetsDefinition:
        page = write is report and [file.read_bytes() for file in page_files()]

        @dg.asset(
            deps=[names.key(name) for name in deps],
            required_resource_keys={names.refresh},
            **described(names, Table(write.__name__, write.__doc__ or ""), page),
        )
        def output(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
            metadata = write(refresh := names.refresh_in(context))
            files = [each.file for each in own_tables(refresh.settings.output)]
            version = None if outcome else dg.DataVersion(data_version(refresh.settings, files))
            return dg.MaterializeResult(metadata=metadata, data_version=version)

        return output

    assets = [asset(catalogue, ["raw_events", *nearest(PUBLISHED)])]
    copies = {report: settings.report.enabled, postgres: settings.postgres}
    return assets + [asset(write, ["catalogue"]) for write, is_on in copies.items() if is_on]
