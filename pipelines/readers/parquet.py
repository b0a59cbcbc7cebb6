"""Parquet files."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers.reader import Reader, Request, Sheet, positions

_ROWS_A_SHEET = 500_000


def read(path: Path, request: Request) -> Iterator[Sheet]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as stream, pq.ParquetFile(stream) as file:
            names = file.schema_arrow.names
            wanted = [names[position] for position in positions(request.wanted, names)]
            names = wanted if wanted and not request.all_columns else names
            first = 1
            for batch in file.iter_batches(_ROWS_A_SHEET, columns=names):
                cells = pl.DataFrame([_as_text(column) for column in pl.DataFrame(batch)])
                yield Sheet(cells, range(first, first + cells.height))
                first += cells.height
    except (pa.ArrowException, pl.exceptions.PolarsError, OSError) as error:
        if isinstance(error, PermissionError):
            raise
        cause = str(error).partition("\n")[0]
        raise UnreadableFileError(
            f"it is empty, truncated or not Parquet ({cause}). Export it again."
        ) from None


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
