"""From a frame of events to the tables, in one call and without a project: for notebooks."""

import datetime as dt
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from fleet_readiness.transforms import stays
from fleet_readiness.transforms.clock import Clock, microseconds
from fleet_readiness.transforms.failures.hour_meter import runs_in
from fleet_readiness.transforms.failures.intervals import (
    borrowed_pools,
    period_scatter,
    with_bounds,
)
from fleet_readiness.transforms.failures.times import failure_times
from fleet_readiness.transforms.frames import as_polars
from fleet_readiness.transforms.parsing.clock import localize
from fleet_readiness.transforms.period_details import period_details
from fleet_readiness.transforms.periods import (
    KEY,
    SHORTEST_FIRST,
    PeriodKind,
    fleets_days,
    with_fleets_days,
)
from fleet_readiness.transforms.problems.hours import hour_problems
from fleet_readiness.transforms.readiness import solve_periods, with_details
from fleet_readiness.transforms.spans import with_instants
from fleet_readiness.transforms.states import CLASSES, Classing, folded
from fleet_readiness.transforms.timeline.build import build_timeline
from fleet_readiness.transforms.timeline.rules import Rules
from fleet_readiness.transforms.timeline.source_rules import SourceRules
from fleet_readiness.transforms.timeline.windows import machine_windows
from fleet_readiness.transforms.totals import period_totals

_INSTANT = pl.Datetime("us", "UTC")
_NO_REGISTER = pl.DataFrame(
    schema={
        "machine": pl.String,
        "source": pl.String,
        "in_service": _INSTANT,
        "out_of_service": _INSTANT,
    }
)


def readiness_from_events(
    events: Any,
    states: Mapping[str, Sequence[str]],
    *,
    periods: Sequence[PeriodKind] = ("month", "all"),
    timezone: str = "UTC",
    gaps: str = "unknown",
    tolerance_seconds: float = 60,
    since: dt.datetime | None = None,
    until: dt.datetime | None = None,
) -> pl.DataFrame:
    """The table `readiness` of a Polars, pandas or Arrow frame with machine, state, started_at and
    perhaps ended_at.

    `states` lists the states of each class, and the other arguments are the settings of the same
    names. Times without a zone are in `timezone`; one that a clock change makes unclear is an
    error. What the pipeline would list in `problems` comes as a warning.
    """
    events = as_polars(events).collect()
    classing = _classing(states)
    rules = SourceRules("events", "ended_at" not in events.columns, gaps, tolerance_seconds)
    if rules.assumes_state and not classing.state_of(gaps):
        raise ValueError(f"gaps: {gaps!r} is neither unknown, excluded nor one of the states.")
    if not periods or not set(periods) <= set(SHORTEST_FIRST):
        raise ValueError(f"periods: give a list with some of {SHORTEST_FIRST}.")

    rows = _raw_events(events, timezone)
    machine_rows = rows.group_by("machine", "source").agg(
        first_row_at=pl.col("started_at").min(),
        last_row_at=pl.coalesce("ended_at", "started_at").max(),
    )
    bounds = pl.select(
        source=pl.lit(rules.name),
        since=pl.lit(since and microseconds(since, timezone), pl.Int64).cast(_INSTANT),
        until=pl.lit(until and microseconds(until, timezone), pl.Int64).cast(_INSTANT),
    )
    windows = machine_windows(machine_rows, bounds, _NO_REGISTER)
    timeline = build_timeline(rows, windows, Rules(classing, [rules]))
    nothing = pl.DataFrame(schema={"machine": pl.String, "counted": pl.Float64})
    for message in hour_problems(timeline.doubtful_hours, nothing)["message"]:
        warnings.warn(message, stacklevel=2)

    pieces, kinds = stays.stay_pieces(timeline.spans), sorted(set(periods))
    totals, blank = period_totals(pieces, kinds, Clock(timezone))
    notes = (timeline.noted_spans, timeline.unordered_time, timeline.added_failures)
    noted, unordered, added = map(with_instants, notes)
    details = period_details(pieces, noted, unordered, added, totals, kinds, Clock(timezone))
    failures = failure_times(pieces, runs_in(pieces, unordered), added)
    scatter = period_scatter(pieces, failures, totals, kinds, Clock(timezone))
    readiness = with_details(solve_periods(totals)[1], details)
    readiness = with_bounds(readiness, scatter, borrowed_pools(scatter.lazy())).sort(KEY)
    return with_fleets_days(readiness, fleets_days(readiness.lazy(), blank.lazy()))


def _classing(states: Mapping[str, Sequence[str]]) -> Classing:
    for state_class, names in states.items():
        if state_class not in CLASSES or isinstance(names, str):
            raise ValueError(f"states: each key is one of {CLASSES}, with a list of states.")
    listed = [(name.strip(), state_class) for state_class in states for name in states[state_class]]
    if len({folded(name) for name, _ in listed}) < len(listed):
        raise ValueError("states: a state is listed twice. Keep it in one class.")
    return Classing(dict(listed))


def _raw_events(events: pl.DataFrame, timezone: str) -> pl.DataFrame:
    needed = ["machine", "state", "started_at"]
    if missing := [name for name in needed if name not in events.columns]:
        raise ValueError(f"events lacks {missing}. It has {events.columns}.")

    def instant(name: str) -> pl.Expr:
        dtype = events.schema.get(name)
        if dtype is None:
            return pl.lit(None, _INSTANT)
        if not isinstance(dtype, pl.Datetime):
            raise ValueError(f"events: {name} is {dtype}. Parse it with str.to_datetime first.")
        if dtype.time_zone:
            return pl.col(name).dt.convert_time_zone("UTC").cast(_INSTANT)
        wall = events[name].dt.epoch("us")
        instants, slack = localize(wall, wall.clear(len(wall)), timezone)
        if len(unclear := events[name].filter(slack != 0)):
            # Polars has its own error for this, which callers may be catching.
            unclear.dt.replace_time_zone(timezone)
            raise ValueError(f"events: the clock skips {unclear[0]}, or passes it twice.")
        return pl.lit(instants).cast(_INSTANT)

    rows = events.select(
        machine=pl.col("machine").cast(pl.String).str.strip_chars(),
        label=pl.col("state").cast(pl.String).str.strip_chars(),
        started_at=instant("started_at"),
        ended_at=instant("ended_at"),
        source=pl.lit("events"),
        file=pl.lit(""),
        row=pl.int_range(pl.len()),
    )
    lacking = pl.any_horizontal(pl.col("machine", "label", "started_at").is_null())
    if (bad := rows.filter(lacking | (pl.col("ended_at") < pl.col("started_at")))).height:
        raise ValueError(
            f"events: {bad.height} rows, the first at index {bad['row'][0]}, lack a machine, state "
            "or start, or end before they start. Mend or drop them."
        )
    return rows
