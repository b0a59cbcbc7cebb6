"""Availability by a contract's rule: the same hours, with some stops excused."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.transforms.causes import has_reason
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.periods import KEY, SHORTEST_FIRST, summed_by_period
from fleet_readiness.transforms.spans import (
    SHARED_LENGTH,
    as_shares,
    differs,
    in_hours,
    overlaps,
    steady_sum,
)
from fleet_readiness.transforms.timeline.overlay import overlay

_HOURS = ("counted_hours", "ready_hours", "excused_hours")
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
    counted, ready, excused = map(pl.col, _HOURS)
    as_ready = pl.col("excused_as") == "ready"
    due = pl.when(as_ready).then(counted).otherwise(counted - excused)
    met = pl.when(as_ready).then(ready + excused).otherwise(ready)
    availability = pl.when(due > _ROUNDING).then((met / due).clip(upper_bound=1))
    return hours.with_columns(
        availability=availability, breach=availability < pl.col("target") - _ROUNDING
    )


def last_whole_periods(
    contracts: pl.DataFrame, machines: pl.DataFrame, clock: Clock
) -> pl.DataFrame:
    """Each contract's machines together, in the last month that their logs span.

    Without months it is the shortest kind of period, and with no whole period the history.
    """

    def day(instant: pl.Expr) -> pl.Expr:
        return clock.days_of(instant).over("contract")

    contracts = contracts.join(machines["machine", "window_start", "window_end"], on="machine")
    just_before = pl.col("window_start").min() - pl.duration(microseconds=1)
    is_all = pl.col("period") == "all"
    is_whole = (pl.col("period_start") > day(just_before)) & (
        pl.col("period_end") <= day(pl.col("window_end").max())
    )
    rows = contracts.filter(is_whole | is_all)
    kind = min(rows["period"].unique(), key=("month", *SHORTEST_FIRST).index, default="all")
    start = pl.col("period_start")
    last = rows.filter(period=kind).filter(is_all | (start == start.max().over("contract")))
    sums = last.group_by("contract", "excused_as", "target", "period").agg(
        start.min(), steady_sum(pl.col(_HOURS)), machines_in_breach=pl.col("breach").sum()
    )
    return judged(sums).sort("contract")
