"""Copy the warehouse's rows into the parts of raw_events that have changed.

A shard has two parts, so that a night copies only the rows of the recent files.
"""

import shutil
from collections.abc import Sequence
from pathlib import Path

import duckdb
import polars as pl

from fleet_readiness.pipelines.files import move_into_place
from fleet_readiness.pipelines.fingerprints import fingerprint
from fleet_readiness.pipelines.queries import identifier, literal, query
from fleet_readiness.pipelines.refresh.shards import by_shard
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.store import Part, Store
from fleet_readiness.pipelines.tables.logs import RAW_EVENTS
from fleet_readiness.pipelines.tables.table import TEXT
from fleet_readiness.pipelines.warehouse import identity

_LEAST_SETTLED_ROWS = 2**20


def kept_columns(settings: Settings) -> dict[str, str]:
    kept = list(dict.fromkeys(name for source in settings.sources for name in source.keep))
    return dict(zip(kept, RAW_EVENTS.free_names(kept), strict=True))


def counting_files(files: pl.DataFrame) -> pl.DataFrame:
    """The files that were read last are recent. The border between them and the others stays
    where it is until the rows have grown by a sixteenth to an eighth.
    """
    rows = int(files["rows_read"].sum())
    step = max(_LEAST_SETTLED_ROWS, 2 ** rows.bit_length() // 16)
    is_recent = pl.col("rows_read").cum_sum() > rows - rows % step
    return files.sort("file_id").select("file_id", "reading", "source", "file", is_recent=is_recent)


def export_events(
    store: Store,
    warehouse: duckdb.DuckDBPyConnection,
    machine_rows: pl.DataFrame,
    shards: Sequence[str],
    made_from: str,
    full: bool,
) -> list[Part]:
    """The parts of raw_events. DuckDB writes rows in no fixed order, so a part's digest is that
    of the readings in it, not of its bytes.
    """
    kept = kept_columns(store.settings)
    layout = (identity(warehouse), kept)
    pieces = [
        (shard, own.filter(is_recent=is_recent))
        for shard, own in zip(shards, by_shard(machine_rows, shards), strict=True)
        for is_recent in (False, True)
    ]
    parts = [
        Part(
            RAW_EVENTS.name,
            shard,
            made_from,
            fingerprint(layout, own.write_csv()),
            int(own["rows"].sum()),
        )
        for shard, own in pieces
    ]
    stale = [n for n, part in enumerate(parts) if full or not part.path(store.folder).is_file()]
    machines = (
        pl.concat(own.with_columns(part=number) for number, (_, own) in enumerate(pieces))
        .filter(pl.col("part").is_in(stale))
        .select("part", "machine", "is_recent")
        .unique()
    )
    warehouse.register("stale_machines", machines)

    folder = store.folder / "export"
    shutil.rmtree(folder, ignore_errors=True)
    (store.folder / RAW_EVENTS.name).mkdir(parents=True, exist_ok=True)
    columns = "".join(f", kept[{literal(key)}] AS {identifier(name)}" for key, name in kept.items())
    if machines.height:
        warehouse.execute(query("shards/export").format(kept=columns, folder=literal(folder)))
    empty = RAW_EVENTS.empty().with_columns(pl.lit(None, TEXT).alias(n) for n in kept.values())
    for number in stale:
        move_into_place(
            _one_file(folder / f"part={number}", empty), parts[number].path(store.folder)
        )
    shutil.rmtree(folder, ignore_errors=True)
    return parts


def _one_file(folder: Path, empty: pl.DataFrame) -> Path:
    """DuckDB writes none for a part without rows, and may write several for another."""
    files = sorted(folder.glob("*.parquet"))
    if len(files) == 1:
        return files[0]
    rows = pl.scan_parquet(files, glob=False, hive_partitioning=False) if files else empty.lazy()
    rows.sink_parquet(folder.with_suffix(".parquet"), mkdir=True)
    return folder.with_suffix(".parquet")
