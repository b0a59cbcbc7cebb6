"""Frames in PostgreSQL's terms.

The bulk load sends bytes unchecked: an integer loaded into a float column becomes 5e-324. So
every column is cast to exactly the type that its table declares.
"""

import json
from collections.abc import Iterable

import polars as pl

_NAME_BYTES = 63
_SYSTEM_COLUMNS = ("tableoid", "xmin", "cmin", "xmax", "cmax", "ctid")
_TYPES: dict[pl.DataType, str] = {
    pl.Boolean(): "boolean",
    pl.Int64(): "bigint",
    pl.Float64(): "double precision",
    pl.Date(): "date",
    pl.Datetime("us"): "timestamp without time zone",
    pl.Datetime("us", "UTC"): "timestamp with time zone",
    pl.Binary(): "bytea",
    pl.String(): "text",
}


def column_types(schema: pl.Schema) -> dict[str, str]:
    loadable = for_loading(pl.DataFrame(schema=schema)).schema
    return {name: _TYPES.get(dtype, "numeric") for name, dtype in loadable.items()}


def for_loading(frame: pl.DataFrame) -> pl.DataFrame:
    columns = zip(_column_names(frame.columns), frame.get_columns(), strict=True)
    return pl.DataFrame({name: _loadable(column.alias("value")) for name, column in columns})


def _loadable(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if dtype.is_decimal() or dtype in (pl.Boolean, pl.Date, pl.Binary):
        return column
    if dtype == pl.UInt64:
        return column.cast(pl.Decimal(38, 0))
    if dtype.is_numeric():
        return column.cast(pl.Int64 if dtype.is_integer() else pl.Float64)
    if isinstance(dtype, pl.Datetime):
        return column.cast(pl.Datetime("us", dtype.time_zone and "UTC"))
    if dtype.is_nested():
        texts = [None if v is None else json.dumps(v, default=str) for v in column.to_list()]
        return pl.Series(texts, dtype=pl.String)
    # PostgreSQL's text cannot hold NUL.
    return column.cast(pl.String).str.replace_all("\0", "\ufffd", literal=True)


def _column_names(wanted: Iterable[str]) -> list[str]:
    """Cut to PostgreSQL's length. One that is then taken gains a number."""

    def cut(name: str, suffix: str = "") -> str:
        kept = name.replace("\0", "\ufffd").encode()[: _NAME_BYTES - len(suffix)]
        return kept.decode(errors="ignore") + suffix

    names: list[str] = []
    for whole in wanted:
        name, number = cut(whole), 1
        while name in ("", *_SYSTEM_COLUMNS, *names):
            number += 1
            name = cut(whole, f"_{number}")
        names.append(name)
    return names
