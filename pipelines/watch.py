"""Whether a project's input has changed, and has come to rest."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from fleet_readiness.pipelines.ingest.finding.discover import find_files
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.storage.bucket import Bucket
from fleet_readiness.pipelines.storage.inputs import input_urls


@dataclass(frozen=True)
class Watch:
    """The input has looked like `seen` from the time `since`, and `refreshed` was acted on."""

    seen: str = ""
    since: float = 0
    refreshed: str = ""

    def look(self, fingerprint: str, now: float, settle_seconds: float) -> tuple["Watch", bool]:
        """The watch after this look, and whether to refresh. It takes two looks to see rest."""
        if fingerprint != self.seen:
            return replace(self, seen=fingerprint, since=now), False
        if fingerprint == self.refreshed or now - self.since < settle_seconds:
            return self, False
        return replace(self, refreshed=fingerprint), True


def input_fingerprint(settings: Settings) -> str:
    """Changes when the settings do, or a file that a refresh reads. No such file is opened."""
    digest = hashlib.sha256(repr(settings).encode())
    for version in _file_versions(settings):
        digest.update(repr(version).encode())
    return digest.hexdigest()


def _file_versions(settings: Settings) -> Iterator[tuple[str, str]]:
    formats = [source.format for source in settings.sources]
    for pattern in settings.input_patterns():
        yield from ((file.name, file.version) for file in find_files(settings, pattern, formats))
    for url in input_urls(settings).values():
        yield from ((own.url, own.version) for own in Bucket(url).listing(url).values())
    copies = [getattr(settings, key) for key in settings.urls]
    databases = [source.database for source in settings.sources if source.database]
    # A database in use keeps its newest rows in a log beside it.
    logs = [Path(f"{path}{suffix}") for path in databases for suffix in ("-wal", ".wal")]
    for path in [*(own for own in settings.input_files() if own not in copies), *databases, *logs]:
        try:
            status = path.stat()
        except FileNotFoundError:
            continue
        if status.st_size:
            yield str(path), f"{status.st_size} {status.st_mtime_ns}"
