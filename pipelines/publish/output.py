"""Bring the output folder up to date: the files that have changed, and the catalogue of all."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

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
from fleet_readiness.pipelines.publish.manifest import Manifest
from fleet_readiness.pipelines.publish.names import renaming_note
from fleet_readiness.pipelines.publish.pending import PendingFiles, pending_files
from fleet_readiness.pipelines.publish.views import views_over

# DuckDB's own. From groups of another size it stores a table twice, the second time to fill them.
_ROW_GROUP = 122_880


def publish(store: Store, *, full: bool = False) -> list[str]:
    """Returns a note for each name that had to give way to a user's."""
    output, manifest = store.settings.output, Manifest(store)
    ours = own_tables(output)
    tables = [*ours, *users_results(output)]
    with pending_files(output) as pending:
        for each in ours:
            made_from = fingerprint(store.digest(each.table.name))
            if full or not manifest.is_current(each.file, made_from):
                _write_table(store, each.table, pending.add(each.file))
                manifest.expect(each.file, made_from)
        add_catalogue(pending, tables, manifest)
    manifest.save()
    for file in (file for each in ours for file in former_files(each)):
        file.unlink()
    names = [(each.table.name, each.name) for each in ours]
    names += [(view.own_name, view.name) for view in views_over(tables)]
    return [renaming_note(own, given) for own, given in names if own != given]


def add_catalogue(pending: PendingFiles, tables: Sequence[Published], manifest: Manifest) -> None:
    """Write the catalogue, unless it was made from these very files."""
    catalogue = pending.output / CATALOGUE
    newest = [replace(each, file=pending.newest(each.file)) for each in tables]
    made_from = fingerprint(sorted((each.name, file_version(each.file)) for each in newest))
    if not manifest.is_current(catalogue, made_from):
        write_catalogue(pending.add(catalogue), newest)
        manifest.expect(catalogue, made_from)


def _write_table(store: Store, table: Table, path: Path) -> None:
    with path.open("wb") as file:
        store.scan(table).sink_parquet(
            file, compression="snappy", row_group_size=_ROW_GROUP, metadata=table_metadata(table)
        )
