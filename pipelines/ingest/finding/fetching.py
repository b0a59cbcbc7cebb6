"""Local copies of the logs that are not plain files of this machine."""

from collections.abc import Sequence
from pathlib import Path
from uuid import uuid4

from fleet_readiness.pipelines.ingest.finding import delta
from fleet_readiness.pipelines.ingest.finding.discover import Found
from fleet_readiness.pipelines.progress import LOG
from fleet_readiness.pipelines.settings.urls import is_url
from fleet_readiness.pipelines.storage.bucket import Bucket

_AT_ONCE = 100


class Fetcher:
    """Fetches each log once, and only if it is to be read."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._copies: dict[str, Path] = {}

    def local(self, files: Sequence[Found]) -> list[Found]:
        wanted = [file for file in files if file.path not in self._copies]
        for table in (file for file in wanted if file.is_delta):
            delta.copy_table(table.path, self._place(table.path, ".parquet"))
        urls = [file.path for file in wanted if is_url(file.path) and not file.is_delta]
        if urls:
            self._fetch(urls)
        return [file._replace(path=str(self._copies.get(file.path, file.path))) for file in files]

    def _fetch(self, urls: list[str]) -> None:
        bucket = Bucket(urls[0])
        for first in range(0, len(urls), _AT_ONCE):
            LOG.debug("fetching the logs: %s of %s files", f"{first:,}", f"{len(urls):,}")
            some = urls[first : first + _AT_ONCE]
            bucket.fetch(some, [self._place(url, _suffixes(url)) for url in some])
        LOG.info("logs fetched: %s", f"{len(urls):,}")

    def _place(self, path: str, suffixes: str) -> Path:
        self._copies[path] = self._scratch / f"{uuid4().hex}{suffixes}"
        return self._copies[path]


def _suffixes(url: str) -> str:
    return "".join(suffix for suffix in Path(url).suffixes[-3:] if suffix[1:].isalnum())
