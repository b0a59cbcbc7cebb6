"""Delta tables. Their folders keep superseded files, so only their logs can tell the rows."""

import os
import re
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path

from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from fleet_readiness.pipelines.files import NO_ROOM
from fleet_readiness.pipelines.storage import bucket, clouds

LOG = "_delta_log"
# The ways in which releases of deltalake name a feature that they lack.
_LACKING_FEATURE = re.compile(
    r"features required: \[([\w, ]+)\]|Feature '([\w-]+)' is not supported"
    r"|Unknown feature '([\w-]+)'|Unsupported minimum (reader version \d+)"
)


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
        opened = DeltaTable(table, storage_options=_options(table) if "://" in table else None)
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
        cause = _cause(error)
    raise ReadinessError(f"The Delta table {table} could not be read, because {cause}")


def _cause(error: Exception) -> str:
    """deltalake has one class for nearly all of its errors, so only their text tells them apart."""
    said, kind = str(error), type(error).__name__
    if lacking := _LACKING_FEATURE.search(said):
        return (
            f"it uses the Delta feature {lacking[lacking.lastindex or 0]}, which the library "
            f"deltalake {version('deltalake')} does not support. The run has stopped, and no "
            "stored data is lost. Install a newer deltalake, or copy the rows to a table without "
            "that feature."
        )
    if re.search(r"\b40[13] (Unauthorized|Forbidden)|Permission denied|credential", said):
        return bucket.REFUSED
    if "Error performing" in said and "404 Not Found" not in said:
        return bucket.SERVER_FAILS.format(kind)
    return (
        f"deltalake has failed ({kind}). The run has stopped, and no stored data is lost. Ask the "
        "table's owner whether a file of it, or of its folder _delta_log, is missing or damaged. "
        "Then run again."
    )


def _options(table: str) -> dict[str, str]:
    options = {"connect_timeout": f"{clouds.SILENT_SECONDS}s", "max_retries": f"{clouds.TRIES - 1}"}
    endpoint = os.environ.get("AWS_ENDPOINT_URL", "")
    connection = os.environ.get("AZURE_STORAGE_CONNECTION_STRING")
    if connection and clouds.cloud_of(table) == "azure":
        options |= _azure_options(connection)
        endpoint = options["azure_storage_endpoint"]
    return options | {"allow_http": str(endpoint.startswith("http://")).lower()}


def _azure_options(connection_string: str) -> dict[str, str]:
    """adlfs takes a connection string, but deltalake takes only its parts."""
    from azure.storage.blob import BlobServiceClient

    service = BlobServiceClient.from_connection_string(connection_string)
    endpoint, _, signature = service.url.partition("?")
    parts = {
        "azure_storage_endpoint": endpoint.rstrip("/"),
        # deltalake insists on a name, though a signature works without one.
        "azure_storage_account_name": service.account_name or "unnamed",
        "azure_storage_account_key": getattr(service.credential, "account_key", ""),
        "azure_storage_sas_key": signature,
    }
    return {key: value for key, value in parts.items() if value}
