"""An output folder in a bucket. Files are published locally, and then stored there."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.files import atomic_write, sha256_of
from fleet_readiness.pipelines.progress import counted
from fleet_readiness.pipelines.publish.contents import users_results
from fleet_readiness.pipelines.publish.manifest import (
    MANIFEST,
    Manifest,
    entry_of,
    parsed,
    read_manifest,
)
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.storage.bucket import Bucket


class RemoteOutput:
    """As the bucket has it now."""

    def __init__(self, settings: Settings) -> None:
        self._url, self._folder = settings.urls["output"], settings.output
        self._bucket = Bucket(self._url)
        self._objects = self._bucket.folder(self._url)
        stored = self._objects.get(MANIFEST)
        self.manifest: Manifest = parsed(self._bucket.read(stored.url) if stored else b"")

    def fetch(self, is_wanted: Callable[[str], bool]) -> None:
        """Those of the manifest's files that are there, and that the local folder lacks."""
        for name, entry in self.manifest["files"].items():
            file = self._folder / name
            if name not in self._objects or not is_wanted(name):
                continue
            if not file.is_file() or sha256_of(file) != entry.get("sha256"):
                with atomic_write(file) as temporary:
                    self._bucket.fetch([self._objects[name].url], [temporary])
                    if sha256_of(temporary) != entry.get("sha256") and "asset" not in entry:
                        raise ReadinessError(
                            f"{self._url}/{name} is not the file that {MANIFEST} lists. A run is "
                            "under way, or was cut short: wait for it, or run again."
                        )

    def fetch_results(self) -> None:
        """Users' own tables. One that was deleted from the bucket is withdrawn."""
        listed = {name for name, entry in self.manifest["files"].items() if "asset" in entry}
        self.fetch(listed.__contains__)
        for result in users_results(self._folder):
            if result.file.name in listed - self._objects.keys():
                result.file.unlink()

    def store(self) -> None:
        """The files that differ, and last the manifest, which notes each object's `version`."""
        manifest = read_manifest(self._folder)
        versions = {name: own.version for name, own in self._objects.items()}
        files = {n: own | {"version": versions.get(n)} for n, own in manifest["files"].items()}
        self._store(manifest, files)

    def store_beside(self, file: Path) -> None:
        """One more file of the run that is there."""
        self._store(self.manifest, self.manifest["files"] | {file.name: entry_of(file)})

    def _store(self, manifest: Manifest, files: dict[str, Any]) -> None:
        stored = self.manifest["files"]
        changed = [name for name, entry in files.items() if entry != stored.get(name)]
        for name in counted(changed, len(changed), "storing the output", "files"):
            self._bucket.store(self._folder / name, f"{self._url}/{name}")
            files[name]["version"] = self._bucket.version(f"{self._url}/{name}")
        if files and manifest | {"files": files} != self.manifest:
            temporary = self._folder / f".{MANIFEST}"
            temporary.write_text(json.dumps(manifest | {"files": files}, indent=2), "utf-8")
            self._bucket.store(temporary, f"{self._url}/{MANIFEST}")


def fetch_output(settings: Settings, *suffixes: str) -> None:
    """For a command that reads what was published, perhaps by another machine."""
    if "output" in settings.urls:
        RemoteOutput(settings).fetch(lambda name: name.endswith(suffixes))


def store_report(settings: Settings, file: Path) -> str:
    """Returns where users find it."""
    if "output" not in settings.urls:
        return str(file)
    RemoteOutput(settings).store_beside(file)
    return f"{settings.urls['output']}/{file.name}"
