"""A warehouse in a bucket.

Each run that changes it stores the next numbered generation, which must not be there yet. So of two
runs that start from one generation, only the first can store its own.
"""

import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory

from fleet_readiness.pipelines.engine.store import checksum_of
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.files import atomic_write
from fleet_readiness.pipelines.storage.bucket import Bucket, Stored, TakenError
from fleet_readiness.pipelines.warehouse import WAREHOUSE_FILE

_KEPT_GENERATIONS = 3


class RemoteWarehouse:
    """The caller holds the lock of the local `folder`."""

    def __init__(self, url: str, folder: Path) -> None:
        self._url, self._bucket = url, Bucket(url)
        self._file, self._origin = folder / WAREHOUSE_FILE, folder / "fetched.json"
        self._number, self._checksum = 0, ""

    def fetch(self) -> None:
        if not (generations := self._generations()):
            return
        self._number = max(generations)
        newest = generations[self._number]
        if not self._is_copy_of(newest):
            Path(f"{self._file}.wal").unlink(missing_ok=True)
            with atomic_write(self._file) as temporary:
                self._bucket.fetch([newest.url], [temporary])
        self._note_origin(newest)

    def store(self) -> None:
        """Unless it is as it was fetched."""
        if checksum_of(self._file) == self._checksum:
            return
        self.require_newest()
        url = f"{self._url}/warehouse.{self._number + 1:08}.duckdb"
        try:
            self._bucket.store(self._file, url, is_new=True)
        except TakenError:
            # A first try may have stored it, though the server's answer was lost.
            if not self._is_stored_at(url):
                raise self._overtaken() from None
        self._number += 1
        generations = self._generations()
        self._note_origin(generations.get(self._number))
        for number, stored in generations.items():
            if 0 < number <= self._number - _KEPT_GENERATIONS:
                self._bucket.remove(stored.url)

    def require_newest(self) -> None:
        if max(self._generations(), default=0) > self._number:
            raise self._overtaken()

    def _generations(self) -> dict[int, Stored]:
        """A local warehouse that a user has copied there is the first."""
        objects = self._bucket.folder(self._url).items()
        named = (
            (re.fullmatch(r"warehouse(?:\.(\d+))?\.duckdb", name), own) for name, own in objects
        )
        return {int(match[1] or 0): stored for match, stored in named if match}

    def _is_copy_of(self, stored: Stored) -> bool:
        files = (self._file, self._origin, Path(f"{self._file}.wal"))
        if [file.is_file() for file in files] != [True, True, False]:
            return False
        return self._origin.read_text(encoding="utf-8") == json.dumps(
            [stored, checksum_of(self._file)]
        )

    def _is_stored_at(self, url: str) -> bool:
        with TemporaryDirectory(dir=self._file.parent) as folder:
            self._bucket.fetch([url], [copy := Path(folder, WAREHOUSE_FILE)])
            return checksum_of(copy) == checksum_of(self._file)

    def _note_origin(self, stored: Stored | None) -> None:
        self._checksum = checksum_of(self._file)
        self._origin.write_text(json.dumps([stored, self._checksum]), encoding="utf-8")

    def _overtaken(self) -> ReadinessError:
        return ReadinessError(
            f"{self._url}: another run has stored the warehouse since this one fetched it, so this "
            "one publishes nothing. Nothing is lost: run again."
        )
