"""The derived tables, kept in the warehouse folder as one Parquet file for each shard.

All of it can be made again from the warehouse. One index lists the current files. It is replaced
in one step, so a run that is killed leaves a state that the next can build on. Each file is checked
before a run trusts it, so none need be flushed to the disk.
"""

import hashlib
import json
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import polars as pl
import polars.selectors as cs
from filelock import FileLock, Timeout
from xxhash import xxh3_128

from fleet_readiness.pipelines.engine.columns import PRIVATE
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.files import atomic_write
from fleet_readiness.pipelines.progress import LOG
from fleet_readiness.pipelines.settings.project import Settings

# A usual shard is one row group, which is read in one piece.
_ROW_GROUP = 1_500_000


@dataclass(frozen=True)
class TableFile:
    """`shard` is the least name that its machines may have, or None for the whole fleet.

    `made_from` fingerprints all that went into the file, and `digest` what came out. That is
    also the `checksum` of its bytes, unless the same rows may be written in any order.
    """

    table: str
    shard: str | None
    made_from: str
    digest: str
    rows: int
    checksum: str = ""

    def is_sound(self, folder: Path) -> bool:
        path = self.path(folder)
        return path.is_file() and checksum_of(path) == (self.checksum or self.digest)

    def path(self, folder: Path) -> Path:
        return folder / self.table / f"{self.digest}.parquet"


def write_file(
    folder: Path, table: str, shard: str | None, made_from: str, frame: pl.DataFrame
) -> TableFile:
    (folder / table).mkdir(parents=True, exist_ok=True)
    temporary = folder / table / f".{uuid4().hex}.tmp"
    try:
        with temporary.open("wb") as opened:
            frame.write_parquet(
                opened, compression="uncompressed", statistics=False, row_group_size=_ROW_GROUP
            )
        file = TableFile(table, shard, made_from, checksum_of(temporary), frame.height)
        if not file.is_sound(folder):
            temporary.replace(file.path(folder))
    finally:
        temporary.unlink(missing_ok=True)
    return file


def checksum_of(path: Path) -> str:
    """A run may write gigabytes, and SHA-256 takes six times as long."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, xxh3_128).hexdigest()


def scan_coded(folder: Path, files: Sequence[TableFile]) -> pl.LazyFrame:
    """One shard's files as they are stored, with any Enums of theirs."""
    return pl.concat(_scan(folder, file) for file in files)


def scan_text(folder: Path, files: Sequence[TableFile]) -> pl.LazyFrame:
    """Any shards' files, with text for their Enums."""
    return pl.concat(_scan(folder, file).cast({cs.enum(): pl.String}) for file in files)


def _scan(folder: Path, file: TableFile) -> pl.LazyFrame:
    return pl.scan_parquet(file.path(folder), glob=False, hive_partitioning=False)


class Store:
    """Read and write it inside `locked`."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.folder = settings.warehouse / "tables"
        self._index = self.folder / "manifest.json"
        self._files: dict[str, list[TableFile]] = {}

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Runs wait here for each other. The system frees the lock of one that dies."""
        self.settings.warehouse.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.settings.warehouse / "run.lock", thread_local=False)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            LOG.warning("Waiting for another run.")
            lock.acquire()
        try:
            self._files = self._read_index()
            yield
        finally:
            lock.release()

    def files(self, table: str) -> list[TableFile]:
        return self._files.get(table, [])

    def shards(self) -> list[str]:
        return list(dict.fromkeys(file.shard or "" for file in self.files("raw_events")))

    def rows(self, table: str) -> int:
        return sum(file.rows for file in self.files(table))

    def digest(self, table: str) -> tuple[str, ...]:
        return tuple(file.digest for file in self.files(table))

    def scan(self, table: Table) -> pl.LazyFrame:
        """A table that was never made is empty."""
        files = self.files(table.name)
        rows = scan_text(self.folder, files) if files else table.empty().lazy()
        return rows.drop(cs.starts_with(PRIVATE))

    def put(self, table: Table, frame: pl.DataFrame) -> None:
        """Keep a table that no stage makes."""
        file = write_file(self.folder, table.name, None, "", table.conform(frame))
        self.commit({table.name: [file]})

    def commit(self, tables: Mapping[str, Sequence[TableFile]]) -> None:
        """Make these files the current ones, all at once, and delete those that they replace."""
        files = self._files | {name: list(own) for name, own in tables.items()}
        if files == self._files:
            return
        self._write_index(files)
        for name, own in tables.items():
            for path in {*(self.folder / name).glob("*")} - {f.path(self.folder) for f in own}:
                path.unlink()

    def keep_only(self, tables: Collection[str]) -> None:
        """Delete the working tables that only an earlier release had."""
        if unknown := self._files.keys() - set(tables):
            self._write_index({n: own for n, own in self._files.items() if n not in unknown})
            for folder in (path for path in self.folder.iterdir() if path.name in unknown):
                shutil.rmtree(folder)

    def _write_index(self, files: dict[str, list[TableFile]]) -> None:
        listed = {name: [vars(file) for file in own] for name, own in files.items()}
        with atomic_write(self._index) as path:
            path.write_text(json.dumps(listed), encoding="utf-8")
        self._files = files

    def _read_index(self) -> dict[str, list[TableFile]]:
        """A table with a file that is lost or damaged is left out, and so is made again."""
        try:
            listed = json.loads(self._index.read_text(encoding="utf-8"))
            tables = {name: [TableFile(**file) for file in own] for name, own in listed.items()}
        except (FileNotFoundError, ValueError, TypeError, AttributeError):
            return {}
        return {
            name: own
            for name, own in tables.items()
            if all(file.is_sound(self.folder) for file in own)
        }
