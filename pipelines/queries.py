"""The .sql files, and DuckDB connections that never download an extension."""

import os
from pathlib import Path

import duckdb

_CONNECT_SECONDS = 10
SQL_DIR = Path(__file__).resolve().parent.parent / "sql"


def query(name: str) -> str:
    """The text of `sql/<name>.sql`."""
    return (SQL_DIR / f"{name}.sql").read_text(encoding="utf-8")


def connect(
    path: Path | str = ":memory:", *, read_only: bool = False, **config: str
) -> duckdb.DuckDBPyConnection:
    offline = {"autoinstall_known_extensions": "false"}
    connection = duckdb.connect(str(path), read_only=read_only, config={**offline, **config})
    connection.execute("SET GLOBAL TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    """For the places where SQL takes no bound parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def with_timeout(address: str) -> str:
    """For a PostgreSQL address. Without one, a host that drops packets would hold the project's
    lock for minutes.
    """
    if "connect_timeout" in address or "PGCONNECT_TIMEOUT" in os.environ:
        return address
    joint = " " if "://" not in address else "&" if "?" in address else "?"
    return f"{address}{joint}connect_timeout={_CONNECT_SECONDS}"
