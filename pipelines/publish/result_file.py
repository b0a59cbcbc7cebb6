"""The Parquet file of a user's own table, whether a Dagster asset or an SQL file makes it."""

from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.pipelines.publish.contents import (
    Published,
    is_users,
    result_in,
    result_metadata,
)


def owner_fault(result: Published) -> str | None:
    """Why the result may not replace the file that has its name, if it may not."""
    if is_users(result.file) and getattr(result_in(result.file), "asset", None) != result.asset:
        return (
            f"{result.file.name} in the output folder was made by something else, and would have "
            "to be deleted first"
        )
    return None


def write_result(result: Published, rows: pl.LazyFrame, path: Path) -> None:
    dtypes = rows.collect_schema().values()
    rows = rows.select(_portable(pl.nth(n), dtype) for n, dtype in enumerate(dtypes))
    with path.open("wb") as file:
        rows.sink_parquet(file, compression="snappy", metadata=result_metadata(result))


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
