"""Which source each stored reading belongs to, after the settings have been edited."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from fleet_readiness.pipelines.fingerprints import digest
from fleet_readiness.pipelines.ingest.finding.discover import could_match
from fleet_readiness.pipelines.ingest.reading.readings import Reading
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.pipelines.settings.urls import is_url
from fleet_readiness.pipelines.storage.bucket import Bucket

_NOT_FOR_READING = {
    "path",
    "name",
    "asset",
    "table",
    "database",
    "database_env",
    "timezone",
    "cursor",
    "lookback_hours",
}
_AFTER_READING = {
    "instants",
    "open_rows",
    "gaps",
    "tolerance_seconds",
    "max_silence_seconds",
    "since",
    "until",
}
# Apart, since they can often be taken from kept columns once a file has gone.
_CAUSES = {"cause", "subcause"}


def settings_fingerprint(settings: Settings, source: Source) -> str:
    """A fingerprint of all that decides how the source's files are read, but for the causes."""
    keys = source.model_dump_json(
        exclude=_NOT_FOR_READING | _AFTER_READING | _CAUSES, exclude_defaults=True
    )
    return hashlib.sha256(f"{keys} {settings.zone_of(source)}".encode()).hexdigest()[:32]


def cause_fingerprint(source: Source) -> str | None:
    keys = source.model_dump_json(include=_CAUSES, exclude_defaults=True)
    return digest(keys) if source.cause or source.subcause else None


def assign(
    settings: Settings, readings: Sequence[Reading], present: Mapping[str, Collection[str]]
) -> tuple[dict[str, dict[str, Reading]], list[Reading]]:
    """Each source's readings by file, and those of gone files that no source can be heir to.

    A file that is still there, but that no path means any more, is forgotten.
    """
    current = {source.key: settings_fingerprint(settings, source) for source in settings.sources}
    owned: dict[str, dict[str, Reading]] = {key: {} for key in current}
    known = {reading.source for reading in readings}

    def claim(source: Source, reading: Reading, is_gone: bool) -> tuple[bool, bool] | None:
        """How strong it is, if the source has one. Sources on one path differ in their keys."""
        fits = reading.file in present[source.key]
        if is_gone and source.path and not fits:
            fits = could_match(settings, source.path, reading.file)
        reads_alike = reading.settings_fingerprint == current[source.key]
        is_own = reading.source == source.key
        is_renamed = reading.source not in current and (
            fits or (reads_alike and source.key not in known)
        )
        if (fits or (is_gone and source.path)) and (is_own or is_renamed or (reads_alike and fits)):
            return reads_alike and fits, is_own
        return None

    claims, homeless = [], {}
    for reading in readings:
        key, file = reading.source, reading.file
        if (
            key in current
            and file in present[key]
            and reading.settings_fingerprint in (current[key], None)
        ):
            owned[key][file] = reading
            continue
        is_gone = reading.format != "table" and not _is_there(settings, file)
        if is_gone and reading.file_fingerprint:
            homeless[reading.file_id] = reading
        for source in settings.sources:
            if strength := claim(source, reading, is_gone):
                claims.append((strength, reading.file_id, source.key, reading))

    placed = set()
    for _, file_id, key, reading in sorted(claims, key=lambda each: each[:2], reverse=True):
        if file_id not in placed and reading.file not in owned[key]:
            owned[key][reading.file] = replace(reading, source=key)
            placed.add(file_id)
    return owned, [reading for file_id, reading in homeless.items() if file_id not in placed]


def _is_there(settings: Settings, file: str) -> bool:
    """Of a file that no source has found. A bucket is asked only where no listing has told."""
    if not is_url(file):
        return (settings.folder / file).exists()
    paths = [source.path for source in settings.sources if is_url(source.path)]
    if any(could_match(settings, str(path), file) for path in paths):
        return False
    # The project may no longer have the credentials for a bucket that it has left.
    is_in_use = any(str(path).split("/")[:3] == file.split("/")[:3] for path in paths)
    return is_in_use and Bucket(file).exists(file)
