"""Why machines stop: each stop, and the hours and cost of each cause."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import Lines, terminal, worksheet
from fleet_readiness.pipelines.engine.stage import check, stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Switch
from fleet_readiness.transforms import stops as transform
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.groups import longest_kind
from fleet_readiness.transforms.periods import KEY
from fleet_readiness.transforms.report.words import MOST_ROWS, percent
from fleet_readiness.transforms.spans import differs


class StopSettings(Settings):
    stops: Switch = Switch()


_WHY = (col.STATE, col.text("state_class", "stopped or failed."), *col.CAUSES)
_STOP = (
    col.MACHINE,
    *_WHY,
    col.instant("started_at", "When the stop began."),
    col.instant("ended_at", "When it ended, or was last seen; null if its length is unknown."),
    col.hours("logged_hours", "The time from its start to its end, or its total."),
    col.hours("hours", "The counted time that it keeps after overlaps, calendars and corrections."),
    col.number("cost", "Its own cost, and that of its hours; null if neither is known."),
    col.text("file", "The log or table of corrections that has it; null if gaps made it."),
    col.count("row", "Its first row in that file."),
)
_ORDER = ("machine", "started_at", "ended_at", "state", "cause", "subcause", "cost", "file", "row")

STOP_ROWS = Table(
    "stop_rows",
    "The stops, with only their own costs.",
    *_STOP,
    order=_ORDER,
    published=False,
    open_ended=True,
)

STOP_PIECES = Table(
    "stop_pieces",
    "All time that is not ready, in order, under the causes of the stop that it belongs to.",
    col.MACHINE,
    *_WHY,
    *col.SPAN,
    col.number("share", "The stop's share of the span, if it has not all of it."),
    order=("machine", "started_at", "state", "cause", "subcause", "share"),
    published=False,
)

STOPS = Table(
    "stops",
    "One row for each stop, by machine and in order of time, then the columns named in keep.",
    *_STOP,
    open_ended=True,
)

CAUSES = Table(
    "causes",
    "One row for each machine, period, state, cause and subcause. Its hours are all that are not "
    "ready.",
    *col.KEY,
    *_WHY,
    col.count("stops", "The stops that began in the period."),
    col.count("untimed_stops", "Those of them whose length is unknown."),
    col.hours("hours", "The time that stops have in the period; null if all are untimed."),
    col.number("cost", "The own costs of those that began, and the cost of the hours."),
    order=(*col.KEY_ORDER, "state", "cause", "subcause"),
)


@stage(STOPS, CAUSES, switch="stops")
def stops(
    stop_rows: pl.DataFrame,
    stop_pieces: pl.DataFrame,
    downtime_rates: pl.DataFrame,
    readiness: pl.DataFrame,
    *,
    periods: tuple[str, ...],
    clock: Clock,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    rate = transform.rate_of(pl.col("machine"), downtime_rates)
    return (
        stop_rows.with_columns(cost=transform.with_downtime(pl.col("cost"), pl.col("hours"), rate)),
        transform.causes(stop_rows, stop_pieces, downtime_rates, readiness, periods, clock),
    )


@check("causes", switch="stops")
def causes_add_up(causes: pl.DataFrame, readiness: pl.DataFrame) -> pl.DataFrame:
    """In each period, a machine's ready hours and those of its causes are its counted hours."""
    by_period = causes.group_by(KEY).agg(pl.col("hours").sum())
    both = readiness.join(by_period, on=KEY, how="full", coalesce=True)
    explained = pl.sum_horizontal("ready_hours", "hours")
    wrong = differs(explained, pl.col("counted_hours").fill_null(0))
    return both.filter(wrong).select(offender="machine")


@terminal(place=30)
def costliest_causes(causes: pl.LazyFrame, *, periods: tuple[str, ...]) -> Lines:
    ranked = transform.costliest_causes(causes, longest_kind(periods))
    yield pl.DataFrame(
        {
            "costliest causes": (row["cause"] or "(none given)")[:60],
            "stops": row["stops"],
            "hours": row["hours"] and round(row["hours"], 1),
            "of downtime": percent(row["share"]),
            **({"cost": row["cost"] and round(row["cost"])} if ranked["cost"].count() else {}),
        }
        for row in ranked.head(MOST_ROWS).to_dicts()
    )


@worksheet("Causes", place=20)
def causes_sheet(causes: pl.LazyFrame) -> pl.LazyFrame:
    return causes


@worksheet("Stops", place=30)
def stops_sheet(stops: pl.LazyFrame) -> pl.LazyFrame:
    return stops
