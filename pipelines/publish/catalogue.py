"""`readiness.duckdb`: copies of the tables and the views of sql/views, with their comments."""

import glob
from collections.abc import Callable, Sequence
from pathlib import Path

import duckdb
import polars as pl

from fleet_readiness.pipelines.publish.contents import Published
from fleet_readiness.pipelines.publish.marks import changed_periods
from fleet_readiness.pipelines.publish.views import VIEWS
from fleet_readiness.pipelines.queries import connect, identifier, literal, query

CATALOGUE = "readiness.duckdb"
# Too large to copy: the catalogue has a view of its file.
VIEWED = "state_sequences"

_MOST_DEAD_SHARE = 0.25


def write_catalogue(
    path: Path, tables: Sequence[Published], output: Path, ready_viewed: Callable[[], None]
) -> None:
    """A file at `path` is a catalogue of the files in `output`. Periods that are as they were stay
    in it, since DuckDB takes longer to store a table than we take to write it.

    The viewed file is read last, and need not be in `output` until `ready_viewed` returns.
    """
    changes = _changes(tables, output) if path.exists() else {}
    if not changes:
        path.unlink(missing_ok=True)
    with connect(temp_directory=str(path.parent)) as duck:
        # These take a third of the time, and save under a tenth of the room.
        duck.execute("SET disabled_compression_methods = 'alp,alprd,fsst'")
        # DuckDB 1.x, which most BI drivers are, cannot open the default storage.
        duck.execute(f"ATTACH {literal(path)} AS readiness (STORAGE_VERSION 'v1.0.0')")
        duck.execute("USE readiness.main; BEGIN")
        # Closing the holes that replaced rows leave takes nearly as long as replacing them.
        if all(_dead_share(duck, table) < _MOST_DEAD_SHARE for table in changes):
            duck.execute("SET max_vacuum_tasks = 0")
        for each in tables:
            if each.table.name in changes:
                _replace_periods(duck, each, changes[each.table.name], path.parent)
            elif each.table.name != VIEWED:
                _create(duck, each, "TABLE", each.file)
        duck.execute("COMMIT; BEGIN")
        ready_viewed()
        (viewed,) = (each for each in tables if each.table.name == VIEWED)
        _create(duck, viewed, "VIEW", output / viewed.file.name)
        for view in VIEWS:
            duck.execute(query(f"views/{view}"))
        duck.execute("COMMIT; CHECKPOINT")


def _changes(tables: Sequence[Published], output: Path) -> dict[str, pl.DataFrame]:
    """The changed periods of each table that is worth keeping."""
    changes = {
        each.table.name: changed_periods(output / each.file.name, each.file)
        for each in tables
        if not each.asset and each.table.name != VIEWED
    }
    return {name: periods for name, periods in changes.items() if periods is not None}


def _dead_share(duck: duckdb.DuckDBPyConnection, table: str) -> float:
    """Of the rows that the file stores for the table, those that were deleted."""
    stored = f"SELECT estimated_size FROM duckdb_tables() WHERE table_name = {literal(table)}"
    share = f"SELECT 1 - count(*) / greatest(({stored}), 1) FROM {identifier(table)}"
    return duck.sql(share).fetchall()[0][0]


def _create(duck: duckdb.DuckDBPyConnection, each: Published, kind: str, file: Path) -> None:
    create = f"CREATE OR REPLACE {kind} {identifier(each.table.name)} AS {_rows_of(file)}"
    duck.execute(";".join([create, *each.comments(kind)]))


def _replace_periods(
    duck: duckdb.DuckDBPyConnection, each: Published, periods: pl.DataFrame, scratch: Path
) -> None:
    # Polars picks the rows out in under half of DuckDB's time.
    rows = each.scan().filter(pl.col("period_start").is_in(periods["period_start"].implode()))
    with (patch := scratch / f".{each.file.name}").open("wb") as file:
        rows.sink_parquet(file, compression="uncompressed")
    table, changed = identifier(each.table.name), "(period, period_start) IN (FROM _changed)"
    duck.register("_changed", periods)
    duck.execute(f"DELETE FROM {table} WHERE {changed}")
    duck.execute(f"INSERT INTO {table} {_rows_of(patch)} WHERE {changed}")


def _rows_of(file: Path) -> str:
    pattern = literal(glob.escape(str(file)))
    return f"SELECT * FROM read_parquet({pattern}, hive_partitioning = false)"
