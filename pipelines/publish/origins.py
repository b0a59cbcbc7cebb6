"""What each published file was made from, so that a run rewrites only those that are stale."""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.files import atomic_write, file_version


class Origins:
    def __init__(self, store: Store) -> None:
        self._path = store.folder / "published.json"
        self.expected: dict[Path, str] = {}
        self._saved = _read(self._path)

    def is_current(self, file: Path, fingerprint: str) -> bool:
        """Whether we made the file from this, and nobody has touched it since."""
        return file.is_file() and self._saved.get(str(file)) == _entry(file, fingerprint)

    def expect(self, file: Path, fingerprint: str) -> None:
        self.expected[file] = fingerprint

    def save(self) -> None:
        """Once the expected files are in place."""
        entries = {str(file): _entry(file, of) for file, of in self.expected.items()}
        if not entries.items() <= self._saved.items():
            _write(self._path, self._saved | entries)


def remembered(memory: Path, files: Sequence[Path], measure: Callable[[Path], Any]) -> list[Any]:
    """`measure` of each file. The file `memory` keeps it for as long as the file is unchanged."""
    known, keys = _read(memory), {file: file_version(file) for file in files}
    if new := [file for file in files if keys[file] not in known.get(str(file), {})]:
        known = {name: own for name, own in known.items() if Path(name).is_file()}
        with ThreadPoolExecutor() as threads:
            for file, value in zip(new, threads.map(measure, new), strict=True):
                known[str(file)] = {keys[file]: value}
        _write(memory, known)
    return [known[str(file)][keys[file]] for file in files]


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _write(path: Path, content: dict[str, Any]) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(json.dumps(content), encoding="utf-8")


def _entry(file: Path, fingerprint: str) -> str:
    return f"{fingerprint} {file_version(file)}"
