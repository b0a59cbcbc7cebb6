"""How many failures a machine has had by each age, on average."""

import polars as pl

from fleet_readiness.pipelines.analyses.forecasts import Forecasts, pool_columns
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Switch
from fleet_readiness.transforms.failures import by_age
from fleet_readiness.transforms.spans import as_spans, extents


class AgeSettings(Settings):
    failures_by_age: Switch = Switch()

    @property
    def may_know_ages(self) -> bool:
        """Only the machine list says when a machine entered service."""
        return self.failures_by_age.enabled and self.machines is not None


RECORD_EXTENTS = Table(
    "record_extents",
    "From when to when anything is known of each machine with an in_service, if its failures are.",
    col.MACHINE,
    col.count("start", "When its record begins, since 1970.", "microseconds"),
    col.count("end", "When it ends.", "microseconds"),
    order=("machine",),
    published=False,
)

FAILURES_BY_AGE = Table(
    "failures_by_age",
    "Nelson's mean cumulative function of the machines with an in_service, at up to 200 ages for "
    "each pool.",
    col.text("pool", "all, or the machines' values of forecasts.pool_by, as kind=press."),
    col.number("age_days", "The calendar time since in_service.", "days"),
    col.count("machines", "The machines whose records cover that age."),
    col.number("mean_failures", "The failures of a machine through that age, on average."),
    col.number("mean_failures_se", "Its standard error; null while it rests on one machine."),
    col.number("mean_failures_low", "The lower end of its 95% interval."),
    col.number("mean_failures_high", "The upper end of its 95% interval."),
    order=("pool", "age_days"),
)


@stage(RECORD_EXTENTS, switch="may_know_ages")
def record_extents(
    stay_pieces: pl.LazyFrame, machine_windows: pl.DataFrame, period_details: pl.DataFrame
) -> pl.DataFrame:
    dated = machine_windows.drop_nulls("in_service")
    if dated.join(period_details, on="machine").is_empty():
        return RECORD_EXTENTS.empty()
    known = stay_pieces.filter(pl.col("state_class") != "unknown").collect()
    records = extents(as_spans(known)).cast({"machine": pl.String})
    uncounted = period_details.filter(counts_failures=False)
    return records.join(dated, on="machine", how="semi").join(uncounted, on="machine", how="anti")


@stage(FAILURES_BY_AGE, per="fleet", switch="may_know_ages")
def failures_by_age(
    machines: pl.LazyFrame,
    record_extents: pl.LazyFrame,
    failure_times: pl.LazyFrame,
    *,
    forecasts: Forecasts,
) -> pl.DataFrame:
    fleet, records = machines.collect(), record_extents.collect()
    if records.is_empty():
        return FAILURES_BY_AGE.empty()
    values = [
        f"{name}=" + fleet[name].cast(pl.String).fill_null("")
        for name in pool_columns(fleet, forecasts)
    ]
    pool = pl.concat_str(values, separator=", ") if values else pl.lit("all")
    records = fleet.select("machine", "in_service", pool=pool).join(records, on="machine")
    curves = by_age.failures_by_age(records, failure_times.collect())
    return pl.concat([FAILURES_BY_AGE.empty(), *map(FAILURES_BY_AGE.conform, curves)])
