"""A table with a `cursor`: only its new rows are fetched, and the warehouse keeps a copy of all.

That copy is then read as any table is, so a change of the settings reaches its purged rows too.
"""

import datetime as dt
import glob
import math
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.ingest.databases import fetch_table
from fleet_readiness.pipelines.ingest.source import Updater
from fleet_readiness.pipelines.ingest.writer import WarehouseWriter
from fleet_readiness.pipelines.progress import LOG
from fleet_readiness.pipelines.queries import identifier, literal, query
from fleet_readiness.pipelines.readers.reader import positions
from fleet_readiness.pipelines.settings.sources import Source

# Numbers from these on are taken for seconds, or parts of them, since 1970. Lower ones only count.
_TICKS_A_SECOND = {1e18: 1e9, 1e15: 1e6, 1e12: 1e3, 1e9: 1}


def copy_table(source: Source, path: Path, updater: Updater) -> None:
    """All rows that the source's table has or, with a cursor, ever had."""
    if not source.cursor:
        fetch_table(source, path)
        return
    copy = _Copy(updater.writer, source, [each.key for each in updater.settings.sources])
    is_whole = updater.full or updater.prune or not copy.columns
    fetched = path.with_suffix(".new")
    fetch_table(source, fetched, "" if is_whole else copy.newer_rows())
    # A new column may be filled in old rows too.
    if not is_whole and set(pl.read_parquet_schema(fetched.read_bytes())) - set(copy.columns):
        fetch_table(source, fetched)
    copy.merge(fetched, anew=updater.prune)
    copy.write(path)


class _Copy:
    """The table `copies.<source>` of the warehouse. `keys` are those of all the sources."""

    def __init__(self, writer: WarehouseWriter, source: Source, keys: list[str]) -> None:
        self._writer, self._source = writer, source
        self._name = f"copies.{identifier(source.key)}"
        stored = dict(writer.select("ingest/copies").rows())
        former = [
            name for name, table in stored.items() if table == source.table and name not in keys
        ]
        if source.key not in stored and len(former) == 1:  # The source was renamed.
            writer.run(
                f"ALTER TABLE copies.{identifier(former[0])} RENAME TO {identifier(source.key)}"
            )
        is_stored = source.key in stored or len(former) == 1
        self.columns = writer.rows(f"FROM {self._name} LIMIT 0").columns if is_stored else []

    def newer_rows(self) -> str:
        """The clause that picks them. A row whose cursor is empty is always new."""
        cursor = _named([str(self._source.cursor)], self.columns)[0]
        sql = query("ingest/last_cursor").format(cursor=cursor, copy=self._name)
        number, time = self._writer.rows(sql).row(0)
        seconds = 3600 * self._source.lookback_hours
        if number is not None:
            ticks = next((own for least, own in _TICKS_A_SECOND.items() if number >= least), 0)
            since = str(math.floor(number - seconds * ticks))
        elif time is not None:
            # SQLite compares text, in which a bare date is less than its own midnight.
            moment = time - dt.timedelta(seconds=seconds)
            since = literal(f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00"))
        else:
            return ""
        return f"WHERE {cursor} >= {since} OR {cursor} IS NULL"

    def merge(self, fetched: Path, *, anew: bool) -> None:
        """A row that is stored as it is changes nothing. A changed one replaces its id's."""
        writer, source = self._writer, self._source
        file = f"read_parquet({literal(glob.escape(str(fetched)))}, hive_partitioning = false)"
        types = self._types(file)
        cursor = _named([str(source.cursor)], list(types))[0]
        names = {"copy": self._name, "fetched": file, "cursor": cursor}
        count, unread = writer.rows(query("ingest/check_cursor").format(**names)).row(0)
        LOG.info("rows fetched from %s: %s", source.table, f"{count:,}")
        if unread is not None:
            raise UnreadableFileError(
                f"its cursor has {unread!r}, which is neither a number nor a time such as "
                "2025-03-04 06:00. Name another column as cursor."
            )
        if anew or not self.columns:
            writer.run(f"CREATE OR REPLACE TABLE {self._name} AS FROM {file} LIMIT 0")
            writer.run(f"COMMENT ON TABLE {self._name} IS {literal(source.table)}")
        stored = self._types(self._name)
        for name, kind in types.items() - stored.items():
            change = "ALTER {} TYPE {}" if name in stored else "ADD {} {}"
            writer.run(f"ALTER TABLE {self._name} {change.format(identifier(name), kind)}")

        names["columns"] = ", ".join(map(identifier, types))
        writer.rows(query("ingest/changed_rows").format(**names))
        if writer.rows("SELECT count(*) FROM changed").item():
            # With a revision the later row may be the older, so both stay until they are read.
            if source.id and source.id.columns and not source.revision:
                same = " AND ".join(
                    f"old.{n} = changed.{n}" for n in _named(source.id.columns, list(types))
                )
                writer.run(f"DELETE FROM {self._name} AS old USING changed WHERE {same}")
            writer.run(
                f"INSERT INTO {self._name} BY NAME FROM changed ORDER BY TRY_CAST({cursor} AS "
                f"DOUBLE), {cursor}, {names['columns']}"
            )

    def write(self, path: Path) -> None:
        self._writer.rows(f"COPY (FROM {self._name}) TO {literal(path)} (FORMAT parquet)")

    def _types(self, table: str) -> dict[str, str]:
        sql = f"SELECT column_name, column_type FROM (DESCRIBE FROM {table})"
        return dict(self._writer.rows(sql).rows())


def _named(wanted: Sequence[str], columns: list[str]) -> list[str]:
    """As SQL, and spelled as the table has them."""
    return [identifier(columns[place]) for place in positions(wanted, columns)]
