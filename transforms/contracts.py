"""Availability by a contract's rule: the same hours, with some stops excused."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.transforms.causes import has_reason
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.groups import IS_FLEET, RollUp
from fleet_readiness.transforms.periods import KEY, SHORTEST_FIRST, summed_by_period
from fleet_readiness.transforms.spans import SHARED_LENGTH, as_shares, differs, in_hours, overlaps
from fleet_readiness.transforms.timeline.overlay import overlay

HOURS = ("counted_hours", "ready_hours", "excused_hours")
CONTRACTS = RollUp(
    counts={"machines": "counted_hours"},
    sums={name: name for name in HOURS} | {"machines_in_breach": "CAST(breach IS TRUE AS bigint)"},
    keys=("contract", "target", "excused_as"),
)
# Sums of hours are a little off, and that must not make a breach or leave a sliver of time.
_ROUNDING = 1e-9


def excused_time(
    stops: pl.DataFrame, pieces: pl.DataFrame, globs: Sequence[str], window_globs: Sequence[str]
) -> pl.DataFrame:
    """The pieces of the stops that fit any glob, and all other pieces within an excused window.

    A total's span is no window, since the stop lasted for only a part of it.
    """
    is_own = has_reason(pieces, [*globs, *window_globs])
    span = in_hours((pl.col("ended_at") - pl.col("started_at")).dt.total_microseconds())
    windows = stops.filter(has_reason(stops, window_globs), ~differs(span, pl.col("logged_hours")))
    own = pl.concat([pieces, windows["machine", "started_at", "ended_at"]], how="diagonal")
    own = as_shares(own.with_columns(is_own=is_own))
    pieces, windows = own[: pieces.height], own[pieces.height :]["machine", "start", "end"]
    within = overlaps(overlay(windows, "start"), pieces.filter(is_own=False))
    return pl.concat([pieces.filter("is_own"), within], how="diagonal")


def excused_hours(
    spans: pl.DataFrame, readiness: pl.DataFrame, periods: Sequence[str], clock: Clock
) -> pl.DataFrame:
    def summed(cut: pl.DataFrame) -> pl.DataFrame:
        return cut.group_by("machine", "slot").agg(microseconds=SHARED_LENGTH.sum())

    sums = summed_by_period(spans, periods, clock, summed, readiness)
    return sums.select(*KEY, excused_hours=in_hours(pl.col("microseconds")))


def judged(hours: pl.DataFrame) -> pl.DataFrame:
    """Rows with the three hours, `excused_as` and `target` gain availability and breach."""
    counted, ready, excused = map(pl.col, HOURS)
    as_ready = pl.col("excused_as") == "ready"
    due = pl.when(as_ready).then(counted).otherwise(counted - excused)
    met = pl.when(as_ready).then(ready + excused).otherwise(ready)
    availability = pl.when(due > _ROUNDING).then((met / due).clip(upper_bound=1))
    return hours.with_columns(
        availability=availability, breach=availability < pl.col("target") - _ROUNDING
    )


def last_whole_periods(
    group_contracts: pl.LazyFrame, windows: pl.LazyFrame, clock: Clock
) -> pl.DataFrame:
    """Each contract's row for the last month that its machines' `windows` span.

    Without months it is the shortest kind of period, and with no whole period the history.
    """
    spans = windows.group_by("contract").agg(pl.min("window_start"), pl.max("window_end"))
    rows = group_contracts.filter(IS_FLEET).join(spans, on="contract").collect()
    start = pl.col("period_start")
    just_before = pl.col("window_start") - pl.duration(microseconds=1)
    is_whole = (start > clock.days_of(just_before)) & (
        pl.col("period_end") <= clock.days_of(pl.col("window_end"))
    )
    rows = rows.filter(is_whole | (pl.col("period") == "all"))
    kind = min(rows["period"].unique(), key=("month", *SHORTEST_FIRST).index, default="all")
    return rows.filter(period=kind).filter(start == start.max().over("contract")).sort("contract")
