"""An asset for each table: wiring only, with one step for each stage."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dagster as dg

from fleet_readiness.dagster_project.names import Names
from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.engine.stage import Stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.ingest.snapshots import deliver
from fleet_readiness.pipelines.refresh import Refresh
from fleet_readiness.pipelines.settings.sources import Source


def table_assets(names: Names, upstream: Sequence[Source] = ()) -> list[dg.AssetsDefinition]:
    """`upstream` are the sources whose assets Dagster can load."""
    stages = (stage for stage in REGISTRY.stages.values() if not stage.guards)
    return [ingest_asset(names, upstream), *(_derived(names, stage) for stage in stages)]


def command_tables(names: Names) -> list[dg.AssetSpec]:
    """The tables that a command makes, and no refresh: users' assets can still read them."""
    return [
        dg.AssetSpec(names.key(name), **_described(names, table)).with_io_manager_key(names.tables)
        for name, table in REGISTRY.tables.items()
        if name not in REGISTRY.refreshed
    ]


def ingest_asset(names: Names, upstream: Sequence[Source] = ()) -> dg.AssetsDefinition:
    by_asset = {source.asset: source for source in upstream}
    sources = {f"source_{number}": source for number, source in enumerate(by_asset.values(), 1)}

    def ingest(refresh: Refresh, **frames: Any) -> None:
        for name, source in sources.items():
            deliver(refresh.settings, source, frames[name])
        refresh.ingest()

    ins = {
        name: dg.AssetIn(str(source.asset).split("/"), {"allow_missing_partitions": True})
        for name, source in sources.items()
    }
    return _step(names, REGISTRY.loaded, ingest, ins=ins)


def _derived(names: Names, stage: Stage) -> dg.AssetsDefinition:
    deps = [names.key(name) for name in stage.inputs]
    return _step(names, stage.outputs, lambda refresh: refresh.update(stage), deps=deps)


def _step(
    names: Names, tables: Sequence[Table], update: Callable[..., None], **inputs: Any
) -> dg.AssetsDefinition:
    outs = {
        table.name: dg.AssetOut(
            key=names.key(table.name),
            io_manager_key=names.tables,
            is_required=False,
            **_described(names, table),
        )
        for table in tables
    }

    @dg.multi_asset(
        name=names.of(f"make_{tables[0].name}"),
        outs=outs,
        required_resource_keys={names.refresh},
        can_subset=True,
        **inputs,
    )
    def step(context: dg.AssetExecutionContext, **frames: Any) -> Iterator[dg.Output]:
        refresh = names.refresh_in(context)
        update(refresh, **frames)
        for name in outs:
            if name in context.op_execution_context.selected_output_names:
                rows = {"dagster/row_count": refresh.store.rows(name)}
                yield dg.Output(None, name, metadata=rows)

    return step


def _described(names: Names, table: Table) -> dict[str, Any]:
    columns = [
        dg.TableColumn(c.name, str(c.dtype), c.description + (f" [{c.unit}]" if c.unit else ""))
        for c in table.columns
    ]
    return {
        "description": table.description,
        "metadata": {"dagster/column_schema": dg.TableSchema(columns)},
        "group_name": names.group,
        "kinds": {"parquet"} if table.published else None,
    }
