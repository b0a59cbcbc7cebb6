"""The derived tables, kept in the warehouse folder as one Parquet part for each shard.

All of it can be made again from the warehouse. One manifest says which parts are current, and
is replaced in one step, so a run that is killed leaves a state that the next can build on.
"""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from uuid import uuid4

import polars as pl
import polars.selectors as cs
from filelock import FileLock, Timeout
from xxhash import xxh3_128

from fleet_readiness.pipelines.files import drafted, flush_to_disk
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.tables import TABLES
from fleet_readiness.pipelines.tables.table import Table

# A usual shard is one row group, which is read in one piece.
_ROW_GROUP = 1_500_000


@dataclass(frozen=True)
class Part:
    """`shard` is the least name that its machines may have, or None for the whole fleet.

    `made_from` fingerprints all that went into the part, and `digest` what came out.
    """

    table: str
    shard: str | None
    made_from: str
    digest: str
    rows: int

    def path(self, folder: Path) -> Path:
        return folder / self.table / f"{self.digest}.parquet"


def marks_name(table: str, per: str) -> str:
    """Where a stage that works per period or tail keeps the fingerprints of its input."""
    return f"{table}.{per}s"


def write_part(
    folder: Path, table: str, shard: str | None, made_from: str, frame: pl.DataFrame
) -> Part:
    (folder / table).mkdir(parents=True, exist_ok=True)
    draft = folder / table / f".{uuid4().hex}.draft"
    try:
        with draft.open("wb") as file:
            frame.write_parquet(
                file, compression="uncompressed", statistics=False, row_group_size=_ROW_GROUP
            )
        part = Part(table, shard, made_from, _digest(draft), frame.height)
        if not part.path(folder).is_file() or _digest(part.path(folder)) != part.digest:
            draft.replace(part.path(folder))
    finally:
        draft.unlink(missing_ok=True)
    return part


def _digest(path: Path) -> str:
    """A night's parts may be gigabytes, and SHA-256 takes six times as long."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, xxh3_128).hexdigest()


def scan_coded(folder: Path, parts: Sequence[Part]) -> pl.LazyFrame:
    """One shard's parts as they are stored, with any Enums of theirs."""
    return pl.concat(_scan(folder, part) for part in parts)


def scan_parts(folder: Path, parts: Sequence[Part]) -> pl.LazyFrame:
    return pl.concat(_scan(folder, part).cast({cs.enum(): pl.String}) for part in parts)


def scan_alike(folder: Path, parts: Sequence[Part]) -> pl.LazyFrame:
    """With the Enums on which all parts agree, and text for the others."""
    scans = [_scan(folder, part) for part in parts]
    first, *others = (scan.collect_schema() for scan in scans)
    unlike = [name for name in first if any(other[name] != first[name] for other in others)]
    return pl.concat(scan.cast({cs.enum() & cs.by_name(unlike): pl.String}) for scan in scans)


def _scan(folder: Path, part: Part) -> pl.LazyFrame:
    return pl.scan_parquet(part.path(folder), glob=False, hive_partitioning=False)


class Store:
    """Read and write it inside `locked`."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.folder = settings.warehouse / "tables"
        self._manifest = self.folder / "manifest.json"
        self._parts: dict[str, list[Part]] = {}
        self._saver = ThreadPoolExecutor(1)
        self._saves: list[Future[None]] = []

    @contextmanager
    def locked(self, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Runs wait here for each other. The system frees the lock of one that dies."""
        self.settings.warehouse.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.settings.warehouse / "run.lock", thread_local=False)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait()
            lock.acquire()
        try:
            self._parts = self._read_manifest()
            yield
            self.settle()
        finally:
            wait(self._saves)
            lock.release()

    def parts(self, table: str) -> list[Part]:
        return self._parts.get(table, [])

    def shards(self) -> list[str]:
        return list(dict.fromkeys(part.shard or "" for part in self.parts("raw_events")))

    def rows(self, table: str) -> int:
        return sum(part.rows for part in self.parts(table))

    def digest(self, table: str) -> tuple[str, ...]:
        return tuple(part.digest for part in self.parts(table))

    def scan(self, table: str) -> pl.LazyFrame:
        """A table of the registry that was never made is empty."""
        parts = self.parts(table)
        return scan_parts(self.folder, parts) if parts else TABLES[table].empty().lazy()

    def put(self, table: Table, frame: pl.DataFrame) -> None:
        """Keep a table that no stage makes."""
        self.settle()
        part = write_part(self.folder, table.name, None, "", table.conform(frame))
        self.commit({table.name: [part]})

    def commit(self, tables: Mapping[str, Sequence[Part]]) -> None:
        """Make these parts the current ones, all at once. The disk catches up in the background,
        so `settle` before writing parts of the same tables again.
        """
        parts = self._parts | {name: list(own) for name, own in tables.items()}
        if parts != self._parts:
            self._parts = parts
            self._saves.append(self._saver.submit(self._save, parts, list(tables)))

    def settle(self) -> None:
        """Wait until the disk has all that was committed."""
        while self._saves:
            self._saves[0].result()
            del self._saves[0]

    def _save(self, parts: Mapping[str, Sequence[Part]], changed: Sequence[str]) -> None:
        current = {part.path(self.folder) for name in changed for part in parts[name]}
        for path in current:
            flush_to_disk(path)
        with drafted(self._manifest) as draft:
            listed = {name: [asdict(part) for part in own] for name, own in parts.items()}
            draft.write_text(json.dumps(listed), encoding="utf-8")
        for name in changed:
            for path in {*(self.folder / name).glob("*")} - current:
                path.unlink()

    def _read_manifest(self) -> dict[str, list[Part]]:
        """A table that cannot be vouched for is left out, and so is made again."""
        try:
            listed = json.loads(self._manifest.read_text(encoding="utf-8"))
            tables = {name: [Part(**part) for part in own] for name, own in listed.items()}
        except (FileNotFoundError, ValueError, TypeError):
            return {}
        return {
            name: own
            for name, own in tables.items()
            if all(part.path(self.folder).is_file() for part in own)
        }
