"""Copy the warehouse's rows into the shards of raw_events that have changed."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import duckdb
import polars as pl

from fleet_readiness.pipelines.engine.shards import by_shard
from fleet_readiness.pipelines.engine.store import Store, TableFile, checksum_of
from fleet_readiness.pipelines.fingerprints import fingerprint
from fleet_readiness.pipelines.ingest.tables import RAW_EVENTS, EventColumns
from fleet_readiness.pipelines.queries import identifier, literal, query
from fleet_readiness.pipelines.warehouse import identity


def export_events(
    store: Store,
    warehouse: duckdb.DuckDBPyConnection,
    events: str,
    machine_rows: pl.DataFrame,
    shards: Sequence[str],
    made_from: str,
    full: bool,
) -> list[TableFile]:
    """The files of raw_events, from the view whose SQL is `events`. DuckDB writes rows in no fixed
    order, so a file's digest is that of the readings in it, not of its bytes.
    """
    columns = EventColumns.of(store.settings)
    layout, contents = (identity(warehouse), columns, events), by_shard(machine_rows, shards)
    files = [
        TableFile(
            RAW_EVENTS.name,
            shard,
            made_from,
            fingerprint(layout, own.write_csv()),
            int(own["rows"].sum()),
        )
        for shard, own in zip(shards, contents, strict=True)
    ]
    checksums = {} if full else {f.digest: f.checksum for f in store.files(RAW_EVENTS.name)}
    stale = [n for n, file in enumerate(files) if file.digest not in checksums]
    numbered = pl.concat(own.with_columns(_shard=number) for number, own in enumerate(contents))
    machines = numbered.filter(pl.col("_shard").is_in(stale)).select("_shard", "machine").unique()
    warehouse.register("stale_machines", machines)

    folder = store.folder / "export"
    shutil.rmtree(folder, ignore_errors=True)
    (store.folder / RAW_EVENTS.name).mkdir(parents=True, exist_ok=True)
    more = {name: f"kept[{literal(key)}]" for key, name in columns.kept.items()}
    more |= {name: field for field, name in columns.stored.items()}
    listed = "".join(f", {sql} AS {identifier(name)}" for name, sql in more.items())
    if machines.height:
        warehouse.execute(query("shards/export").format(more=listed, folder=literal(folder)))
    empty = pl.DataFrame(schema=columns.schema)
    for number in stale:
        written = _one_file(folder / f"_shard={number}", empty)
        checksums[files[number].digest] = checksum_of(written)
        written.replace(files[number].path(store.folder))
    shutil.rmtree(folder, ignore_errors=True)
    return [replace(file, checksum=checksums[file.digest]) for file in files]


def _one_file(folder: Path, empty: pl.DataFrame) -> Path:
    """DuckDB writes none for a shard without rows, and may write several for another."""
    files = sorted(folder.glob("*.parquet"))
    if len(files) == 1:
        return files[0]
    rows = pl.scan_parquet(files, glob=False, hive_partitioning=False) if files else empty.lazy()
    rows.sink_parquet(folder.with_suffix(".parquet"), mkdir=True)
    return folder.with_suffix(".parquet")
