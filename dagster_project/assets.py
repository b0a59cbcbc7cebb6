"""The assets and blocking checks: wiring only, one for each stage."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import dagster as dg

from pipelines.refresh import Refresh
from pipelines.shards import LOADED
from pipelines.stages import STAGES
from pipelines.stages.stage import Stage
from pipelines.tables import TABLES
from pipelines.tables.table import Table


@dataclass(frozen=True)
class Names:
    """What one project's definitions are called, so that several can share a code location."""

    prefix: tuple[str, ...] = ()

    def key(self, table: str) -> dg.AssetKey:
        return dg.AssetKey([*self.prefix, table])

    def of(self, name: str) -> str:
        return "_".join([*self.prefix, name])


def assets(names: Names) -> list[dg.AssetsDefinition]:
    derived = [
        _tables(names, stage.outputs, stage.inputs, lambda refresh, s=stage: refresh.update(s))
        for stage in STAGES.values()
        if not stage.guards
    ]
    return [_tables(names, LOADED, (), Refresh.ingest), *derived, _catalogue(names)]


def blocking_checks(names: Names) -> list[dg.AssetChecksDefinition]:
    return [_check(names, stage) for stage in STAGES.values() if stage.guards]


def _refresh(names: Names, context: Any) -> Refresh:
    return getattr(context.resources, names.of("refresh"))


def _tables(
    names: Names, tables: Sequence[Table], inputs: Iterable[str], update: Callable[..., None]
) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=names.of(tables[0].name),
        outs={table.name: _described(names, table) for table in tables},
        deps=[names.key(name) for name in inputs],
        required_resource_keys={names.of("refresh")},
        can_subset=True,
    )
    def asset(context: dg.AssetExecutionContext) -> Iterator[dg.Output]:
        refresh = _refresh(names, context)
        update(refresh)
        for table in tables:
            if table.name in context.op_execution_context.selected_output_names:
                rows = {"dagster/row_count": refresh.store.rows(table.name)}
                yield dg.Output(None, table.name, metadata=rows)

    return asset


def _described(names: Names, table: Table) -> dg.AssetOut:
    columns = [
        dg.TableColumn(c.name, str(c.dtype), c.description + (f" [{c.unit}]" if c.unit else ""))
        for c in table.columns
    ]
    return dg.AssetOut(
        key=names.key(table.name),
        description=table.description,
        metadata={"dagster/column_schema": dg.TableSchema(columns)},
        group_name=names.of("published" if table.published else "working"),
        io_manager_key=names.of("readiness_tables"),
        is_required=False,
    )


def _catalogue(names: Names) -> dg.AssetsDefinition:
    made = {table.name for stage in STAGES.values() for table in (*stage.outputs, *LOADED)}

    @dg.asset(
        key=names.key("catalogue"),
        description="The output folder: a Parquet file for each table, and readiness.duckdb.",
        deps=[names.key(name) for name, t in TABLES.items() if t.published and name in made],
        group_name=names.of("published"),
        required_resource_keys={names.of("refresh")},
    )
    def catalogue(context: dg.AssetExecutionContext) -> None:
        refresh = _refresh(names, context)
        refresh.publish()
        context.add_output_metadata({"path": dg.MetadataValue.path(refresh.settings.output)})

    return catalogue


def _check(names: Names, check: Stage) -> dg.AssetChecksDefinition:
    @dg.asset_check(
        asset=names.key(str(check.guards)),
        name=check.name,
        description=check.outputs[0].description,
        additional_deps=[names.key(name) for name in check.inputs if name != check.guards],
        required_resource_keys={names.of("refresh")},
        blocking=True,
    )
    def holds(context: dg.AssetCheckExecutionContext) -> dg.AssetCheckResult:
        offenders = _refresh(names, context).offenders(check)
        return dg.AssetCheckResult(passed=not offenders, metadata={"offenders": offenders[:20]})

    return holds
