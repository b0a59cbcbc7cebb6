"""Write the report, unless the one that is there was made from the same files."""

from pathlib import Path

import polars as pl

from pipelines.errors import ReadinessError
from pipelines.files import drafted
from pipelines.fingerprints import fingerprint
from pipelines.publish.output import Receipts
from pipelines.report.contents import contents, facts
from pipelines.report.document import document, page_files
from pipelines.settings.project import Settings
from pipelines.store import Store
from pipelines.tables import TABLES

REPORT = "report.html"


def is_published(settings: Settings) -> bool:
    return all(path.is_file() for path in _published_files(settings).values())


def write_report(settings: Settings, *, force: bool = False) -> Path:
    """From the tables in the output folder. The caller holds the store's lock."""
    path, files = settings.output / REPORT, _published_files(settings)
    receipts = Receipts(Store(settings))
    made_from = fingerprint(facts(settings), *map(_look, [*files.values(), *page_files()]))
    if force or not receipts.vouch(path, made_from):
        tables = {name: _scan(name, file) for name, file in files.items()}
        with drafted(path) as draft:
            draft.write_bytes(document(settings.report.title, contents(tables, settings)))
        receipts.expect(path, made_from)
        receipts.keep()
    return path


def _published_files(settings: Settings) -> dict[str, Path]:
    published = [table.name for table in TABLES.values() if table.published]
    return {name: settings.output / f"{name}.parquet" for name in published}


def _look(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.is_file() else None


def _scan(table: str, path: Path) -> pl.LazyFrame:
    fix = "Run `readiness run` to publish it again."
    try:
        frame = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        columns = frame.collect_schema().names()
    except (OSError, pl.exceptions.PolarsError):
        raise ReadinessError(f"{path}: the file is missing or damaged. {fix}") from None
    if missing := [name for name in TABLES[table].schema if name not in columns]:
        raise ReadinessError(f"{path}: it has no column {missing[0]}. {fix}")
    return frame
