"""The rows of the workbook's sheets of data."""

import polars as pl
import polars.selectors as cs

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.report.choice import Tables
from fleet_readiness.transforms.zones import on_the_clock

_OF_MACHINES = (
    *("readiness", "readiness_low", "readiness_high", "observed_readiness", "counted_hours"),
    *("ready_hours", "failed_hours", "coverage", "failures", "mtbf_hours", "mttr_hours"),
)


def data_sheets(
    tables: Tables, machines: pl.Series, periods: pl.DataFrame, timezone: str
) -> dict[str, pl.DataFrame]:
    """Of these machines, in these periods of one kind. Plans are the whole fleet's."""
    is_ours = pl.col("machine").is_in(machines.implode())

    def by_period(name: str) -> pl.LazyFrame:
        keys = periods.lazy().select("period", "period_start")
        rows = (
            tables[name]
            .filter(is_ours)
            .join(keys, on=keys.collect_schema().names(), how="semi", maintain_order="left")
        )
        return rows.drop("period", "period_end")

    opens, closes = (pl.lit(t, pl.Int64) for t in (periods["opens"].min(), periods["closes"].max()))
    start, end = (pl.col(name).dt.epoch("us") for name in ("started_at", "ended_at"))
    register = tables["machines"].drop(REGISTRY.tables["machines"].schema.names()[2:])
    readiness = by_period("readiness").select("machine", "period_start", *_OF_MACHINES)
    sheets = {
        "Machines": readiness.join(register, on="machine", suffix="_", maintain_order="left"),
        "Causes": by_period("causes"),
        "Stops": tables["stops"].filter(is_ours, start < closes, (start >= opens) | (end > opens)),
        "Contracts": by_period("contract_availability"),
        "Plans": tables["part_lives"].join(
            tables["renewal_plans"], "part", "left", suffix="_of_plan", maintain_order="left"
        ),
        "Spares": tables["demand"],
        "Problems": tables["problems"].filter(is_ours.fill_null(True)),
    }
    return {name: _local(rows.collect(), timezone) for name, rows in sheets.items()}


def _local(rows: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """A spreadsheet knows no zones."""
    instants = rows.select(cs.datetime()).columns
    return rows.with_columns(on_the_clock(pl.col(name), timezone).alias(name) for name in instants)
