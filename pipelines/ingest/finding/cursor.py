"""A table with a `cursor`: only its new rows are fetched whole, and the warehouse keeps a copy.

The cursor is not trusted, since each database compares by its own rules, and since counters start
again. So each older row comes with its key: its cursor, its id and its time. If the copy lacks one
of those, the whole table is fetched. The keys also give the order of the rows.

The copy is then read as any table is, so a change of the settings reaches its purged rows too.
"""

import datetime as dt
import glob
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from uuid import uuid4

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.ingest.finding.databases import (
    IS_WHOLE,
    Newer,
    database_name,
    fetch_table,
)
from fleet_readiness.pipelines.ingest.storing.source import Updater
from fleet_readiness.pipelines.progress import LOG
from fleet_readiness.pipelines.queries import identifier, literal, query
from fleet_readiness.pipelines.readers.reader import column_key, positions
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.transforms.parsing.spellings import NO_VALUE
from fleet_readiness.transforms.problems.kinds import Kind, Problem

# Numbers from these on are taken for seconds, or parts of them, since 1970. Lower ones only count.
_TICKS_A_SECOND = {1e18: 1e9, 1e15: 1e6, 1e12: 1e3, 1e9: 1}
_SET_ASIDE = " set aside "


def copy_table(source: Source, path: Path, updater: Updater) -> list[Problem]:
    """Write all rows that the source's table has or, with a cursor, ever had."""
    if not source.cursor:
        fetch_table(source, path)
        return []
    copy = _Copy(source, updater, path.with_suffix(".new"))
    if not copy.fetch_newer():
        copy.fetch_whole()
    copy.merge()
    copy.write(path)
    return list(copy.problems())


