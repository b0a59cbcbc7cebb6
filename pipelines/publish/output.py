"""Bring the output folder up to date: the files that have changed, and the catalogue of all."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.fingerprints import fingerprint
from fleet_readiness.pipelines.publish.catalogue import CATALOGUE, VIEWED, write_catalogue
from fleet_readiness.pipelines.publish.contents import Published, own_tables, stamp, users_results
from fleet_readiness.pipelines.publish.drafts import Drafts, drafts_of
from fleet_readiness.pipelines.publish.parquet import write_table
from fleet_readiness.pipelines.publish.receipts import Receipts
from fleet_readiness.pipelines.store import Store


def publish(store: Store, *, full: bool = False) -> None:
    output, receipts = store.settings.output, Receipts(store)
    ours = own_tables(output)
    tables = [*ours, *users_results(output)]
    contents = {each: fingerprint(store.digest(each.table.name)) for each in ours}
    stale = [each for each in ours if full or not receipts.vouch(each.file, contents[each])]
    (viewed,) = (each for each in ours if each.table.name == VIEWED)
    with drafts_of(output) as drafts, ThreadPoolExecutor(1) as beside:

        def draft(each: Published) -> None:
            if each in stale:
                write_table(store, each.table.name, drafts.add(each.file))
                drafts.flush_soon(each.file)
                receipts.expect(each.file, contents[each])

        if stale and not full:
            begin_catalogue(drafts, tables, receipts)
        for each in ours:
            if each is not viewed:
                draft(each)
        # The catalogue keeps few cores busy, and needs only the columns of the file that it views.
        drafting = beside.submit(draft, viewed)

        def ready_viewed() -> None:
            if _schema(viewed.file) != viewed.table.schema:
                drafting.result()
                drafts.move_in(viewed.file)

        draft_catalogue(drafts, tables, receipts, ready_viewed)
        drafting.result()
    receipts.keep()


def begin_catalogue(drafts: Drafts, tables: Sequence[Published], receipts: Receipts) -> None:
    """Build on a copy of the last catalogue, if that was made from the files beside it."""
    catalogue = drafts.output / CATALOGUE
    if receipts.vouch(catalogue, _catalogued(drafts.output, tables)):
        drafts.copy_soon(catalogue)


def draft_catalogue(
    drafts: Drafts,
    tables: Sequence[Published],
    receipts: Receipts,
    ready_viewed: Callable[[], None] = lambda: None,
) -> None:
    """Draft the catalogue, unless it was made from these very files."""
    catalogue = drafts.output / CATALOGUE
    newest = [replace(each, file=drafts.newest(each.file)) for each in tables]
    if not receipts.vouch(catalogue, content := _catalogued(drafts.output, newest)):
        write_catalogue(drafts.add(catalogue), newest, drafts.output, ready_viewed)
        receipts.expect(catalogue, content)


def _catalogued(output: Path, tables: Sequence[Published]) -> str:
    present = (each for each in tables if each.table.name != VIEWED and each.file.is_file())
    return fingerprint(output, sorted((each.table.name, stamp(each.file)) for each in present))


def _schema(file: Path) -> dict[str, pl.DataType] | None:
    try:
        with file.open("rb") as opened:
            return dict(pl.read_parquet_schema(opened))
    except (FileNotFoundError, pl.exceptions.PolarsError):
        return None
