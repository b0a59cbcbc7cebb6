"""The assets: raw_events, the published tables and the outputs. Working tables are no assets."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from graphlib import TopologicalSorter
from typing import Any

import dagster as dg

from fleet_readiness.dagster_project.checks import blocking_results, blocking_specs
from fleet_readiness.dagster_project.names import Names
from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.fingerprints import fingerprint
from fleet_readiness.pipelines.ingest.finding.snapshots import deliver
from fleet_readiness.pipelines.ingest.tables import RAW_EVENTS
from fleet_readiness.pipelines.publish.contents import Published, placed
from fleet_readiness.pipelines.publish.versions import data_version, raw_events_version
from fleet_readiness.pipelines.refresh import Refresh
from fleet_readiness.pipelines.settings.sources import Source

PUBLISHED = [name for name, table in REGISTRY.tables.items() if table.published]
# Dagster does not order two selected assets if one between them is not selected.
AFTER_INGEST = {"dagster/priority": -1}


def ingest_asset(
    names: Names, upstream: Sequence[Source] = (), *, versioned: bool = True
) -> dg.AssetsDefinition:
    """`upstream` are the sources whose assets Dagster can load."""
    by_asset = {source.asset: source for source in upstream}
    sources = {f"source_{number}": source for number, source in enumerate(by_asset.values(), 1)}
    ins = {
        name: dg.AssetIn(str(source.asset).split("/"), {"allow_missing_partitions": True})
        for name, source in sources.items()
    }

    @dg.asset(ins=ins, required_resource_keys={names.refresh}, **described(names, RAW_EVENTS))
    def raw_events(context: dg.AssetExecutionContext, **frames: Any) -> Any:
        refresh = names.refresh_in(context)
        for name, source in sources.items():
            deliver(refresh.settings, source, frames[name])
        refresh.ingest()
        return dg.MaterializeResult(
            metadata={"dagster/row_count": refresh.store.rows(RAW_EVENTS.name)},
            data_version=dg.DataVersion(raw_events_version(refresh.store)) if versioned else None,
        )

    return raw_events


def table_assets(names: Names) -> dg.AssetsDefinition:
    """One step publishes all tables, whichever are selected, so that the folder is one set."""
    inputs = {name: nearest(_made_from(name)) for name in PUBLISHED}
    inputs |= {table.name: {RAW_EVENTS.name} for table in REGISTRY.loaded if table.published}

    @dg.multi_asset(
        name=names.of("publish_tables"),
        outs={
            name: dg.AssetOut(is_required=False, **described(names, REGISTRY.tables[name]))
            for name in PUBLISHED
        },
        deps=[names.key(RAW_EVENTS.name)],
        internal_asset_deps={name: set(map(names.key, own)) for name, own in inputs.items()},
        check_specs=blocking_specs(names),
        required_resource_keys={names.refresh},
        op_tags=AFTER_INGEST,
        can_subset=True,
    )
    def tables(context: dg.AssetExecutionContext) -> Iterator[Any]:
        refresh, checks = names.refresh_in(context), blocking_results(names, context)
        if context.selected_asset_keys and all(check.passed for check in checks):
            refresh.publish()
            # Dagster notes the versions of a table's inputs, so those must come before it.
            for name in TopologicalSorter(inputs).static_order():
                if (key := names.key(name)) in context.selected_asset_keys:
                    yield materialized(refresh, key, placed(refresh.settings.output, name))
        yield from checks

    return tables


def materialized(refresh: Refresh, key: dg.AssetKey, published: Published) -> dg.MaterializeResult:
    path = dg.MetadataValue.path(f"{refresh.settings.place('output')}/{published.file.name}")
    metadata: dict[str, Any] = {"path": path, "dagster/row_count": published.rows()}
    version = dg.DataVersion(data_version(refresh.settings, [published.file]))
    return dg.MaterializeResult(asset_key=key, metadata=metadata, data_version=version)


def described(names: Names, table: Table, code: object = None) -> dict[str, Any]:
    """`code` is what shapes the asset besides our Python and SQL."""
    columns = [
        dg.TableColumn(c.name, str(c.dtype), c.description + (f" [{c.unit}]" if c.unit else ""))
        for c in table.columns
    ]
    return {
        "key": names.key(table.name),
        "description": table.description,
        "metadata": {"dagster/column_schema": dg.TableSchema(columns)} if columns else {},
        "group_name": names.group,
        "code_version": fingerprint(code),
        "io_manager_key": names.tables,
    }


def nearest(tables: Collection[str]) -> set[str]:
    """Those of the tables that no other is made from. Edges from the rest would hide the graph."""
    return {*tables}.difference(*map(_made_from, tables))


@cache
def _made_from(name: str) -> frozenset[str]:
    """All assets that go into the table, directly or by way of other tables."""
    inputs = REGISTRY.makers[name].inputs if name in REGISTRY.makers else ()
    return frozenset({*inputs} & {RAW_EVENTS.name, *PUBLISHED}).union(*map(_made_from, inputs))
