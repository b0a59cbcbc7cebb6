"""An asset for each of the user's SQL files."""

from collections.abc import Collection, Iterator
from pathlib import PurePosixPath

import dagster as dg

from fleet_readiness.dagster_project.assets import AFTER_INGEST, PUBLISHED, described, materialized
from fleet_readiness.dagster_project.names import Names
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.publish.contents import result_in
from fleet_readiness.pipelines.publish.sql_files import SqlFile, read_sql_files
from fleet_readiness.pipelines.publish.sql_tables import sql_failures
from fleet_readiness.pipelines.publish.views import VIEWS
from fleet_readiness.pipelines.settings.project import Settings


def sql_assets(names: Names, settings: Settings) -> list[dg.AssetsDefinition]:
    files = {file.name: file for file in read_sql_files(settings) if not file.name_fault}
    return [_asset(names, file, files) for file in files.values()]


def _asset(names: Names, file: SqlFile, others: Collection[str]) -> dg.AssetsDefinition:
    key = names.plain_key(file.name)
    options = described(names, Table(file.name, file.description), file.text)
    options |= {"key": key, "io_manager_key": names.output}

    @dg.asset(
        **options,
        deps={each for name in file.reads if (each := _key_of(names, name, others))},
        kinds={"sql"},
        required_resource_keys={names.refresh},
        op_tags=AFTER_INGEST,
        output_required=False,
    )
    def table(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult]:
        (refresh := names.refresh_in(context)).publish()
        result = result_in(refresh.settings.output / f"{file.name}.parquet")
        for path, message in sql_failures(refresh.store):
            if PurePosixPath(path).name == file.path.name:
                raise dg.Failure(f"{path}: {message}")
        if result and result.is_sql:
            yield materialized(refresh, key, result)
        else:
            context.log.warning(f"{file.path} is no longer there. Reload the code location.")

    return table


def _key_of(names: Names, table: str, sql_tables: Collection[str]) -> dg.AssetKey | None:
    """The asset that holds a table or view. One of ours may have gained an underscore."""
    if table in sql_tables:
        return names.plain_key(table)
    if (ours := table.rstrip("_")) in ("raw_events", *PUBLISHED):
        return names.key(ours)
    return names.key("catalogue") if ours in VIEWS else None
