"""Parquet files."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers.reader import Reader, Request, Sheet, positions
from fleet_readiness.transforms.problems.kinds import Kind

_ROWS_A_SHEET = 500_000


def read(path: Path, request: Request) -> Iterator[Sheet]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as stream, pq.ParquetFile(stream) as file:
            names = file.schema_arrow.names
            wanted = [names[position] for position in positions(request.wanted, names)]
            names = wanted if wanted and not request.all_columns else names
            in_utc, notes = _old_timestamps(file, names)
            first = 1
            for batch in file.iter_batches(_ROWS_A_SHEET, columns=names):
                columns = (_in_polars(batch[n], n, n in in_utc) for n in batch.schema.names)
                cells = pl.DataFrame(map(_as_text, columns))
                yield Sheet(cells, range(first, first + cells.height), notes=notes)
                first += cells.height
    except (pa.ArrowException, pl.exceptions.PolarsError, OSError) as error:
        if isinstance(error, PermissionError):
            raise
        cause = str(error).partition("\n")[0]
        raise UnreadableFileError(
            f"it is empty, truncated or not Parquet ({cause}). Export it again."
        ) from None


def _old_timestamps(file: Any, names: list[str]) -> tuple[set[str], tuple[tuple[str, str], ...]]:
    """The INT96 columns that are in UTC, and a note. The format leaves their zone to the writer."""
    columns = (file.schema.column(at) for at in range(len(file.schema)))
    old = {c.name for c in columns if c.physical_type == "INT96" and c.name in names}
    if not old:
        return old, ()
    keys = b" ".join(file.metadata.metadata or {})
    is_local = "impala" in (file.metadata.created_by or "").lower() or (
        b"ARROW" in keys and b"spark" not in keys
    )
    taken = (
        "local, as Impala and pandas write them"
        if is_local
        else "UTC, as Spark and Hive write them"
    )
    return set() if is_local else old, (Kind.ASSUMED_ZONE.of_sheet(taken=taken),)


def _in_polars(array: Any, name: str, is_utc: bool) -> pl.Series:
    """Polars has no UUIDs, nor Parquet's intervals of months, days and milliseconds."""
    kind = str(array.type)
    if "uuid" in kind:
        return pl.Series(name, [value and str(value) for value in array.to_pylist()], pl.String)
    if kind == "fixed_size_binary[12]":
        parts = (value and struct.unpack("<3I", value) for value in array.to_pylist())
        texts = [p and f"{p[0]} months " * bool(p[0]) + f"{p[1]} days {p[2]} ms" for p in parts]
        return pl.Series(name, texts, pl.String)
    column = pl.Series(name, array)
    return column.dt.replace_time_zone("UTC") if is_utc and "tz=" not in kind else column


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Duration:
        return column.dt.total_microseconds().cast(pl.String) + " us"
    if column.dtype == pl.Time:
        return column.dt.to_string("%H:%M:%S%.f")
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if column.dtype.is_nested():
        as_json = column.to_frame("v").to_struct().struct.json_encode()
        text = as_json.str.strip_prefix('{"v":').str.strip_suffix("}")
        return text.replace("null", None).alias(column.name)
    return column.cast(pl.String, strict=False)


READER = Reader("parquet", (".parquet", ".pq"), read)
