"""A stored table as one Parquet file, whose text every reader takes for plain strings."""

from io import BytesIO
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.engine.store import Store, scan_alike
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.publish.contents import table_metadata

# DuckDB's own. From groups of another size it stores a table twice, the second time to fill them.
_ROW_GROUP = 122_880
# Their numbers hardly repeat: Snappy saves a quarter of the room at most, for half the time again.
_UNCOMPRESSED = ("sojourn_fits", "state_sequences")


def write_table(store: Store, table: Table, path: Path) -> None:
    """An Enum is written in half the time of its text, and as the same Parquet type. Only the
    file's Arrow schema would tell them apart, so it is that of the text.
    """
    files, rows = store.files(table.name), store.scan(table)
    with path.open("wb") as file:
        (scan_alike(store.folder, files) if files else rows).sink_parquet(
            file,
            compression="uncompressed" if table.name in _UNCOMPRESSED else "snappy",
            row_group_size=_ROW_GROUP,
            metadata=_arrow_schema(rows.collect_schema()) | table_metadata(table),
        )


def _arrow_schema(schema: pl.Schema) -> dict[str, str]:
    pl.DataFrame(schema=schema).write_parquet(empty := BytesIO())
    return {"ARROW:schema": pl.read_parquet_metadata(BytesIO(empty.getvalue()))["ARROW:schema"]}
