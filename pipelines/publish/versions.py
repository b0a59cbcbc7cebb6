"""Data versions, which change with a table's rows, and not with their order or their shards."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl
import polars.selectors as cs

from fleet_readiness.pipelines.engine.columns import PRIVATE
from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.fingerprints import digest
from fleet_readiness.pipelines.publish.origins import remembered
from fleet_readiness.pipelines.settings.project import Settings


def data_version(settings: Settings, files: Sequence[Path]) -> str:
    """One version for the rows of all these Parquet files."""
    # Another release of Polars may hash otherwise, and the two kinds of sum must not be mixed.
    memory = settings.warehouse / "tables" / f"row-hashes-{pl.__version__}.json"
    columns, sums = zip(*remembered(memory, files, row_hashes), strict=True)
    return digest(sorted(set(columns)), sum(sums) % 2**64)


def raw_events_version(store: Store) -> str:
    return data_version(store.settings, [f.path(store.folder) for f in store.files("raw_events")])


def row_hashes(file: Path) -> tuple[str, int]:
    """The file's columns, and the sum of its rows' hashes, which is the same in any order."""
    rows = pl.scan_parquet(file, glob=False, hive_partitioning=False)
    rows = rows.drop(cs.starts_with(PRIVATE))
    total = rows.select(pl.struct(pl.all()).hash().sum()).collect(engine="streaming").item()
    return str(rows.collect_schema()), total
