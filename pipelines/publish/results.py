"""Publish a user's own table beside ours."""

import re
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.frames import as_lazy
from fleet_readiness.pipelines.publish.contents import (
    Published,
    own_tables,
    result_in,
    result_mark,
    users_results,
)
from fleet_readiness.pipelines.publish.drafts import drafts_of
from fleet_readiness.pipelines.publish.output import begin_catalogue, draft_catalogue
from fleet_readiness.pipelines.publish.receipts import Receipts
from fleet_readiness.pipelines.publish.views import VIEWS
from fleet_readiness.pipelines.store import Store
from fleet_readiness.pipelines.tables import TABLES
from fleet_readiness.pipelines.tables.table import Table


def publish_result(store: Store, asset: str, frame: Any, description: str = "") -> Published:
    """`asset` is a key, such as costs/by_machine, whose last part names the table.

    Our own tables stay as they were last published, since their checks may be yet to run.
    """
    output, name = store.settings.output, asset.rpartition("/")[2]
    description = description.replace("\0", "") or f"The result of the asset {asset}."
    result = Published(Table(name, description, ()), output / f"{name}.parquet", asset)
    _check_name(name, asset, result.file)
    rows = as_lazy(frame, asset)
    if not (schema := rows.collect_schema()):
        raise ReadinessError(f"The asset {asset} gave a table without columns. Give it some.")
    rows = rows.select(_portable(pl.nth(n), dtype) for n, dtype in enumerate(schema.values()))

    ours, receipts = own_tables(output), Receipts(store)
    with drafts_of(output) as drafts:
        with drafts.add(result.file).open("wb") as draft:
            mark = result_mark(name, asset, description)
            rows.sink_parquet(draft, compression="snappy", metadata=mark)
        if all(each.file.is_file() for each in ours):
            others = [each for each in users_results(output) if each.file != result.file]
            begin_catalogue(drafts, tables := [*ours, *others, result], receipts)
            draft_catalogue(drafts, tables, receipts)
    receipts.keep()
    return result


def _check_name(name: str, asset: str, file: Path) -> None:
    if name.lower() in (*TABLES, *VIEWS):
        cause = f"{name} is the name of one of fleet-readiness's tables or views"
    elif not re.fullmatch("[a-z][a-z0-9_]{0,62}", name):
        cause = "a table's name is a small letter, then up to 62 small letters, digits and _"
    elif file.exists() and getattr(result_in(file), "asset", None) != asset:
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
