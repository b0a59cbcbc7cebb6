"""A fingerprint of the code that reads a file. While it stays the same, so do the file's rows."""

from functools import cache
from importlib.metadata import version

from fleet_readiness.pipelines.fingerprints import code_fingerprint, digest
from fleet_readiness.pipelines.ingest.finding.discover import Found
from fleet_readiness.pipelines.ingest.reading import batch
from fleet_readiness.pipelines.ingest.reading.unpack import is_packed
from fleet_readiness.pipelines.queries import SQL_DIR
from fleet_readiness.pipelines.readers import reader_by_suffix, reader_modules
from fleet_readiness.pipelines.settings.sources import Source


def reading_code(source: Source, file: Found) -> str:
    if source.path is None or file.is_delta:
        return _with_readers("parquet")
    reader = None if is_packed(file.path) else reader_by_suffix(file.path)
    if name := source.format or (reader and reader.name):
        return _with_readers(name)
    # Only opening the file would tell its format.
    return _with_readers(*reader_modules())


@cache
def _with_readers(*names: str) -> str:
    modules = [batch.__name__, *(reader_modules()[name] for name in names)]
    queries = [path.read_bytes() for path in sorted((SQL_DIR / "ingest").glob("*.sql"))]
    return digest([*map(code_fingerprint, modules)], queries, version("tzdata"))
