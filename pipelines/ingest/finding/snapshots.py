"""Sources that are no files, as Parquet: an upstream asset's deliveries, and a database's table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.files import sha256_of
from fleet_readiness.pipelines.frames import write_frame
from fleet_readiness.pipelines.ingest.finding.discover import Found
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.pipelines.settings.urls import name_for

_PARTITION_KEY = "fleet_readiness.partition"


def deliver(settings: Settings, source: Source, given: Any) -> None:
    """Keep what the source's asset has given: a frame, or one for each partition by its key."""
    whole, earlier = _asset_file(settings, source), set(_delivered(settings, source))
    frames = given if isinstance(given, Mapping) else {"": given}
    for key, frame in frames.items():
        path = whole.with_suffix(f".{name_for(str(key))}.parquet") if key else whole
        write_frame(frame, str(source.asset), path, {_PARTITION_KEY: str(key)})
        earlier.discard(path)
    for path in earlier:
        path.unlink()


def deliveries(settings: Settings, source: Source) -> list[Found]:
    """Each partition is a file."""
    if not (paths := _delivered(settings, source)):
        raise SettingsError(
            f"The source {source.key!r} is the asset {source.asset!r}, which has not been "
            "delivered yet. Materialize it together with raw_events in Dagster, in a code "
            "location that has both; after that, `readiness run` uses its last delivery."
        )
    return sorted(
        snapshot(f"{source.asset}/{_partition(path)}".rstrip("/"), path) for path in paths
    )


def snapshot(name: str, path: Path) -> Found:
    """Its version is a digest of its content, since it is written anew for every run."""
    return Found(name, str(path), path.stat().st_size, sha256_of(path)[:32])


def _asset_file(settings: Settings, source: Source) -> Path:
    return settings.warehouse / "assets" / f"{name_for(str(source.asset))}.parquet"


def _delivered(settings: Settings, source: Source) -> list[Path]:
    whole = _asset_file(settings, source)
    return list(whole.parent.glob(f"{whole.stem}*.parquet"))


def _partition(path: Path) -> str:
    with path.open("rb") as file:
        return pl.read_parquet_metadata(file).get(_PARTITION_KEY, "") if path.suffixes[1:] else ""
