"""Files that are built aside, and then all renamed into the output folder."""

import shutil
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import duckdb

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.files import flush_to_disk, freed_later, move_into_place
from fleet_readiness.pipelines.publish.catalogue import CATALOGUE


class Drafts:
    """The files that are to replace their namesakes. `disk` works while the next are made."""

    def __init__(self, output: Path, disk: ThreadPoolExecutor) -> None:
        self.output, self.folder = output, output / ".drafts"
        self._added: list[Path] = []
        self._disk = disk
        self._pending: dict[Path, Future[None]] = {}

    def add(self, file: Path) -> Path:
        """Where to write the file's draft. It holds the copy, if one was asked for."""
        self.folder.mkdir(parents=True, exist_ok=True)
        self._settle(file)
        self._added.append(file)
        return self.folder / file.name

    def newest(self, file: Path) -> Path:
        return self.folder / file.name if file in self._added else file

    def copy_soon(self, file: Path) -> None:
        """Begin the file's draft as a copy of it."""
        self.folder.mkdir(parents=True, exist_ok=True)
        copy = self.folder / file.name
        self._pending[file] = self._disk.submit(lambda: flush_to_disk(shutil.copyfile(file, copy)))

    def flush_soon(self, file: Path) -> None:
        self._pending[file] = self._disk.submit(flush_to_disk, self.newest(file))

    def move_in(self, *files: Path) -> None:
        """These files' drafts, or else all. None is moved if the disk has failed on one."""
        chosen = [file for file in self._added if file in files or not files]
        for file in chosen:
            self._settle(file)
        with freed_later(chosen):
            for file in chosen:
                # The log of a client that wrote to the old catalogue would damage the new one.
                Path(f"{file}.wal").unlink(missing_ok=True)
                move_into_place(self.newest(file), file)
                self._added.remove(file)

    def _settle(self, file: Path) -> None:
        if file in self._pending:
            self._pending.pop(file).result()


@contextmanager
def drafts_of(output: Path) -> Iterator[Drafts]:
    drafts = Drafts(output, disk := ThreadPoolExecutor(1))
    shutil.rmtree(drafts.folder, ignore_errors=True)
    try:
        with disk:
            yield drafts
            drafts.move_in()
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise ReadinessError(
            f"{output / CATALOGUE} could not be written: {str(error).splitlines()[0]}. The last "
            "output stands. See that the disk has room, and run again."
        ) from None
    finally:
        shutil.rmtree(drafts.folder, ignore_errors=True)
