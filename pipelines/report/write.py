"""Write the report, unless the one that is there was made from the same files."""

from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.files import atomic_write, file_version
from fleet_readiness.pipelines.fingerprints import fingerprint
from fleet_readiness.pipelines.publish.contents import Published, own_tables
from fleet_readiness.pipelines.publish.manifest import write_manifest
from fleet_readiness.pipelines.publish.origins import Origins
from fleet_readiness.pipelines.report.choice import Choice, Tables
from fleet_readiness.pipelines.report.contents import contents, facts
from fleet_readiness.pipelines.report.document import document, page_files
from fleet_readiness.pipelines.settings.project import Settings

REPORT, WORKBOOK = "report.html", "report.xlsx"
_FIX = "Run `readiness run` to publish it again."


def is_published(settings: Settings) -> bool:
    return all(each.file.is_file() for each in own_tables(settings.output))


def write_report(settings: Settings, choice: Choice | None = None, *, force: bool = False) -> Path:
    """From the tables in the output folder. The caller holds the store's lock."""
    path, published = settings.output / REPORT, own_tables(settings.output)
    files = [*(each.file for each in published), *page_files()]
    versions = [file.is_file() and file_version(file) for file in files]
    made_from = fingerprint(facts(settings), choice or Choice(), versions)
    origins = Origins(Store(settings))
    if force or not origins.is_current(path, made_from):
        page = page_of(_tables(settings), settings, choice)
        with atomic_write(path) as temporary:
            temporary.write_bytes(page)
        origins.expect(path, made_from)
        origins.save()
    write_manifest(settings, path)
    return path


def write_workbook(settings: Settings, choice: Choice) -> tuple[Path, list[str]]:
    """Likewise. Also gives a note for each sheet that lacks rows."""
    from fleet_readiness.pipelines.report.workbook import (
        write_sheets,  # Slow to import, and seldom needed.
    )

    path = settings.output / WORKBOOK
    with atomic_write(path) as temporary:
        notes = write_sheets(temporary, _tables(settings), settings, choice)
    write_manifest(settings, path)
    return path, notes


def page_of(tables: Tables, settings: Settings, choice: Choice | None = None) -> bytes:
    return document(settings.report.title, contents(tables, settings, choice or Choice()))


def _tables(settings: Settings) -> Tables:
    return {each.table.name: _scan(each) for each in own_tables(settings.output)}


def _scan(published: Published) -> pl.LazyFrame:
    try:
        frame = published.scan()
        columns = frame.collect_schema().names()
    except (OSError, pl.exceptions.PolarsError):
        raise ReadinessError(f"{published.file}: the file is missing or damaged. {_FIX}") from None
    if missing := [name for name in published.table.schema if name not in columns]:
        raise ReadinessError(f"{published.file}: it has no column {missing[0]}. {_FIX}")
    return frame
