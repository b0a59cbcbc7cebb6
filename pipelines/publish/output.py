"""Bring the output folder up to date: the files that have changed, and the catalogue of all."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.files import file_version
from fleet_readiness.pipelines.fingerprints import fingerprint
from fleet_readiness.pipelines.publish.catalogue import CATALOGUE, write_catalogue
from fleet_readiness.pipelines.publish.contents import (
    Published,
    former_files,
    own_tables,
    table_metadata,
    users_names,
    users_results,
)
from fleet_readiness.pipelines.publish.manifest import write_manifest
from fleet_readiness.pipelines.publish.names import renaming_note
from fleet_readiness.pipelines.publish.origins import Origins
from fleet_readiness.pipelines.publish.pending import PendingFiles, pending_files
from fleet_readiness.pipelines.publish.rows import PublicRows, is_dated
from fleet_readiness.pipelines.publish.sql_files import read_sql_files
from fleet_readiness.pipelines.publish.sql_tables import draft_sql_tables
from fleet_readiness.pipelines.publish.views import views_over

# DuckDB's own. From groups of another size it stores a table twice, the second time to fill them.
ROW_GROUP = 122_880


def publish(store: Store, *, full: bool = False) -> list[str]:
    """Returns a note for each name that had to give way to a user's."""
    output, origins, rows = store.settings.output, Origins(store), PublicRows(store.scan)
    sql_files, earlier = read_sql_files(store.settings), users_results(output)
    taken = users_names(output) - {each.name for each in earlier if each.is_sql}

    def draft(each: Published) -> None:
        made_from = fingerprint(store.digest(each.table.name), is_dated(each.table) and rows.days)
        if origins.expected.get(each.file) != made_from:
            pending.discard(each.file)
            if full or not origins.is_current(each.file, made_from):
                _write_table(rows.of(each.table), each.table, pending.add(each.file))
            origins.expect(each.file, made_from)

    with pending_files(output) as pending:
        ours = own_tables(output, taken | {file.name for file in sql_files})
        for each in ours:
            draft(each)
        made = draft_sql_tables(store, sql_files, ours, pending)
        # A file that failed has added to problems, and has freed its name for a table of ours.
        ours = own_tables(output, taken | {each.name for each in made})
        for each in ours:
            draft(each)
        tables = [*ours, *(each for each in earlier if not each.is_sql), *made]
        add_catalogue(pending, tables, origins)
    origins.save()
    withdrawn = {each.file for each in earlier} - {each.file for each in tables}
    for file in withdrawn.union(*map(former_files, ours)):
        file.unlink()
    write_manifest(store.settings, is_refreshed=True)
    names = [(each.table.name, each.name) for each in ours]
    names += [(view.own_name, view.name) for view in views_over(tables)]
    return [renaming_note(own, given) for own, given in names if own != given]


def add_catalogue(pending: PendingFiles, tables: Sequence[Published], origins: Origins) -> None:
    """Write the catalogue, unless it was made from these very files."""
    catalogue = pending.output / CATALOGUE
    newest = [replace(each, file=pending.newest(each.file)) for each in tables]
    made_from = fingerprint(sorted((each.name, file_version(each.file)) for each in newest))
    if not origins.is_current(catalogue, made_from):
        write_catalogue(pending.add(catalogue), newest)
        origins.expect(catalogue, made_from)


def _write_table(rows: pl.LazyFrame, table: Table, path: Path) -> None:
    with path.open("wb") as file:
        rows.sink_parquet(
            file, compression="snappy", row_group_size=ROW_GROUP, metadata=table_metadata(table)
        )
