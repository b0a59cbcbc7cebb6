"""From the warehouse to the tables that all stages start from."""

import datetime as dt

import duckdb
import polars as pl

from fleet_readiness.pipelines.fingerprints import fingerprint
from fleet_readiness.pipelines.ingest import Ingested
from fleet_readiness.pipelines.ingest.register import read_register
from fleet_readiness.pipelines.queries import query
from fleet_readiness.pipelines.refresh.export import counting_files, export_events, kept_columns
from fleet_readiness.pipelines.refresh.shards import by_shard, plan_shards
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.store import Part, Store, scan_parts, write_part
from fleet_readiness.pipelines.tables.logs import (
    INGEST_PROBLEMS,
    INGESTED_FILES,
    MACHINE_WINDOWS,
    MACHINES,
    RAW_EVENTS,
)
from fleet_readiness.pipelines.tables.table import INSTANT, TEXT, Table
from fleet_readiness.pipelines.warehouse import identity
from fleet_readiness.transforms.clock import microseconds
from fleet_readiness.transforms.problems.findings import as_problems, unmatched_register
from fleet_readiness.transforms.timeline import windows

LOADED = (RAW_EVENTS, MACHINE_WINDOWS, MACHINES, INGESTED_FILES, INGEST_PROBLEMS)
_MACHINE_ROWS = "raw_events.machines"


def load_shards(
    store: Store, warehouse: duckdb.DuckDBPyConnection, ingested: Ingested, *, full: bool
) -> None:
    settings = store.settings
    bounds, register = _bounds(settings, ingested.files), read_register(settings)
    layout = (identity(warehouse), kept_columns(settings))
    made_from = fingerprint(
        layout,
        *(frame.write_csv() for frame in (ingested.files, ingested.problems, bounds, register)),
        settings.compute.shard_rows,
    )
    stored = [store.parts(table.name) for table in LOADED]
    if not full and all(parts and parts[0].made_from == made_from for parts in stored):
        return

    def part(table: Table, frame: pl.DataFrame, shard: str | None = None) -> Part:
        return write_part(store.folder, table.name, shard, made_from, table.conform(frame))

    files = counting_files(ingested.files)
    warehouse.register("counting_files", files)
    sums = [
        _machine_rows(store, warehouse, files.filter(is_recent=is_recent), full)
        for is_recent in (False, True)
    ]
    machine_rows = scan_parts(store.folder, sums).sort("machine", "source", "is_recent").collect()
    machine_windows = windows.machine_windows(machine_rows, bounds, register)
    attributes = register.columns[4:]
    register = register.rename(dict(zip(attributes, MACHINES.free_names(attributes), strict=True)))
    machines = MACHINES.conform(windows.machines(machine_rows, machine_windows, register))

    unmatched = as_problems(unmatched_register(machine_rows["machine"], register["machine"]))
    problems = pl.concat([ingested.problems, INGEST_PROBLEMS.conform(unmatched)])

    earlier = [] if full else store.shards()
    shards = plan_shards(machines, earlier, settings)
    store.commit(
        {
            RAW_EVENTS.name: export_events(store, warehouse, machine_rows, shards, made_from, full),
            MACHINE_WINDOWS.name: [
                part(MACHINE_WINDOWS, own, shard)
                for shard, own in zip(shards, by_shard(machine_windows, shards), strict=True)
            ],
            _MACHINE_ROWS: sums,
            MACHINES.name: [part(MACHINES, machines)],
            INGESTED_FILES.name: [part(INGESTED_FILES, ingested.files)],
            INGEST_PROBLEMS.name: [part(INGEST_PROBLEMS, problems)],
        }
    )


def _machine_rows(
    store: Store, warehouse: duckdb.DuckDBPyConnection, files: pl.DataFrame, full: bool
) -> Part:
    """What these files hold of each machine. It is kept, so a night reads only the recent ones."""
    made_from = fingerprint(identity(warehouse), files.write_csv())
    kept = [part for part in store.parts(_MACHINE_ROWS) if part.made_from == made_from]
    if kept and not full:
        return kept[0]
    warehouse.register("summed_files", files)
    sums = warehouse.sql(query("shards/machine_rows")).pl()
    return write_part(store.folder, _MACHINE_ROWS, None, made_from, sums)


def _bounds(settings: Settings, files: pl.DataFrame) -> pl.DataFrame:
    """A source of which no file could ever be read speaks of no time, so none is assumed."""
    heard = {
        *files.filter((pl.col("status") != "unreadable") | (pl.col("rows_read") > 0))["source"]
    }

    def instant(time: dt.datetime | None, timezone: str | None) -> int | None:
        return microseconds(time, timezone or settings.timezone) if time else None

    rows = [
        (source.key, instant(source.since, source.timezone), instant(source.until, source.timezone))
        if source.key in heard
        else (source.key, None, None)
        for source in settings.sources
    ]
    return pl.DataFrame(rows, {"source": TEXT, "since": INSTANT, "until": INSTANT}, orient="row")
