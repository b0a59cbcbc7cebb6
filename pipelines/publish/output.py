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
    users_results,
)
from fleet_readiness.pipelines.publish.manifest import write_manifest
from fleet_readiness.pipelines.publish.names import renaming_note
from fleet_readiness.pipelines.publish.origins import Origins
from fleet_readiness.pipelines.publish.pending import PendingFiles, pending_files
from fleet_readiness.pipelines.publish.rows import PublicRows, is_dated
from fleet_readiness.pipelines.publish.views import views_over

# DuckDB's own. From groups of another size it stores a table twice, the second time to fill them.
ROW_GROUP = 122_880


def publish(store: Store, *, full: bool = False) -> list[str]:
    """Returns a note for each name that had to give way to a user's."""
    output, origins = store.settings.output, Origins(store)
    ours, rows = own_tables(output), PublicRows(store.scan)
    tables = [*ours, *users_results(output)]
    with pending_files(output) as pending:
        for each in ours:
            made_from = fingerprint(
                store.digest(each.table.name), is_dated(each.table) and rows.days
            )
            if full or not origins.is_current(each.file, made_from):
                _write_table(rows.of(each.table), each.table, pending.add(each.file))
                origins.expect(each.file, made_from)
        add_catalogue(pending, tables, origins)
    origins.save()
    for file in (file for each in ours for file in former_files(each)):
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
