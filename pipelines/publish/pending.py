"""Files that are built aside, and then all renamed into the output folder."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.files import flush_to_disk
from fleet_readiness.pipelines.publish.catalogue import CATALOGUE


class PendingFiles:
    def __init__(self, output: Path) -> None:
        self.output, self.folder = output, output / ".drafts"
        self._files: list[Path] = []

    def add(self, file: Path) -> Path:
        """Where to write what will replace the file."""
        self.folder.mkdir(parents=True, exist_ok=True)
        self._files.append(file)
        return self.folder / file.name

    def discard(self, file: Path) -> None:
        """Keep the file that is in the output folder after all."""
        self._files = [each for each in self._files if each != file]

    def newest(self, file: Path) -> Path:
        return self.folder / file.name if file in self._files else file

    def move_in(self) -> None:
        """All are flushed first, so none is moved if the disk fails on one."""
        for file in self._files:
            flush_to_disk(self.newest(file))
        for file in self._files:
            # The log of a client that wrote to the old catalogue would damage the new one.
            Path(f"{file}.wal").unlink(missing_ok=True)
            self.newest(file).replace(file)


@contextmanager
def pending_files(output: Path) -> Iterator[PendingFiles]:
    pending = PendingFiles(output)
    shutil.rmtree(pending.folder, ignore_errors=True)
    try:
        yield pending
        pending.move_in()
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise ReadinessError(
            f"{output / CATALOGUE} could not be written: {str(error).splitlines()[0]}. The last "
            "output stands. See that the disk has room, and run again."
        ) from None
    finally:
        shutil.rmtree(pending.folder, ignore_errors=True)
