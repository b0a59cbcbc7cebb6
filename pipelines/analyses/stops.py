"""Why machines stop: each stop, and the hours and cost of each cause."""

from dataclasses import replace

import polars as pl

from fleet_readiness.pipelines.analyses.corrections.stages import CORRECTED_CAUSES
from fleet_readiness.pipelines.analyses.timeline import AMOUNT_COLUMNS, INDEX, STOP
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import Lines, terminal, worksheet
from fleet_readiness.pipelines.engine.stage import check, stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.ingest.tables import EventColumns
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Switch
from fleet_readiness.transforms import stops as transform
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.fields import AMOUNTS, FIELDS
from fleet_readiness.transforms.groups import longest_kind
from fleet_readiness.transforms.periods import KEY
from fleet_readiness.transforms.report.words import MOST_ROWS, percent
from fleet_readiness.transforms.spans import as_spans, differs
from fleet_readiness.transforms.timeline import corrections
from fleet_readiness.transforms.timeline.rules import Rules
from fleet_readiness.transforms.timeline.stops import all_stops, with_counted_failures
from fleet_readiness.transforms.timeline.windows import coded_windows


class StopSettings(Settings):
    stops: Switch = Switch()


_WHY = (col.STATE, col.text("state_class", "stopped or failed."), *col.CAUSES)
_TIMES = (
    col.instant("started_at", "When the stop began."),
    col.instant("ended_at", "When it ended, or was last seen; null if its length is unknown."),
    col.hours("logged_hours", "The time from its start to its end, or its total."),
    col.hours("hours", "The counted time that it keeps after overlaps, calendars and corrections."),
)
_PLACE = (
    col.text("file", "The log or table of corrections that has it; null if gaps made it."),
    col.count("row", "Its first row in that file."),
)

STOP_ROWS = Table(
    "stop_rows",
    "The stops, with only their own costs.",
    *(col.MACHINE, *_WHY, *_TIMES, *AMOUNT_COLUMNS, *_PLACE, INDEX, STOP),
    col.count("tie", "The order of stops that start together."),
    col.flag("in_failure", "Whether it is part of a failure that readiness counts."),
    col.flag("is_corrected", "Whether a correction says that it did not happen as it was logged."),
    order=(
        *("machine", "started_at", "ended_at", "state", "cause", "subcause", "cost"),
        *("file", "row", "tie"),
    ),
    published=False,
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
    *(col.MACHINE, *_WHY, *_TIMES),
    col.number("cost", "Its own cost, and that of its hours; null if neither is known."),
    *_PLACE,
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


@stage(STOP_ROWS, STOP_PIECES, CORRECTED_CAUSES)
def stop_rows(
    used_rows: pl.LazyFrame,
    made_stops: pl.DataFrame,
    pieces: pl.DataFrame,
    unordered_time: pl.DataFrame,
    added_failures: pl.DataFrame,
    machine_windows: pl.DataFrame,
    cause_names: pl.DataFrame,
    correction_spans: pl.DataFrame,
    *,
    rules: Rules,
) -> tuple[pl.DataFrame, ...]:
    rules = replace(rules, cause_names=cause_names, corrections=correction_spans)
    rows, windows = used_rows.drop_nulls("stop").collect(), coded_windows(machine_windows, rules)
    codes = {name: pieces.schema[name] for name in ("machine", "state", "state_class")}
    shares = as_spans(unordered_time.drop_nulls("stop").cast(pl.Schema(codes)))
    of_causes = corrections.as_layers(pieces, rules).filter(pl.col("state_class").is_null())
    found = all_stops(rows, made_stops, pieces, shares, windows)
    found = with_counted_failures(found, pieces, added_failures)
    found, changed = corrections.with_causes(found, of_causes)
    return transform.stop_rows(found), transform.stop_pieces(pieces, shares, found), changed


@stage(STOPS, CAUSES, switch="stops")
def stops(
    stop_rows: pl.DataFrame,
    stop_pieces: pl.DataFrame,
    raw_events: pl.LazyFrame,
    downtime_rates: pl.DataFrame,
    readiness: pl.DataFrame,
    *,
    periods: tuple[str, ...],
    clock: Clock,
    event_columns: EventColumns,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    rate = transform.rate_of(pl.col("machine"), downtime_rates)
    cost = transform.with_downtime(pl.col("cost"), pl.col("hours"), rate)
    # After the kept columns come the further fields that a source sets.
    fields = [f.name for f in FIELDS if f.in_stops and f.name not in STOPS.schema]
    fields = [name for name in fields if name in event_columns.details]
    logged = event_columns.own(raw_events).select(fields).collect()
    more = [column.gather(stop_rows["index"]) for column in event_columns.only_kept(raw_events)]
    more += [stop_rows[n] if n in AMOUNTS else logged[n].gather(stop_rows["index"]) for n in fields]
    names = STOPS.free_names([*event_columns.kept, *fields])
    rows = stop_rows.with_columns(cost=cost).select(STOPS.schema.names())
    return (
        rows.hstack([column.alias(name) for column, name in zip(more, names, strict=True)]),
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
