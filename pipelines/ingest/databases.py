"""Copy a table of PostgreSQL, DuckDB or SQLite to Parquet."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path, PurePath
from urllib.parse import quote

import duckdb
import polars as pl

from fleet_readiness.pipelines.errors import SettingsError, UnreadableFileError
from fleet_readiness.pipelines.files import NO_ROOM
from fleet_readiness.pipelines.queries import connect, identifier, literal, query, with_timeout
from fleet_readiness.pipelines.settings.sources import Source

_SESSION = (
    "TimeZone = 'UTC'",
    "DateStyle = ISO",
    "IntervalStyle = postgres",
    "client_encoding = 'UTF8'",
)


def fetch_table(source: Source, path: Path, where: str = "") -> None:
    """`where` is a clause in SQL that all three take."""
    table = ".".join(map(identifier, str(source.table).split(".")))
    if source.database is None:
        _from_postgres(str(source.database_env), table, where, path)
        return
    try:
        with source.database.open("rb") as file:
            copy = _from_sqlite if file.read(6) == b"SQLite" else _from_duckdb
    except OSError as error:
        raise UnreadableFileError(f"{source.database}: {error.strerror}. Check database.") from None
    try:
        copy(source.database, table, where, path)
    except (duckdb.Error, sqlite3.Error) as error:
        raise UnreadableFileError(
            f"{source.database.name}: {str(error).splitlines()[0]} Check table, and that no "
            "program is writing to the database."
        ) from None


def _from_duckdb(database: Path, table: str, where: str, path: Path) -> None:
    with connect(memory_limit="512MiB", temp_directory=str(path.parent)) as connection:
        connection.execute(f"ATTACH {literal(database)} AS logs (READ_ONLY, TYPE duckdb); USE logs")
        rows = connection.sql(f"FROM {table}")
        columns = ", ".join(
            f"{identifier(name)}{'::VARCHAR' * (str(kind) in ('UUID', 'INTERVAL'))} AS "
            f"{identifier(name)}"
            for name, kind in zip(rows.columns, rows.types, strict=True)
        )
        connection.execute(
            f"COPY (SELECT {columns} FROM {table} {where}) TO {literal(path)} (FORMAT parquet)"
        )


def sqlite_uri(path: PurePath) -> str:
    """Read-only. SQLite takes no host, so a Windows share's server goes into the path."""
    text = path.as_posix()
    return f"file://{quote(text if text.startswith('/') else f'/{text}', safe='/:')}?mode=ro"


def _from_sqlite(database: Path, table: str, where: str, path: Path) -> None:
    import pyarrow.parquet as pq

    with closing(sqlite3.connect(sqlite_uri(database.resolve()), uri=True)) as connection:
        names = [column[0] for column in connection.execute(f"SELECT * FROM {table}").description]
        texts = ", ".join(f"CAST({identifier(name)} AS TEXT)" for name in names)
        cursor = connection.execute(f"SELECT {texts} FROM {table} {where}")
        schema = dict.fromkeys(names, pl.String)
        with pq.ParquetWriter(path, pl.DataFrame(schema=schema).to_arrow().schema) as writer:
            while rows := cursor.fetchmany(100_000):
                writer.write_table(pl.DataFrame(rows, schema, orient="row").to_arrow())


def _from_postgres(variable: str, table: str, where: str, path: Path) -> None:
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
            if not (names := [identifier(name) for (name,) in cursor.fetchall()]):
                raise UnreadableFileError(
                    f"the user at {variable} may read none of its columns. Grant them."
                )
            failure = (
                f"the database at {variable} failed, or the connection broke, while it gave the "
                f"rows. Run again; if it recurs, see the server's log."
            )
            texts = ", ".join(f"{name}::text" for name in names)
            cursor.execute(f"SELECT {texts} FROM {table} {where}")
            batches = cursor.fetch_record_batch()
            with pq.ParquetWriter(path, batches.schema) as writer:
                for batch in batches:
                    writer.write_batch(batch)
    except (dbapi.Error, pa.ArrowException, OSError) as error:
        if getattr(error, "errno", None) in NO_ROOM:
            raise
        raise UnreadableFileError(failure) from None
