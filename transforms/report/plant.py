"""Systems, and machines that are known only by their monthly counts."""

import polars as pl

from fleet_readiness.transforms.groups import longest_kind
from fleet_readiness.transforms.periods import SHORTEST_FIRST
from fleet_readiness.transforms.report.fleet import first_few, period_kinds

_PERIODS_AT_A_GLANCE, _MOST_PERIODS = 120, 400
MOST_SYSTEMS = 12
MOST_COUNTED_MACHINES = 50
_COMPONENTS_A_SYSTEM = 12


def latest_rows(table: pl.LazyFrame, name: str) -> pl.LazyFrame:
    """For each `name`, its last period of the longest kind: its whole history, if there is one."""
    kind = longest_kind(period_kinds(table)["period"])
    return table.filter(period=kind).unique(name, keep="last", maintain_order=True)


def least_available(table: pl.LazyFrame, name: str, most: int) -> pl.DataFrame:
    """The worst of the `latest_rows`, with the count `of` them all."""
    return (
        latest_rows(table, name)
        .with_columns(of=pl.len())
        .sort("availability", name, nulls_last=True)
        .head(most)
        .collect()
    )


def by_period(table: pl.LazyFrame, name: str, shown: pl.DataFrame) -> pl.DataFrame:
    rows = within(table, trend_periods(period_kinds(table)))
    return rows.filter(pl.col(name).is_in(shown[name].implode())).collect()


def components(system_components: pl.LazyFrame, systems: pl.DataFrame) -> pl.DataFrame:
    """Those of each system that were down longest."""
    key = ["system", "period", "period_start"]
    return (
        system_components.join(systems.lazy().select(key), on=key, how="semi")
        .sort("system", "down_hours", "component", descending=[False, True, False], nulls_last=True)
        .with_columns(of=pl.len().over("system"))
        .pipe(first_few, "system", _COMPONENTS_A_SYSTEM)
        .collect()
    )


def trend_periods(periods: pl.DataFrame) -> pl.DataFrame:
    """The latest periods of the shortest kind that the eye can take in, else of the longest."""
    periods = periods.filter(pl.col("period") != "all").with_columns(of=pl.len().over("period"))
    few = periods.filter(pl.col("of") <= _PERIODS_AT_A_GLANCE)["period"]
    kind = min(few, key=SHORTEST_FIRST.index, default=longest_kind(periods["period"]))
    return periods.filter(period=kind).tail(_MOST_PERIODS)


def within(table: pl.LazyFrame, periods: pl.DataFrame) -> pl.LazyFrame:
    """The rows of a table by period that lie in `trend_periods`."""
    if periods.is_empty():
        return table.clear()
    kind, first_day = periods.select("period", "period_start").row(0)
    return table.filter(pl.col("period_start") >= first_day, period=kind)
