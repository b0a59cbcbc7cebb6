"""Publish the result of a user's Dagster asset beside our tables."""

import shutil
from collections.abc import Iterable, Iterator
from typing import Any

from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.frames import as_lazy
from fleet_readiness.pipelines.publish.contents import (
    Published,
    own_tables,
    users_names,
    users_results,
)
from fleet_readiness.pipelines.publish.manifest import write_manifest
from fleet_readiness.pipelines.publish.names import name_fault
from fleet_readiness.pipelines.publish.origins import Origins
from fleet_readiness.pipelines.publish.output import add_catalogue
from fleet_readiness.pipelines.publish.pending import pending_files
from fleet_readiness.pipelines.publish.result_file import owner_fault, write_result
from fleet_readiness.pipelines.publish.versions import data_version, raw_events_version
from fleet_readiness.transforms.problems.findings import some_of


def publish_result(
    store: Store, asset: str, frame: Any, description: str = "", inputs: Iterable[str] = ()
) -> Published:
    """`asset` is a key, such as costs/by_machine, whose last part names the table. `inputs`
    are the tables that it was made from.

    Our own tables stay as they were last published, since their checks may be yet to run.
    """
    output, name = store.settings.output, asset.rpartition("/")[2]
    description = description.replace("\0", "") or f"The result of the asset {asset}."
    versions = {table: _version(store, table) for table in sorted(inputs)}
    result = Published(name, Table(name, description), output / f"{name}.parquet", asset, versions)
    if cause := name_fault(name) or owner_fault(result):
        raise ReadinessError(f"The asset {asset} cannot be published: {cause}. Rename the asset.")
    rows = as_lazy(frame, asset)
    if not rows.collect_schema():
        raise ReadinessError(f"The asset {asset} gave a table without columns. Give it some.")

    ours, origins = own_tables(output, users_names(output) | {name}), Origins(store)
    with pending_files(output) as pending:
        for before, after in zip(own_tables(output), ours, strict=True):
            if before.file != after.file and before.file.is_file():
                shutil.copyfile(before.file, pending.add(after.file))
        write_result(result, rows, pending.add(result.file))
        if all(pending.newest(each.file).is_file() for each in ours):
            others = [each for each in users_results(output) if each.file != result.file]
            add_catalogue(pending, [*ours, *others, result], origins)
    origins.save()
    write_manifest(store.settings)
    return result


def outdated_results(store: Store) -> Iterator[str]:
    """A note for each result of a user's asset whose inputs have changed since it was made."""
    for result in (each for each in users_results(store.settings.output) if not each.is_sql):
        if changed := [n for n, then in result.inputs.items() if _version(store, n) != then]:
            yield (
                f"Your table {result.name} is out of date, because the rows of {some_of(changed)} "
                "have changed since it was made. Only Dagster can compute it again: materialize "
                f"the asset {result.asset}."
            )


def _version(store: Store, table: str) -> str | None:
    if table == "raw_events":
        return raw_events_version(store)
    file = store.settings.output / f"{table}.parquet"
    return data_version(store.settings, [file]) if file.is_file() else None
