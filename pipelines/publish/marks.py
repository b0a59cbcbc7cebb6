"""A large table's file marks each of its periods, so that the catalogue can keep unchanged ones.

A mark is a fingerprint of the period's rows for the whole fleet or, where a stage has kept that,
of the fewer rows from which it computed them.
"""

import json
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.store import Store, marks_name
from fleet_readiness.pipelines.tables import TABLES
from fleet_readiness.transforms.periods import KEY

PERIOD = ["period", "period_start"]

_KEY = "fleet_readiness.periods"
_SCHEMA = {"period": pl.String, "period_start": pl.Int32, "mark": pl.UInt64}
# A smaller table is copied whole in a tenth of a second.
_MANY_ROWS = 100_000


def period_marks(store: Store, table: str) -> dict[str, str]:
    """Metadata for the table's file."""
    if store.rows(table) < _MANY_ROWS or not {*KEY} <= {*TABLES[table].schema}:
        return {}
    kept = marks_name(table, "period")
    rows = store.scan(kept if store.parts(kept) else table)
    marked = rows.select(*PERIOD, mark=pl.struct(pl.all()).hash())
    marks = marked.group_by(PERIOD).agg(pl.col("mark").sum()).sort(PERIOD)
    return {_KEY: json.dumps(marks.cast({"period_start": pl.Int32}).collect().rows())}


def changed_periods(earlier: Path, later: Path) -> pl.DataFrame | None:
    """The periods in which two files of a table may differ; None if that is most of them."""
    before, after = _marks(earlier), _marks(later)
    changed = pl.concat([before, after]).unique(keep="none").select(PERIOD).unique()
    return changed.cast({"period_start": pl.Date}) if 2 * changed.height < after.height else None


def _marks(file: Path) -> pl.DataFrame:
    with file.open("rb") as opened:
        rows = json.loads(pl.read_parquet_metadata(opened).get(_KEY, "[]"))
    return pl.DataFrame(rows, _SCHEMA, orient="row")
