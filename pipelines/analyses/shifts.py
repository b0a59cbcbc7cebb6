"""Readiness by shift, for the calendars whose shifts have names."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.transforms import shifts as transform
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.states import IS_COUNTED
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar

SHIFTS = Table(
    "shifts",
    "One row for each machine, period and shift with counted time, if its calendar names any.",
    *col.KEY,
    col.text("shift", "The shift's name; null for time in no named shift."),
    col.hours("counted_hours", "Ready, stopped and failed time."),
    col.hours("ready_hours", "The time in ready states."),
    col.count("failures", "The failures that began in the shift."),
    col.number("observed_readiness", "Ready hours / counted hours."),
    order=(*col.KEY_ORDER, "shift"),
)


@stage(SHIFTS, switch=lambda s: any(name for c in s.shift_calendars for *_, name in c.shifts))
def shifts(
    stay_pieces: pl.LazyFrame,
    unordered_time: pl.LazyFrame,
    state_sequences: pl.LazyFrame,
    added_failures: pl.LazyFrame,
    readiness: pl.LazyFrame,
    *,
    shift_calendars: tuple[ShiftCalendar, ...],
    periods: tuple[str, ...],
    clock: Clock,
) -> pl.DataFrame:
    names, span = pl.col("machine", "state_class").cast(pl.String), ("started_at", "ended_at")
    counted = [stay_pieces.select(names, *span), unordered_time.select(names, *span, "share")]
    instant = (
        pl.col("machine").cast(pl.String),
        "started_at",
        (pl.col("started_at") + pl.duration(microseconds=1)).alias("ended_at"),
    )
    failures = [
        state_sequences.filter("failure").select(*instant, failures=pl.lit(1, pl.Int64)),
        added_failures.select(*instant, "failures"),
    ]
    return transform.shifts(
        pl.concat(counted, how="diagonal").filter(IS_COUNTED).collect(),
        pl.concat(failures).collect(),
        readiness.collect(),
        shift_calendars,
        periods,
        clock,
    )
