"""Copy a table of PostgreSQL, DuckDB or SQLite to Parquet."""

import os
import re
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path, PurePath
from urllib.parse import quote

import duckdb
import polars as pl

from fleet_readiness.pipelines.errors import SettingsError, UnreadableFileError
from fleet_readiness.pipelines.files import NO_ROOM
from fleet_readiness.pipelines.fingerprints import digest
from fleet_readiness.pipelines.queries import connect, identifier, literal, query, with_timeout
from fleet_readiness.pipelines.settings.sources import Source

_SESSION = (
    "TimeZone = 'UTC'",
    "DateStyle = ISO",
    "IntervalStyle = postgres",
    "client_encoding = 'UTF8'",
    # With either of these, a large table would give its rows in another order each time.
    "synchronize_seqscans = off",
    "max_parallel_workers_per_gather = 0",
)
IS_WHOLE = "fleet_readiness.is_whole"


@dataclass(frozen=True)
class Newer:
    """Rows come whole if their `cursor` is empty, or `since` or later, or if there is no `since`.
    Of the others only the `key` columns come. The column IS_WHOLE tells which are which.
    """

    cursor: str = ""
    since: int | str | None = None
    key: tuple[str, ...] = ()


def database_name(source: Source, folder: Path) -> str:
    """It tells one database from another, and shows nothing of a server's address."""
    if source.database is None:
        address = os.environ.get(str(source.database_env), "").strip()
        return digest(re.sub(r"(?<=://).*@|password\s*=\s*('(\\.|[^'])*'|[^\s&]*)", "", address))
    is_inside = source.database.is_relative_to(folder)
    return (source.database.relative_to(folder) if is_inside else source.database).as_posix()


def fetch_table(source: Source, path: Path, newer: Newer | None = None) -> None:
    table = ".".join(map(identifier, str(source.table).split(".")))
    if source.database is None:
        _from_postgres(str(source.database_env), table, newer, path)
        return
    try:
        with source.database.open("rb") as file:
            copy = _from_sqlite if file.read(6) == b"SQLite" else _from_duckdb
    except OSError as error:
        raise UnreadableFileError(f"{source.database}: {error.strerror}. Check database.") from None
    try:
        copy(source.database, table, newer, path)
    except (duckdb.Error, sqlite3.Error) as error:
        raise UnreadableFileError(
            f"{source.database.name}: {str(error).splitlines()[0]} Check table, and that no "
            "program is writing to the database."
        ) from None


def _select(
    table: str, columns: Mapping[str, str], newer: Newer | None, *, is_typed: bool = True
) -> str:
    """`columns` has the SQL of each. A database that `is_typed` reads a quoted value as whatever
    it is compared with, where SQLite takes any text to be greater than any number.
    """
    if newer and newer.since is not None:
        cursor = identifier(newer.cursor)
        since = (
            newer.since if isinstance(newer.since, int) and not is_typed else literal(newer.since)
        )
        is_new = f"{cursor} >= {since} OR {cursor} IS NULL"
        columns = {
            name: sql if name in newer.key else f"CASE WHEN {is_new} THEN {sql} END"
            for name, sql in columns.items()
        } | {IS_WHOLE: is_new}
    elif newer:
        columns = {**columns, IS_WHOLE: "1 = 1"}
    selected = ", ".join(f"{sql} AS {identifier(name)}" for name, sql in columns.items())
    return f"SELECT {selected} FROM {table}"


def _from_duckdb(database: Path, table: str, newer: Newer | None, path: Path) -> None:
    with connect(memory_limit="512MiB", temp_directory=str(path.parent)) as connection:
        connection.execute(f"ATTACH {literal(database)} AS logs (READ_ONLY, TYPE duckdb); USE logs")
        rows = connection.sql(f"FROM {table}")
        columns = {
            name: identifier(name) + "::VARCHAR" * (str(kind) in ("UUID", "INTERVAL"))
            for name, kind in zip(rows.columns, rows.types, strict=True)
        }
        connection.execute(
            f"COPY ({_select(table, columns, newer)}) TO {literal(path)} (FORMAT parquet)"
        )


def sqlite_uri(path: PurePath) -> str:
    """Read-only. SQLite takes no host, so a Windows share's server goes into the path."""
    text = path.as_posix()
    return f"file://{quote(text if text.startswith('/') else f'/{text}', safe='/:')}?mode=ro"


def _from_sqlite(database: Path, table: str, newer: Newer | None, path: Path) -> None:
    import pyarrow.parquet as pq

    with closing(sqlite3.connect(sqlite_uri(database.resolve()), uri=True)) as connection:
        names = [column[0] for column in connection.execute(f"SELECT * FROM {table}").description]
        texts = {name: f"CAST({identifier(name)} AS TEXT)" for name in names}
        cursor = connection.execute(_select(table, texts, newer, is_typed=False))
        schema = {n: pl.Int8 if n == IS_WHOLE else pl.String for n, *_ in cursor.description}
        with pq.ParquetWriter(path, pl.DataFrame(schema=schema).to_arrow().schema) as writer:
            while rows := cursor.fetchmany(100_000):
                writer.write_table(pl.DataFrame(rows, schema, orient="row").to_arrow())


def _from_postgres(variable: str, table: str, newer: Newer | None, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        from adbc_driver_postgresql import dbapi
    except ImportError:
        raise SettingsError(
            'database_env needs the extra "postgres" of fleet-readiness. Install it.'
        ) from None
    if not os.environ.get(variable):
        raise SettingsError(
            f"database_env: {variable} is not set. Set it to the database's address, such as "
            "postgresql://user@host/database."
        )
    # The driver's messages quote parts of the address, so none of them is passed on.
    failure = f"the database at {variable} cannot be reached, or refuses the login. Check both."
    try:
        with (
            dbapi.connect(with_timeout(os.environ[variable].strip())) as connection,
            connection.cursor() as cursor,
        ):
            failure = f"the database at {variable} shows this user no such table. Mind its case."
            for setting in _SESSION:
                cursor.execute(f"SET {setting}")
            cursor.execute(query("postgres/readable_columns").format(table=literal(table)))
            if not (texts := {n: f"{identifier(n)}::text" for (n,) in cursor.fetchall()}):
                raise UnreadableFileError(
                    f"the user at {variable} may read none of its columns. Grant them."
                )
            failure = (
                f"the database at {variable} failed, or the connection broke, while it gave the "
                f"rows. Run again; if it recurs, see the server's log."
            )
            cursor.execute(_select(table, texts, newer))
            batches = cursor.fetch_record_batch()
            with pq.ParquetWriter(path, batches.schema) as writer:
                for batch in batches:
                    writer.write_batch(batch)
    except (dbapi.Error, pa.ArrowException, OSError) as error:
        if getattr(error, "errno", None) in NO_ROOM:
            raise
        raise UnreadableFileError(failure) from None
