"""Time whose states have no known order: that of totals, and that of a log of instants.

It leaves the timeline, where it would make stays, and becomes spans in which each state has a
`share`. Their `basis` says why. Where `counts_failures` is false, failed time has no count.
"""

import polars as pl

from fleet_readiness.transforms.spans import (
    LENGTH,
    extents,
    in_order,
    overlaps,
    segments,
    steady_sum,
)
from fleet_readiness.transforms.states import CLASS_CODES, IS_COUNTED, UNORDERED
from fleet_readiness.transforms.timeline.calendars import off_shift
from fleet_readiness.transforms.timeline.rules import Rules

_SAYS = ("machine", "start", "end", "state", "state_class", "source", "stop", "index")
_SHARE, _LOAD = pl.col("share"), pl.col("load")
# Totals that are rounded may exceed their span by a little.
_ROUNDING = 0.01
_NO_EXCESS = pl.lit(None, pl.Float64)


def of_totals(
    spans: pl.DataFrame, totals: pl.DataFrame, rules: Rules
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The timeline without that time, and the shares. Totals that had to shrink have an `excess`.

    Totals lie in the gaps, so any other row, a calendar or a correction beats them.
    """
    is_own = rules.of_sources("totals")
    if not any(source.totals for source in rules.sources):
        nothing = spans.clear().select(*_SAYS, share=pl.lit(1.0), excess=_NO_EXCESS)[:0]
        return spans, _described(nothing, rules)
    totals = _with_shares(totals, rules)
    is_room = pl.col("is_gap") & (
        is_own | pl.col("machine").is_in(totals["machine"].unique().implode())
    )
    room = spans.filter(is_room)
    cuts = segments(pl.concat(own["machine", "start", "end"] for own in (room, totals)))
    room = overlaps(room, cuts).with_row_index("segment")

    parts = overlaps(room["machine", "start", "end", "segment"], totals.select(*_SAYS, "share"))
    loads = parts.group_by("segment").agg(load=steady_sum(_SHARE))
    room, parts = room.join(loads, on="segment", how="left"), parts.join(loads, on="segment")
    is_unordered = _LOAD.is_not_null() | (is_own & IS_COUNTED)
    rest = room.filter(is_unordered).select(*_SAYS, share=1 - _LOAD.fill_null(0))
    excess = pl.when(_LOAD > 1 + _ROUNDING).then(_SHARE * (1 - 1 / _LOAD))
    parts = parts.select(*_SAYS, share=_SHARE / _LOAD.clip(1), excess=excess)
    shares = pl.concat([parts, rest], how="diagonal")
    others = [
        spans.filter(~is_room.fill_null(False)),
        _taken_out(room, is_unordered).select(spans.columns),
    ]
    return in_order(pl.concat(others)), _described(shares.filter(_SHARE > 1e-9), rules)


def of_instants(
    spans: pl.DataFrame,
    shares: pl.DataFrame,
    rows: pl.DataFrame,
    gaps: pl.DataFrame,
    windows: pl.DataFrame,
    rules: Rules,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Where no source says how long a machine's stops last, it would seem never to be down."""
    is_own = rules.of_sources("instants")
    if not any(source.instants for source in rules.sources):
        return spans, shares
    only_source = windows.filter(is_own.all().over("machine"))["machine"]
    stops = pl.concat(own.drop_nulls("stop")["machine", "source"] for own in (rows, gaps))
    only_stops = stops.filter(is_own.all().over("machine"))["machine"]
    is_blind = pl.col("machine").is_in(pl.concat([only_source, only_stops]).unique().implode())
    moved = spans.filter(is_blind, IS_COUNTED).select(*_SAYS, share=pl.lit(1.0), excess=_NO_EXCESS)
    shares = pl.concat([shares, _described(moved, rules)])
    basis = pl.when(is_blind).then(pl.lit("instants")).otherwise("basis")
    return _taken_out(spans, is_blind & IS_COUNTED), shares.with_columns(basis=basis)


def _with_shares(totals: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A total is spread evenly over the time that its span has within the shifts."""
    off = overlaps(
        in_order(off_shift(extents(totals), rules.calendars)),
        totals["machine", "start", "end", "index"],
    )
    totals = totals.join(off.group_by("index").agg(off=LENGTH.sum()), on="index", how="left")
    room = LENGTH - pl.col("off").fill_null(0)
    return totals.filter(room > 0).with_columns(share=pl.col("total_seconds") * 1e6 / room)


def _described(shares: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    lacks_count = rules.of_sources("totals") & ~rules.of_sources("counts_failures")
    return shares.with_columns(
        pl.when(IS_COUNTED).then("state"),
        basis=pl.lit("totals"),
        counts_failures=~(lacks_count & (pl.col("state_class") == "failed")),
    )


def _taken_out(spans: pl.DataFrame, which: pl.Expr) -> pl.DataFrame:
    return spans.with_columns(
        pl.when(~which).then(pl.col("state", "stop")),
        state_class=pl.when(which).then(pl.lit(UNORDERED, CLASS_CODES)).otherwise("state_class"),
    )
