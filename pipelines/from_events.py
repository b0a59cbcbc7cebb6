"""From a frame of events to the table readiness, by the stages of a run but with no files."""

import datetime as dt
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.engine.memory import InMemory
from fleet_readiness.pipelines.ingest.tables import MACHINE_WINDOWS, EventColumns
from fleet_readiness.pipelines.publish.rows import PublicRows
from fleet_readiness.pipelines.settings.sources import FieldSpec, Source
from fleet_readiness.pipelines.settings.states import States
from fleet_readiness.transforms.clock import microseconds
from fleet_readiness.transforms.frames import as_polars
from fleet_readiness.transforms.parsing.clock import localize
from fleet_readiness.transforms.periods import SHORTEST_FIRST, PeriodKind
from fleet_readiness.transforms.states import CLASSES, folded
from fleet_readiness.transforms.timeline.windows import BOUNDS, machine_windows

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
    # Not validated as a project's settings are, since this function has always accepted more.
    times = {"start": "started_at", "end": "ended_at"}
    fields: dict[str, Any] = {n: FieldSpec(columns=(c,)) for n, c in times.items() if c in events}
    source = Source.model_construct(
        name="events", gaps=gaps, tolerance_seconds=tolerance_seconds, **fields
    )
    settings = REGISTRY.settings.model_construct(
        sources=(source,),
        states=_states(states),
        periods=tuple(sorted(set(periods))),
        timezone=timezone,
    )
    if source.rules.assumes_state and not settings.classing.state_of(gaps):
        raise ValueError(f"gaps: {gaps!r} is neither unknown, excluded nor one of the states.")
    if not periods or not set(periods) <= set(SHORTEST_FIRST):
        raise ValueError(f"periods: give a list with some of {SHORTEST_FIRST}.")

    rows = _raw_events(events, timezone)
    machine_rows = rows.group_by("machine", "source").agg(
        first_row_at=pl.col("started_at").min(),
        last_row_at=pl.coalesce("ended_at", "started_at").max(),
    )
    bounds = ("events", *(time and microseconds(time, timezone) for time in (since, until)), False)
    windows = machine_windows(
        machine_rows, pl.DataFrame([bounds], BOUNDS, orient="row"), _NO_REGISTER
    )
    unset = pl.DataFrame(schema=EventColumns.of(settings).schema)
    given = {
        "raw_events": pl.concat([unset, rows], how="diagonal"),
        "machine_windows": MACHINE_WINDOWS.conform(windows),
    }
    made = InMemory(REGISTRY, settings, given)
    for row, message in made["row_problems"]["row", "message"].iter_rows():
        warnings.warn(message if row is None else f"events, index {row}: {message}", stacklevel=2)
    public = PublicRows(lambda table: made[table.name].lazy())
    return public.of(REGISTRY.tables["readiness"]).collect()


def _states(states: Mapping[str, Sequence[str]]) -> States:
    for state_class, names in states.items():
        if state_class not in CLASSES or isinstance(names, str):
            raise ValueError(f"states: each key is one of {CLASSES}, with a list of states.")
    listed = [(name.strip(), state_class) for state_class in states for name in states[state_class]]
    if len({folded(name) for name, _ in listed}) < len(listed):
        raise ValueError("states: a state is listed twice. Keep it in one class.")
    return States.model_validate(states)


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
