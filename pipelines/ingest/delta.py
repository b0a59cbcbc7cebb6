"""Delta tables. Their folders keep superseded files, so only their logs can tell the rows."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from fleet_readiness.pipelines.files import NO_ROOM
from fleet_readiness.pipelines.storage import bucket

LOG = "_delta_log"


def with_tables(
    paths: Iterable[str], pattern: str, is_table: Callable[[str], bool], separator: str
) -> dict[str, bool]:
    """The paths that `pattern` has found, with a table in the place of its Parquet files. The value
    says which are tables.
    """
    found = {pattern: True} if not re.search(r"[*?]", pattern) and is_table(pattern) else {}
    for path in () if found else paths:
        table = path.rpartition(separator)[0] if path.endswith(".parquet") else ""
        while table and not is_table(table):
            table = table.rpartition(separator)[0]
        if (
            table
            and re.search(r"[^*/\\]", pattern.removesuffix(".parquet").removeprefix(table))
            and pattern.startswith(table + separator)
        ):
            raise SettingsError(
                f"{pattern} is only a part of the Delta table {table}. Give that as path, and "
                "choose rows with where."
            )
        found[table or path] = bool(table)
    return found


def newest_commit(names: Iterable[str]) -> str:
    return max((name for name in names if re.fullmatch(r"\d{20}\.json", name)), default="")


def copy_table(table: str, path: Path) -> None:
    """Its current rows, as Parquet."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        from deltalake import DeltaTable, QueryBuilder
    except ImportError:
        raise SettingsError(
            f'{table} is a Delta table, which needs the extra "delta" of fleet-readiness. '
            f"Install it."
        ) from None
    try:
        opened = DeltaTable(table, storage_options=_options() if "://" in table else None)
        # In one thread, so that the rows come in one order and keep their numbers.
        query = QueryBuilder()
        query.execute("SET datafusion.execution.target_partitions = 1")
        batches = pa.RecordBatchReader.from_stream(
            query.register("t", opened).execute("SELECT * FROM t")
        )
        with pq.ParquetWriter(path, batches.schema) as writer:
            for batch in batches:
                writer.write_batch(batch)
        return
    except Exception as error:  # Its errors may quote a key, so none is passed on.
        if getattr(error, "errno", None) in NO_ROOM:
            raise
        kind = type(error).__name__
    raise ReadinessError(
        f"{table}: this Delta table cannot be read ({kind}). Check that it is whole, and that the "
        "credentials in the environment may read it."
    )


def _options() -> dict[str, str]:
    seconds = f"{bucket.SILENT_SECONDS}s"
    is_plain = os.environ.get("AWS_ENDPOINT_URL", "").startswith("http://")
    return {"connect_timeout": seconds, "max_retries": "2", "allow_http": str(is_plain).lower()}
