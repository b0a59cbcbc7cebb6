"""Build the changed files of the output folder aside, then rename them all into place."""

import json
import shutil
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import duckdb
import polars as pl

from pipelines.errors import ReadinessError
from pipelines.files import drafted, flush_to_disk, move_into_place
from pipelines.fingerprints import fingerprint
from pipelines.publish.catalogue import CATALOGUE, VIEWED, write_catalogue
from pipelines.publish.contents import Published, own_tables, stamp, users_results
from pipelines.publish.marks import period_marks
from pipelines.store import Store

# DuckDB's own. From groups of another size it stores a table twice, the second time to fill them.
_ROW_GROUP = 122_880


def publish(store: Store, *, full: bool = False) -> None:
    output, receipts = store.settings.output, Receipts(store)
    tables = own_tables(output)
    with drafts_of(output) as drafts, ThreadPoolExecutor(1) as beside:

        def draft(each: Published) -> None:
            content = fingerprint(store.digest(each.table.name))
            if full or not receipts.vouch(each.file, content):
                with drafts.add(each.file).open("wb") as file:
                    store.scan(each.table.name).sink_parquet(
                        file,
                        compression="snappy",
                        row_group_size=_ROW_GROUP,
                        metadata=period_marks(store, each.table.name),
                    )
                receipts.expect(each.file, content)

        (viewed,) = (each for each in tables if each.table.name == VIEWED)
        for each in tables:
            if each is not viewed:
                draft(each)
        # The catalogue keeps few cores busy, and needs only the columns of the file that it views.
        drafting = beside.submit(draft, viewed)
        flushing = beside.submit(drafts.flush)

        def ready_viewed() -> None:
            if _schema(viewed.file) != viewed.table.schema:
                flushing.result()
                drafting.result()
                move_into_place(drafts.newest(viewed.file), viewed.file)

        draft_catalogue(drafts, [*tables, *users_results(output)], receipts, full, ready_viewed)
        drafting.result()
        flushing.result()
    receipts.keep()


def draft_catalogue(
    drafts: "Drafts",
    tables: Sequence[Published],
    receipts: "Receipts",
    full: bool = False,
    ready_viewed: Callable[[], None] = lambda: None,
) -> None:
    """Draft the catalogue, unless it was made from these very files."""
    catalogue, viewed = drafts.output / CATALOGUE, drafts.output / f"{VIEWED}.parquet"

    def content_of(tables: Sequence[Published]) -> str:
        present = (each for each in tables if each.table.name != VIEWED and each.file.is_file())
        return fingerprint(viewed, sorted((each.table.name, stamp(each.file)) for each in present))

    newest = [replace(each, file=drafts.newest(each.file)) for each in tables]
    if not receipts.vouch(catalogue, content := content_of(newest)):
        is_sound = not full and receipts.vouch(catalogue, content_of(tables))
        earlier = catalogue if is_sound else None
        write_catalogue(drafts.add(catalogue), newest, viewed, earlier, ready_viewed)
        receipts.expect(catalogue, content)


def _schema(file: Path) -> dict[str, pl.DataType] | None:
    try:
        with file.open("rb") as opened:
            return dict(pl.read_parquet_schema(opened))
    except (FileNotFoundError, pl.exceptions.PolarsError):
        return None


class Drafts:
    """The files that are to replace their namesakes in the output folder."""

    def __init__(self, output: Path) -> None:
        self.output, self.folder = output, output / ".drafts"
        self._added: list[Path] = []

    def add(self, file: Path) -> Path:
        self.folder.mkdir(parents=True, exist_ok=True)
        self._added.append(file)
        return self.folder / file.name

    def newest(self, file: Path) -> Path:
        return draft if (draft := self.folder / file.name).is_file() else file

    def flush(self) -> None:
        """Spare `move_in` the wait for the Parquet files that are finished by now."""
        for draft in self.folder.glob("*.parquet"):
            flush_to_disk(draft)

    def move_in(self) -> None:
        for file in self._added:
            if (draft := self.newest(file)) != file:
                # The log of a client that wrote to the old catalogue would damage the new one.
                Path(f"{file}.wal").unlink(missing_ok=True)
                move_into_place(draft, file)


@contextmanager
def drafts_of(output: Path) -> Iterator[Drafts]:
    drafts = Drafts(output)
    shutil.rmtree(drafts.folder, ignore_errors=True)
    try:
        yield drafts
        drafts.move_in()
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise ReadinessError(
            f"{output / CATALOGUE} could not be written: {str(error).splitlines()[0]}. The last "
            "output stands. See that the disk has room, and run again."
        ) from None
    finally:
        shutil.rmtree(drafts.folder, ignore_errors=True)


class Receipts:
    """What was last published to each path, and how the file then looked."""

    def __init__(self, store: Store) -> None:
        self._path = store.folder / "published.json"
        self._expected: dict[Path, str] = {}
        try:
            self._kept: dict[str, str] = json.loads(self._path.read_text(encoding="utf-8"))
        except (FileNotFoundError, ValueError):
            self._kept = {}

    def vouch(self, path: Path, content: str) -> bool:
        return path.is_file() and self._kept.get(str(path)) == f"{content} {stamp(path)}"

    def expect(self, path: Path, content: str) -> None:
        self._expected[path] = content

    def keep(self) -> None:
        """Once the expected files are in place."""
        if not self._expected:
            return
        self._kept |= {str(p): f"{content} {stamp(p)}" for p, content in self._expected.items()}
        with drafted(self._path) as draft:
            draft.write_text(json.dumps(self._kept), encoding="utf-8")
