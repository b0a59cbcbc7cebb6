"""The assets that leave the warehouse: the catalogue, the report and the copy in PostgreSQL."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import dagster as dg

from fleet_readiness.dagster_project.names import Names
from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.progress import step
from fleet_readiness.pipelines.publish.postgres import PostgresError, publish_to_postgres
from fleet_readiness.pipelines.publish.shrinking import ShrinkError
from fleet_readiness.pipelines.refresh import Refresh
from fleet_readiness.pipelines.report import write_report
from fleet_readiness.pipelines.settings.project import Settings

Metadata = dict[str, Any]


@dataclass
class Outcome:
    """What the user should hear of after a run that has published, though no table holds it."""

    notes: list[str] = field(default_factory=list)
    postgres_error: ReadinessError | None = None


def output_assets(
    names: Names, settings: Settings, outcome: Outcome | None = None
) -> list[dg.AssetsDefinition]:
    """With an `outcome`, PostgreSQL's failure goes there, and does not fail its step."""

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

    published = (name for name in REGISTRY.refreshed if REGISTRY.tables[name].published)
    assets = [_asset(names, catalogue, published)]
    if settings.report.enabled:
        assets.append(_asset(names, report, ["catalogue"]))
    if settings.postgres:
        assets.append(_asset(names, postgres, ["catalogue"]))
    return assets


def _asset(
    names: Names, write: Callable[[Refresh], Metadata], deps: Iterable[str]
) -> dg.AssetsDefinition:
    @dg.asset(
        key=names.key(write.__name__),
        description=write.__doc__,
        deps=[names.key(name) for name in deps],
        group_name=names.group,
        required_resource_keys={names.refresh},
        io_manager_key=names.tables,
    )
    def asset(context: dg.AssetExecutionContext) -> None:
        context.add_output_metadata(write(names.refresh_in(context)))

    return asset
