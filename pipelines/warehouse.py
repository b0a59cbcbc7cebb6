"""The DuckDB warehouse: every row that was ever read, also of files that have since gone."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import duckdb

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.files import atomic_write
from fleet_readiness.pipelines.processes import free_cores
from fleet_readiness.pipelines.queries import connect, query

WAREHOUSE_FILE = "warehouse.duckdb"
FORMAT_VERSION = 3

_MEMORY_LIMIT = "640MiB"
# Each thread needs buffers of its own within that limit.
_MOST_THREADS = 4
_FAILURES = (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException)
_DAMAGE = re.compile("corrupt|checksum|could not read (enough|all) bytes", re.IGNORECASE)


@contextmanager
def open_warehouse(folder: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """The caller holds the run lock."""
    path = folder / WAREHOUSE_FILE
    try:
        if not path.exists():
            _create(path)
        elif (version := _format_of(path)) < FORMAT_VERSION:
            _migrate(path, version)
        spill = str(folder / "spill")
        with connect(path, memory_limit=_MEMORY_LIMIT, temp_directory=spill) as connection:
            use_threads(connection, 1.0)
            yield connection
    except _FAILURES as error:
        if _DAMAGE.search(str(error)):
            raise _damaged(path, error) from None
        raise ReadinessError(
            f"{path}: {str(error).splitlines()[0]}. Nothing is lost: see that the disk has room "
            "and that no other program holds this file, and run again."
        ) from None
    except duckdb.OutOfMemoryException:
        raise ReadinessError(
            "The machine ran out of memory while the logs were read. Nothing is lost: free some, "
            "and run again."
        ) from None


def _damaged(path: Path, error: Exception) -> ReadinessError:
    return ReadinessError(
        f"{path} is damaged, or a newer release wrote it ({str(error).splitlines()[0]}). It was "
        "left untouched. Restore it from a backup, upgrade fleet-readiness, or move it away to "
        "start afresh from the logs that are still there."
    )


def use_threads(connection: duckdb.DuckDBPyConnection, share_of_cores: float) -> None:
    threads = min(int(free_cores() * share_of_cores), _MOST_THREADS)
    connection.execute(f"SET threads = {max(threads, 1)}")


def identity(connection: duckdb.DuckDBPyConnection) -> str:
    """What tells this warehouse's file_ids from those of one that was deleted."""
    return connection.sql("SELECT identity FROM warehouse").fetchall()[0][0]


def _create(path: Path) -> None:
    path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
    with atomic_write(path) as temporary, connect(temporary) as connection:
        connection.execute(query("warehouse/format_1"))
        connection.execute("INSERT INTO warehouse VALUES (1, ?, 0)", [uuid4().hex])
        _upgrade(connection, 1)


def _migrate(path: Path, version: int) -> None:
    """A copy is migrated and then renamed, so a killed run leaves one format or the other."""
    with connect(path) as connection:
        connection.execute("CHECKPOINT")  # Rows that are only in its log must be in the copy.
    for leftover in path.parent.glob(".*.tmp*"):
        leftover.unlink()
    with atomic_write(path) as temporary, connect(shutil.copyfile(path, temporary)) as connection:
        _upgrade(connection, version)


def _upgrade(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    for later in range(version + 1, FORMAT_VERSION + 1):
        connection.execute(query(f"warehouse/format_{later}"))
    connection.execute("UPDATE warehouse SET format_version = ?", [FORMAT_VERSION])
    connection.execute("CHECKPOINT")


def _format_of(path: Path) -> int:
    """Read-only, since opening a file for writing may already change it."""
    try:
        with connect(path, read_only=True) as connection:
            version = connection.sql("SELECT max(format_version) FROM warehouse").fetchall()[0][0]
    except duckdb.Error as error:
        if "Could not set lock" in str(error) or "already open" in str(error):
            raise
        if re.search("version number|newer version", str(error)):
            raise ReadinessError(
                f"{path} was written with a newer DuckDB than {duckdb.__version__}. It was left "
                'untouched. Install that: pip install --upgrade "duckdb>=2".'
            ) from None
        raise _damaged(path, error) from None
    if version > FORMAT_VERSION:
        raise ReadinessError(
            f"{path} has format {version}, newer than the {FORMAT_VERSION} that this release "
            "knows. It was left untouched. Upgrade fleet-readiness."
        )
    return version