class _Copy:
    """The table `copies.<source>` of the warehouse. Its comment says where its rows came from."""

    def __init__(self, source: Source, updater: Updater, fetched: Path) -> None:
        self._source, self._updater, self._writer = source, updater, updater.writer
        self._name = _in_warehouse(source.key)
        self._path = fetched
        self._fetched = (
            f"read_parquet({literal(glob.escape(str(fetched)))}, hive_partitioning = false)"
        )
        self._origin = [str(source.table), database_name(source, updater.settings.folder)]
        self._has_new_columns = False

    def fetch_newer(self) -> bool:
        """Whether the newer rows and the copy are together the whole table."""
        source, updater = self._source, self._updater
        if updater.full or updater.prune or self._origins().get(source.key) != self._origin:
            return False
        stored = self._types(self._name)
        try:
            cursor = self._cursor(stored)
            fetch_table(source, self._path, Newer(cursor, self._since(cursor), self._key(stored)))
        except UnreadableFileError:  # The cursor's name or type may have changed.
            return False
        if self._types(self._fetched).items() - stored.items():
            return False  # A new column may be filled in old rows too.
        self._match()
        if missed := self._count("stored_place IS NULL AND NOT is_whole"):
            message = "The cursor of %s has missed %s rows, so the whole table is fetched now."
            LOG.info(message, source.table, f"{missed:,}")
        return not missed

    def fetch_whole(self) -> None:
        writer = self._writer
        fetch_table(self._source, self._path, Newer())
        types = self._types(self._fetched)
        self._cursor(types)  # A wrong name must be refused before any copy is changed.
        self._choose_copy()
        stored = self._types(self._name)
        for name, kind in types.items() - stored.items():
            if name in stored:
                writer.run(f"ALTER TABLE {self._name} ALTER {identifier(name)} TYPE {kind}")
        self._has_new_columns = bool(types.keys() - stored.keys())
        self._match()

    def merge(self) -> None:
        source, writer = self._source, self._writer
        LOG.info("rows fetched from %s: %s", source.table, f"{self._count('is_whole'):,}")
        if reused := writer.select("ingest/reused_ids").item():
            raise UnreadableFileError(
                "the table was emptied and its ids have started again, so its new rows would "
                f"replace {reused:,} stored rows of other events that had those ids. The new rows "
                "do not count yet. To keep both, add the column of the start time to id, as in "
                'id = ["id", "started_at"]. Running with --prune instead deletes those stored '
                "rows for good, and all other purged rows and deleted files of the project too."
            )
        if self._has_new_columns or not writer.select("ingest/only_appended").item():
            sql = query("ingest/merge_copy").format(
                copy=self._name,
                fetched=self._fetched,
                is_whole=identifier(IS_WHOLE),
                has_new_columns=self._has_new_columns,
            )
            writer.run(sql)
            self._note_origin()
        elif self._count("stored_place IS NULL"):
            writer.run(
                f"INSERT INTO {self._name} BY NAME SELECT * EXCLUDE ({identifier(IS_WHOLE)}) FROM "
                f"{self._fetched} OFFSET {self._count('place > 0 AND stored_place > 0')}"
            )
        writer.rows("DROP TABLE matched")

    def write(self, path: Path) -> None:
        self._writer.rows(f"COPY (FROM {self._name}) TO {literal(path)} (FORMAT parquet)")

    def problems(self) -> Iterator[Problem]:
        for name, (table, *_) in self._set_aside().items():
            rows = self._writer.rows(f"SELECT count(*) FROM {_in_warehouse(name)}").item()
            former = (
                "this table in another database" if table == self._source.table else f"{table!r}"
            )
            if rows:
                yield Kind.DOUBTFUL_CURSOR.problem(
                    file=self._source.table, former=former, rows=rows
                )

    def _choose_copy(self) -> None:
        """Give the source's name to the copy of its table, and set any other copy aside."""
        writer, key, origins = self._writer, self._source.key, self._origins()
        if self._updater.prune:
            for name in (key, *self._set_aside()):
                writer.run(f"DROP TABLE IF EXISTS {_in_warehouse(name)}")
            origins = {}
        in_use = {source.key for source in self._updater.settings.sources}
        free = [name for name in origins if name == key or name not in in_use]
        free.sort(key=lambda name: (origins[name] != self._origin, name != key))
        own = next((name for name in free if self._is_of_this_table(name, origins[name])), None)
        if own != key and key in origins:
            aside = identifier(f"{key}{_SET_ASIDE}{uuid4().hex}")
            writer.run(f"ALTER TABLE {self._name} RENAME TO {aside}")
        if own is None:
            columns = f"* EXCLUDE ({identifier(IS_WHOLE)})"
            writer.run(
                f"CREATE TABLE {self._name} AS SELECT {columns} FROM {self._fetched} LIMIT 0"
            )
        elif own != key:
            writer.run(f"ALTER TABLE {_in_warehouse(own)} RENAME TO {identifier(key)}")
        if self._origins()[key] != self._origin:
            self._note_origin()

    def _is_of_this_table(self, name: str, origin: list[str]) -> bool:
        """A table that was moved to another database or schema still has the copy's last row."""
        if origin == self._origin[: len(origin)]:
            return True
        stored, types = self._types(_in_warehouse(name)), self._types(self._fetched)
        if origin[0].split(".")[-1].lower() != self._origin[0].split(".")[-1].lower():
            return False
        if not stored or stored.keys() - types.keys():
            return False
        cells = ", ".join(f"{identifier(column)}::VARCHAR" for column in stored)
        copy = _in_warehouse(name)
        last = f"SELECT {cells} FROM {copy} OFFSET (SELECT greatest(count(*) - 1, 0) FROM {copy})"
        return not self._writer.rows(f"({last}) EXCEPT SELECT {cells} FROM {self._fetched}").height

    def _origins(self) -> dict[str, list[str]]:
        """The table and the database of each copy. Earlier releases noted only the table."""
        comments = self._writer.select("ingest/copies").fill_null("").rows()
        return {name: json.loads(c) if c.startswith('["') else [c] for name, c in comments}

    def _note_origin(self) -> None:
        self._writer.run(f"COMMENT ON TABLE {self._name} IS {literal(json.dumps(self._origin))}")

    def _set_aside(self) -> dict[str, list[str]]:
        prefix = self._source.key + _SET_ASIDE
        return {name: origin for name, origin in self._origins().items() if name.startswith(prefix)}

    def _since(self, cursor: str) -> int | str | None:
        """The greatest stored cursor, less the lookback. None unless it is a number or a time."""
        sql = query("ingest/last_cursor").format(cursor=identifier(cursor), copy=self._name)
        number, time = self._writer.rows(sql).row(0)
        seconds = 3600 * self._source.lookback_hours
        if number is not None:
            ticks = next((own for least, own in _TICKS_A_SECOND.items() if number >= least), 0)
            return int(number - seconds * ticks)
        if time is not None:
            # SQLite compares text, in which a bare date is less than its own midnight.
            moment = time - dt.timedelta(seconds=seconds)
            return f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
        return None

    def _match(self) -> None:
        """Fill the temporary table `matched`, on the columns that the table and its copy share."""
        stored = self._types(self._name)
        shared = [name for name in self._types(self._fetched) if name in stored]
        # With a revision the later row may be the older, so both stay until they are read.
        ids = _among(shared, self._named("id"))
        same_row = _listed(_among(shared, self._named("id", "revision")))
        blanks = ", ".join(map(literal, NO_VALUE))
        has_id = " AND ".join(
            f"lower(trim({identifier(n)}::VARCHAR)) NOT IN ({blanks})" for n in ids
        )
        sql = query("ingest/matched_rows").format(
            copy=self._name,
            fetched=self._fetched,
            is_whole=f"{identifier(IS_WHOLE)}::BOOLEAN",
            cursor=_listed(_among(shared, [str(self._source.cursor)])),
            key=_listed(self._key(shared)),
            cells=_listed(shared),
            id=f"CASE WHEN {has_id or 'false'} THEN hash({same_row}) END",
        )
        self._writer.rows(sql)

    def _count(self, condition: str) -> int:
        return int(self._writer.rows(f"SELECT count(*) FROM matched WHERE {condition}").item())

    def _cursor(self, columns: Iterable[str]) -> str:
        """As the table spells it."""
        names = list(columns)
        return names[positions([str(self._source.cursor)], names)[0]]

    def _key(self, columns: Iterable[str]) -> tuple[str, ...]:
        return tuple(
            _among(columns, [str(self._source.cursor), *self._named("id", "start", "date")])
        )

    def _named(self, *fields: str) -> list[str]:
        """The columns from which the source takes these fields."""
        specs = filter(None, map(self._source.fields.get, fields))
        return [name for spec in specs for name in spec.mentioned]

    def _types(self, table: str) -> dict[str, str]:
        sql = f"SELECT column_name, column_type FROM (DESCRIBE FROM {table})"
        return {name: kind for name, kind in self._writer.rows(sql).rows() if name != IS_WHOLE}


def _in_warehouse(name: str) -> str:
    return f"copies.{identifier(name)}"


def _among(columns: Iterable[str], wanted: Iterable[str]) -> list[str]:
    keys = set(map(column_key, wanted))
    return [name for name in columns if column_key(name) in keys]


def _listed(columns: Iterable[str]) -> str:
    return ", ".join(map(identifier, columns)) or "NULL"
