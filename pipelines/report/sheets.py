"""The workbook's sheets of data, which the analyses declare."""

import polars as pl
import polars.selectors as cs

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.engine.columns import INSTANT
from fleet_readiness.pipelines.report.choice import Tables
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.zones import on_the_clock


def data_sheets(
    tables: Tables, machines: pl.Series, periods: pl.DataFrame, settings: Settings
) -> dict[str, pl.DataFrame]:
    """Of these machines, in these periods of one kind."""
    sheets = {d.sheet: d.of(tables.__getitem__, settings) for d in REGISTRY.displays if d.sheet}
    narrowed = {name: _narrowed(rows, machines, periods) for name, rows in sheets.items()}
    return {name: _local(rows, settings.timezone) for name, rows in narrowed.items()}


def _narrowed(rows: pl.LazyFrame, machines: pl.Series, periods: pl.DataFrame) -> pl.DataFrame:
    columns = rows.collect_schema()
    if "machine" in columns:
        rows = rows.filter(pl.col("machine").is_in(machines.implode()).fill_null(True))
    if columns.get("started_at") == INSTANT:
        opens, closes = periods.select(pl.min("opens"), pl.max("closes")).fill_null(0).row(0)
        start = pl.col("started_at").dt.epoch("us")
        end = pl.col("ended_at").dt.epoch("us") if "ended_at" in columns else start
        rows = rows.filter(start < closes, (start >= opens) | (end > opens))
    elif "period_start" in columns:
        rows = rows.join(periods.lazy(), ["period", "period_start"], "semi", maintain_order="left")
        rows = rows.drop("period", "period_end")
    return rows.collect()


def _local(rows: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """A spreadsheet knows no zones."""
    instants = rows.select(cs.datetime()).columns
    return rows.with_columns(on_the_clock(pl.col(name), timezone).alias(name) for name in instants)
