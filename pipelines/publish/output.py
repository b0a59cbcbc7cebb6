"""Build the changed files of the output folder aside, then rename them all into place."""

import json
import shutil
from pathlib import Path

from pipelines.files import drafted, move_into_place
from pipelines.fingerprints import fingerprint
from pipelines.publish.catalogue import CATALOGUE, VIEWED, write_catalogue
from pipelines.store import Store
from pipelines.tables import TABLES


def publish(store: Store, *, full: bool = False) -> None:
    output = store.settings.output
    tables = {f"{table.name}.parquet": table for table in TABLES.values() if table.published}
    contents = {file: fingerprint(store.digest(table.name)) for file, table in tables.items()}
    contents[CATALOGUE] = fingerprint(contents, output)

    receipts = Receipts(store)
    stale = [file for file in contents if full or not receipts.vouch(output / file, contents[file])]
    drafts = output / ".drafts"
    shutil.rmtree(drafts, ignore_errors=True)
    if not stale:
        return
    try:
        drafts.mkdir(parents=True)
        for file in tables.keys() & stale:
            with (drafts / file).open("wb") as draft:
                store.scan(tables[file].name).sink_parquet(draft, compression="snappy")
        # The catalogue's view can only be made over a file that is there.
        if not (viewed := output / f"{VIEWED}.parquet").is_file():
            move_into_place(drafts / viewed.name, viewed)
        if CATALOGUE in stale:
            files = {
                table: drafts / file if (drafts / file).is_file() else output / file
                for file, table in tables.items()
            }
            write_catalogue(drafts / CATALOGUE, files, viewed)
        for file in stale:
            if (drafts / file).is_file():
                move_into_place(drafts / file, output / file)
    finally:
        shutil.rmtree(drafts, ignore_errors=True)
    receipts.keep({output / file: contents[file] for file in stale})


class Receipts:
    """What was last published to each path, and how the file then looked."""

    def __init__(self, store: Store) -> None:
        self._path = store.folder / "published.json"
        try:
            self._kept: dict[str, str] = json.loads(self._path.read_text(encoding="utf-8"))
        except (FileNotFoundError, ValueError):
            self._kept = {}

    def vouch(self, path: Path, content: str) -> bool:
        return path.is_file() and self._kept.get(str(path)) == _receipt(path, content)

    def keep(self, contents: dict[Path, str]) -> None:
        self._kept |= {str(path): _receipt(path, content) for path, content in contents.items()}
        with drafted(self._path) as draft:
            draft.write_text(json.dumps(self._kept), encoding="utf-8")


def _receipt(path: Path, content: str) -> str:
    status = path.stat()
    return f"{content} {status.st_size} {status.st_mtime_ns}"
