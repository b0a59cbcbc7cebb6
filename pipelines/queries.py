"""The .sql files, and DuckDB connections that never download an extension."""

from pathlib import Path

import duckdb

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
