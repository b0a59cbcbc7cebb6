"""`manifest.json`: the files of one run, so that a reader can tell whether it has just those."""

import json
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.pipelines.files import atomic_write, sha256_of
from fleet_readiness.pipelines.publish.catalogue import CATALOGUE
from fleet_readiness.pipelines.publish.contents import own_tables, scan_published, users_results
from fleet_readiness.pipelines.publish.origins import remembered
from fleet_readiness.pipelines.publish.shrinking import counted_hours
from fleet_readiness.pipelines.settings.project import Settings

MANIFEST = "manifest.json"

Manifest = dict[str, Any]


def parsed(content: bytes) -> Manifest:
    """One that is damaged lists nothing."""
    try:
        manifest = dict(json.loads(content))
        return manifest | {"files": {name: dict(own) for name, own in manifest["files"].items()}}
    except (ValueError, TypeError, KeyError, AttributeError):
        return {"files": {}}


def read_manifest(output: Path) -> Manifest:
    path = output / MANIFEST
    return parsed(path.read_bytes() if path.is_file() else b"")


def write_manifest(settings: Settings, *reports: Path, is_refreshed: bool = False) -> None:
    """Once the files are in place. Reports are listed until the tables that they show change."""
    output, earlier = settings.output, read_manifest(settings.output)
    tables = [*own_tables(output), *users_results(output)]
    if not (output / CATALOGUE).is_file() or not all(each.file.is_file() for each in tables):
        return
    files = _entries(settings, [*(each.file for each in tables), output / CATALOGUE])
    for each in tables:
        files[each.file.name] |= {"asset": each.asset} if each.asset else {}
    if files.items() <= earlier["files"].items():
        kept = (output / name for name in earlier["files"] if name.startswith("report."))
        reports = (*filter(Path.is_file, kept), *reports)
    manifest = {
        "settings": settings.fingerprint if is_refreshed else earlier.get("settings"),
        "counted_hours": counted_hours(scan_published(output, "readiness")),
        "files": dict(sorted((files | _entries(settings, list(reports))).items())),
    }
    if manifest != earlier:
        with atomic_write(output / MANIFEST) as path:
            path.write_text(json.dumps(manifest, indent=2), encoding="utf-8")


def _entries(settings: Settings, files: list[Path]) -> dict[str, dict[str, Any]]:
    entries = remembered(settings.warehouse / "tables" / "hashes.json", files, entry_of)
    return {file.name: entry for file, entry in zip(files, entries, strict=True)}


def entry_of(file: Path) -> dict[str, Any]:
    with file.open("rb") as opened:
        is_table = file.suffix == ".parquet"
        rows = pl.scan_parquet(opened).select(pl.len()).collect().item() if is_table else None
    return {"rows": rows, "bytes": file.stat().st_size, "sha256": sha256_of(file)}
