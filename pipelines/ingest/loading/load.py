"""From the warehouse to the tables that all stages start from."""

import duckdb
import polars as pl

from fleet_readiness.pipelines.engine.shards import by_shard, plan_shards
from fleet_readiness.pipelines.engine.store import Store, TableFile, write_file
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.fingerprints import digest, fingerprint
from fleet_readiness.pipelines.ingest.loading.export import export_events
from fleet_readiness.pipelines.ingest.loading.register import read_register
from fleet_readiness.pipelines.ingest.loading.revisions import find_replaced
from fleet_readiness.pipelines.ingest.loading.stored_causes import stored_causes
from fleet_readiness.pipelines.ingest.project import Ingested
from fleet_readiness.pipelines.ingest.storing.across_files import contradicted_files
from fleet_readiness.pipelines.ingest.tables import (
    INGEST_PROBLEMS,
    INGESTED_FILES,
    LOADED,
    MACHINE_WINDOWS,
    MACHINES,
    RAW_EVENTS,
)
from fleet_readiness.pipelines.queries import identifier, query
from fleet_readiness.pipelines.readers.totals import says_only_total
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.warehouse import identity
from fleet_readiness.transforms.clock import microseconds
from fleet_readiness.transforms.fields import DETAILS
from fleet_readiness.transforms.problems.findings import (
    lost_machines,
    problem_rows,
    unmatched_register,
)
from fleet_readiness.transforms.timeline import windows

_SQL_TYPES = {pl.String: "VARCHAR", pl.Float64: "DOUBLE", pl.Int64: "BIGINT", pl.Boolean: "BOOLEAN"}


def is_loaded(store: Store) -> bool:
    """Whether this release has laid the warehouse's rows out, at whatever time."""
    stored = (store.files(table.name) for table in LOADED)
    return all(files and files[0].made_from.startswith(fingerprint()) for files in stored)


def load_shards(
    store: Store, warehouse: duckdb.DuckDBPyConnection, ingested: Ingested, *, full: bool
) -> None:
    settings = store.settings
    bounds, register = _bounds(settings, ingested), read_register(settings)
    frames = (ingested.files, ingested.problems, bounds, register)
    for_shards = (settings.compute, settings.periods, settings.shift_calendars)
    made_from = fingerprint() + digest(
        identity(warehouse), settings.sources, for_shards, *(f.write_csv() for f in frames)
    )
    stored = [store.files(table.name) for table in LOADED]
    if not full and all(files and files[0].made_from == made_from for files in stored):
        return

    def written(table: Table, frame: pl.DataFrame, shard: str | None = None) -> TableFile:
        return write_file(store.folder, table.name, shard, made_from, table.conform(frame))

    warehouse.register("counting_files", ingested.files)
    causes = stored_causes(settings, warehouse, ingested.files)
    warehouse.register("replaced", replaced := find_replaced(settings, warehouse, ingested.files))
    events = query("shards/events").format(
        details=", ".join(
            f"details['{name}']::{_SQL_TYPES[type(dtype)]} AS {identifier(name)}"
            for name, dtype in DETAILS.items()
            if name != "cause"
        ),
        cause=causes.sql("cause"),
        subcause=causes.sql("subcause"),
        unreplaced="AND rowid NOT IN (SELECT row_id FROM replaced)" if replaced.height else "",
    )
    warehouse.execute(events)
    accounts = ingested.files.join(
        replaced.group_by("file_id").len("rows_replaced"), "file_id", "left"
    )
    machine_rows = warehouse.sql(query("shards/machine_rows")).pl()
    machine_windows = windows.machine_windows(machine_rows, bounds, register)
    attributes = register.columns[4:]
    register = register.rename(dict(zip(attributes, MACHINES.free_names(attributes), strict=True)))
    machines = MACHINES.conform(windows.machines(machine_rows, machine_windows, register))

    unmatched = unmatched_register(machine_rows["machine"], register["machine"])
    found = [*unmatched, *causes.problems, *contradicted_files(warehouse, ingested.files)]
    lost = lost_machines(ingested.problems, machine_rows["machine"])
    lost = lost.filter(~pl.Series(map(says_only_total, lost["machine"]), dtype=pl.Boolean))
    parts = (ingested.problems, problem_rows(found), lost)
    problems = pl.concat(map(INGEST_PROBLEMS.conform, parts))

    earlier = [] if full else store.shards()
    [(cause_count,)] = warehouse.sql("SELECT count(DISTINCT cause) FROM events").fetchall()
    shards = plan_shards(machines, cause_count, earlier, settings)
    raw_events = export_events(store, warehouse, events, machine_rows, shards, made_from, full)

    def sharded(table: Table, frame: pl.DataFrame) -> list[TableFile]:
        parts = zip(by_shard(frame, shards), shards, strict=True)
        return [written(table, own, shard) for own, shard in parts]

    store.commit(
        {
            RAW_EVENTS.name: raw_events,
            MACHINE_WINDOWS.name: sharded(MACHINE_WINDOWS, machine_windows),
            MACHINES.name: [written(MACHINES, machines)],
            INGESTED_FILES.name: [written(INGESTED_FILES, accounts)],
            INGEST_PROBLEMS.name: [written(INGEST_PROBLEMS, problems)],
        }
    )


def _bounds(settings: Settings, ingested: Ingested) -> pl.DataFrame:
    """Each source's `since` and `until`, and whether it `only_excludes`.

    The first two are ignored if none of its files was ever readable; otherwise `gaps` would fill
    the whole window.
    """
    was_read = (pl.col("status") != "unreadable") | (pl.col("rows_read") > 0)
    readable, classing = {*ingested.files.filter(was_read)["source"]}, settings.classing
    rows = []
    for source in settings.sources:
        zone = settings.zone_of(source)
        times = (source.since, source.until) if source.key in readable else (None, None)
        states = {classing.state_of(label) or "" for label in ingested.labels[source.key]}
        is_plan = source.gaps == "unknown" and {*map(classing.classes.get, states)} == {"excluded"}
        rows.append((source.key, *(time and microseconds(time, zone) for time in times), is_plan))
    return pl.DataFrame(rows, windows.BOUNDS, orient="row")
