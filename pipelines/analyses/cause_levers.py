"""What the fleet would gain if a cause were rarer, or its stops shorter."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Switch
from fleet_readiness.transforms.failures.hour_meter import HourMeter
from fleet_readiness.transforms.maintenance import levers
from fleet_readiness.transforms.maintenance.lives import service_records
from fleet_readiness.transforms.spans import steady_sum


class CauseLeverSettings(Settings):
    cause_levers: Switch = Switch()


_LEVER = (
    col.CAUSES[0],
    col.text(
        "lever",
        "shorter (its own stops) or rarer (for a failure, with all until the machine is ready).",
    ),
)

LEVER_TOTALS = Table(
    "lever_totals",
    "What each lever works on in the last year of the logs, by machine.",
    col.MACHINE,
    *_LEVER,
    col.count("microseconds", "The time.", "microseconds"),
    col.number("cost", "The stops' own costs."),
    order=("machine", "cause", "lever"),
    published=False,
)

CAUSE_LEVERS = Table(
    "cause_levers",
    "For each cause, what a month would gain if it were 10% rarer, and 10% shorter, by the last "
    "year of the machines in service.",
    col.count("rank", "1 for the greatest saving, or else the most hours."),
    *_LEVER,
    col.hours("hours_per_month", "The ready time gained."),
    col.number("saving_per_month", "The money saved; null if no cost is known."),
    order=("rank",),
)


@stage(LEVER_TOTALS, switch="cause_levers")
def lever_totals(
    stop_pieces: pl.DataFrame,
    stop_rows: pl.DataFrame,
    ready_runs: pl.DataFrame,
    fleet_window: pl.DataFrame,
) -> pl.DataFrame:
    since = levers.last_year(*fleet_window.fill_null(0).row(0))
    return levers.lever_totals(stop_pieces, stop_rows, HourMeter(ready_runs), since)


@stage(CAUSE_LEVERS, per="fleet", switch="cause_levers")
def cause_levers(
    lever_totals: pl.LazyFrame,
    readiness: pl.LazyFrame,
    machine_windows: pl.LazyFrame,
    downtime_rates: pl.LazyFrame,
    fleet_window: pl.LazyFrame,
) -> pl.DataFrame:
    start, now = fleet_window.fill_null(0).collect().row(0)
    ready, counted = (steady_sum(pl.col(f"{kind}_hours")) for kind in ("ready", "counted"))
    shares = readiness.group_by("machine").agg(readiness=ready / counted).collect()
    in_service = service_records(machine_windows.collect(), now).filter(is_retired=False)
    return levers.cause_levers(
        lever_totals.collect(),
        shares.join(in_service, on="machine", how="semi"),
        downtime_rates.collect(),
        now - levers.last_year(start, now),
    )
