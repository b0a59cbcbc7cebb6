"""Lay the warehouse's rows out in shards: runs of machines, in the order of their names.

Tables that are sorted within each shard are then sorted as a whole, however many there are.
"""

import datetime as dt
import shutil
from collections.abc import Sequence

import duckdb
import numpy as np
import polars as pl

from pipelines.files import move_into_place
from pipelines.fingerprints import fingerprint
from pipelines.ingest import Ingested
from pipelines.ingest.register import read_register
from pipelines.queries import identifier, literal, query
from pipelines.settings.project import Settings
from pipelines.store import Part, Store, write_part
from pipelines.tables.logs import (
    INGEST_PROBLEMS,
    INGESTED_FILES,
    MACHINE_WINDOWS,
    MACHINES,
    RAW_EVENTS,
)
from pipelines.tables.table import INSTANT, TEXT, Table
from pipelines.warehouse import identity
from transforms.clock import microseconds
from transforms.problems.findings import as_problems, unmatched_register
from transforms.timeline import windows

LOADED = (RAW_EVENTS, MACHINE_WINDOWS, MACHINES, INGESTED_FILES, INGEST_PROBLEMS)

# A machine costs about this many rows for each period that it has.
_ROWS_A_PERIOD = 5
_PERIOD_DAYS = {"day": 1, "week": 7, "month": 30, "quarter": 91, "year": 365, "all": np.inf}


def load_shards(
    store: Store, warehouse: duckdb.DuckDBPyConnection, ingested: Ingested, *, full: bool
) -> None:
    settings = store.settings
    files, bounds = (
        ingested.files.select("file_id", "source", "file"),
        _bounds(settings, ingested.files),
    )
    register = read_register(settings)
    layout = (identity(warehouse), _kept_columns(settings))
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

    warehouse.register("counting_files", files)
    machine_rows = warehouse.sql(query("shards/machine_rows")).pl()
    machine_windows = windows.machine_windows(machine_rows, bounds, register)
    attributes = register.columns[4:]
    register = register.rename(dict(zip(attributes, MACHINES.free_names(attributes), strict=True)))
    machines = MACHINES.conform(windows.machines(machine_rows, machine_windows, register))

    unmatched = as_problems(unmatched_register(machine_rows["machine"], register["machine"]))
    problems = pl.concat([ingested.problems, INGEST_PROBLEMS.conform(unmatched)])

    earlier = [] if full else [part.shard or "" for part in store.parts(RAW_EVENTS.name)]
    shards = _plan(machines["machine"], _costs(machines, settings), earlier, settings)
    store.commit(
        {
            RAW_EVENTS.name: _export(
                store, warehouse, machine_rows, files, shards, made_from, full
            ),
            MACHINE_WINDOWS.name: [
                part(MACHINE_WINDOWS, own, shard)
                for shard, own in zip(shards, _split(machine_windows, shards), strict=True)
            ],
            MACHINES.name: [part(MACHINES, machines)],
            INGESTED_FILES.name: [part(INGESTED_FILES, ingested.files)],
            INGEST_PROBLEMS.name: [part(INGEST_PROBLEMS, problems)],
        }
    )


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


def _kept_columns(settings: Settings) -> dict[str, str]:
    kept = list(dict.fromkeys(name for source in settings.sources for name in source.keep))
    return dict(zip(kept, RAW_EVENTS.free_names(kept), strict=True))


def _costs(machines: pl.DataFrame, settings: Settings) -> np.ndarray:
    days = (machines["window_end"] - machines["window_start"]).dt.total_days().fill_null(0)
    periods = sum(1 + days.clip(0).to_numpy() / _PERIOD_DAYS[kind] for kind in settings.periods)
    return machines["rows"].to_numpy() + _ROWS_A_PERIOD * periods


def _plan(names: pl.Series, costs: np.ndarray, earlier: list[str], settings: Settings) -> list[str]:
    """The least name of each shard. Borders stay where they were, so that work can be reused,
    and a shard that has outgrown the limit by half is split.
    """
    limit = settings.compute.shard_rows
    if len(earlier) > 2 * costs.sum() / limit + 1:
        earlier = []
    shards = set(earlier) | {""}
    owner = _shard_numbers(names, sorted(shards))
    for number in np.flatnonzero(np.bincount(owner, costs) > 1.5 * limit):
        own = np.flatnonzero(owner == number)
        total = costs[own].sum()
        pieces = (np.cumsum(costs[own]) - costs[own] / 2) // (total / np.ceil(total / limit))
        shards.update(names[own[1:][np.diff(pieces) > 0]])
    return sorted(shards)


def _shard_numbers(names: pl.Series, shards: Sequence[str]) -> np.ndarray:
    return pl.Series(shards).search_sorted(names, side="right").to_numpy().astype(np.intp) - 1


def _split(frame: pl.DataFrame, shards: Sequence[str]) -> list[pl.DataFrame]:
    numbers = _shard_numbers(frame["machine"], shards)
    return [frame.filter(numbers == number) for number in range(len(shards))]


def _export(
    store: Store,
    warehouse: duckdb.DuckDBPyConnection,
    machine_rows: pl.DataFrame,
    files: pl.DataFrame,
    shards: Sequence[str],
    made_from: str,
    full: bool,
) -> list[Part]:
    """The parts of raw_events. DuckDB writes rows in no fixed order, so a part's digest is that
    of the readings in it, not of its bytes.
    """
    kept = _kept_columns(store.settings)
    parts = [
        Part(
            RAW_EVENTS.name,
            shard,
            made_from,
            fingerprint(identity(warehouse), kept, own.write_csv()),
            int(own["rows"].sum()),
        )
        for shard, own in zip(shards, _split(machine_rows, shards), strict=True)
    ]
    stale = [n for n, part in enumerate(parts) if full or not part.path(store.folder).is_file()]
    machines = machine_rows.select("machine").unique()
    machines = machines.with_columns(shard=_shard_numbers(machines["machine"], shards))
    machines = machines.filter(pl.col("shard").is_in(stale))
    warehouse.register("stale_machines", machines)

    folder = store.folder / "export"
    shutil.rmtree(folder, ignore_errors=True)
    (store.folder / RAW_EVENTS.name).mkdir(parents=True, exist_ok=True)
    columns = "".join(f", kept[{literal(key)}] AS {identifier(name)}" for key, name in kept.items())
    if machines.height:
        warehouse.execute(query("shards/export").format(kept=columns, folder=literal(folder)))
    empty = RAW_EVENTS.empty().with_columns(pl.lit(None, TEXT).alias(n) for n in kept.values())
    for number in stale:
        written = sorted((folder / f"shard={number}").glob("*.parquet"))
        if len(written) != 1:
            rows = (
                pl.scan_parquet(written, glob=False, hive_partitioning=False)
                if written
                else empty.lazy()
            )
            written = [folder / f"{number}.parquet"]
            rows.sink_parquet(written[0], mkdir=True)
        move_into_place(written[0], parts[number].path(store.folder))
    shutil.rmtree(folder, ignore_errors=True)
    return parts
