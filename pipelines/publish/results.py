"""Publish a user's own table beside ours."""

import re
import shutil
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.frames import as_lazy
from fleet_readiness.pipelines.publish.contents import (
    Published,
    is_users,
    own_tables,
    result_in,
    result_metadata,
    users_results,
)
from fleet_readiness.pipelines.publish.manifest import write_manifest
from fleet_readiness.pipelines.publish.names import RESERVED
from fleet_readiness.pipelines.publish.origins import Origins
from fleet_readiness.pipelines.publish.output import add_catalogue
from fleet_readiness.pipelines.publish.pending import pending_files


def publish_result(store: Store, asset: str, frame: Any, description: str = "") -> Published:
    """`asset` is a key, such as costs/by_machine, whose last part names the table.

    Our own tables stay as they were last published, since their checks may be yet to run.
    """
    output, name = store.settings.output, asset.rpartition("/")[2]
    description = description.replace("\0", "") or f"The result of the asset {asset}."
    result = Published(name, Table(name, description), output / f"{name}.parquet", asset)
    _check_name(name, asset, result.file)
    rows = as_lazy(frame, asset)
    if not (schema := rows.collect_schema()):
        raise ReadinessError(f"The asset {asset} gave a table without columns. Give it some.")
    rows = rows.select(_portable(pl.nth(n), dtype) for n, dtype in enumerate(schema.values()))

    ours, origins = own_tables(output, claimed=name), Origins(store)
    with pending_files(output) as pending:
        for before, after in zip(own_tables(output), ours, strict=True):
            if before.file != after.file and before.file.is_file():
                shutil.copyfile(before.file, pending.add(after.file))
        with pending.add(result.file).open("wb") as file:
            metadata = result_metadata(name, asset, description)
            rows.sink_parquet(file, compression="snappy", metadata=metadata)
        if all(pending.newest(each.file).is_file() for each in ours):
            others = [each for each in users_results(output) if each.file != result.file]
            add_catalogue(pending, [*ours, *others, result], origins)
    origins.save()
    write_manifest(store.settings)
    return result


def _check_name(name: str, asset: str, file: Path) -> None:
    if name.lower() in RESERVED:
        cause = f"{name} is the name of one of fleet-readiness's tables or views"
    elif not re.fullmatch("[a-z][a-z0-9_]{0,62}", name):
        cause = "a table's name is a small letter, then up to 62 small letters, digits and _"
    elif is_users(file) and getattr(result_in(file), "asset", None) != asset:
        cause = f"{file} was made by something else, and would have to be deleted first"
    else:
        return
    raise ReadinessError(f"The asset {asset} cannot be published: {cause}. Rename the asset.")


def _portable(column: pl.Expr, dtype: Any) -> pl.Expr:
    """DuckDB would show a duration as a bare number, in a unit that nobody chose."""
    if dtype == pl.Duration:
        return column.dt.total_seconds(fractional=True)
    return column.cast(_portable_type(dtype))


def _portable_type(dtype: Any) -> Any:
    """One column of a type that a DuckDB 1.x client lacks would close the whole catalogue to it."""
    if isinstance(dtype, pl.List | pl.Array):
        return pl.List(_portable_type(dtype.inner))
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _portable_type(field.dtype) for field in dtype.fields})
    if isinstance(dtype, pl.Datetime):
        return pl.Datetime("us", dtype.time_zone)
    if dtype in (pl.Int128, pl.UInt128):
        return pl.Decimal(38, 0)
    return pl.String if dtype in (pl.Time, pl.Null) else dtype
