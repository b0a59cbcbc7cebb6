"""Systems, and machines that are known only by their monthly counts."""

import polars as pl

from fleet_readiness.transforms.report.fleet import (
    first_few,
    longest_kind,
    period_kinds,
    trend_periods,
    within,
)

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
    rows = within(table, trend_periods(period_kinds(table), shown.height))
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
