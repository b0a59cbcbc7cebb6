"""Receipts, by which a run knows that a published file is still the one that it would write."""

import json
from pathlib import Path

from fleet_readiness.pipelines.files import drafted
from fleet_readiness.pipelines.publish.contents import stamp
from fleet_readiness.pipelines.store import Store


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
