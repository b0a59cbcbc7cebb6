"""What each published file was made from, so that a run rewrites only those that are stale."""

import json
from pathlib import Path

from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.files import atomic_write, file_version


class Origins:
    def __init__(self, store: Store) -> None:
        self._path = store.folder / "published.json"
        self._expected: dict[Path, str] = {}
        try:
            self._saved: dict[str, str] = dict(json.loads(self._path.read_text(encoding="utf-8")))
        except (FileNotFoundError, ValueError, TypeError):
            self._saved = {}

    def is_current(self, file: Path, fingerprint: str) -> bool:
        """Whether we made the file from this, and nobody has touched it since."""
        return file.is_file() and self._saved.get(str(file)) == _entry(file, fingerprint)

    def expect(self, file: Path, fingerprint: str) -> None:
        self._expected[file] = fingerprint

    def save(self) -> None:
        """Once the expected files are in place."""
        if self._expected:
            self._saved |= {str(file): _entry(file, of) for file, of in self._expected.items()}
            with atomic_write(self._path) as path:
                path.write_text(json.dumps(self._saved), encoding="utf-8")


def _entry(file: Path, fingerprint: str) -> str:
    return f"{fingerprint} {file_version(file)}"
