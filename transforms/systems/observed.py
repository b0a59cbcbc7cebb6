"""A system of the fleet's machines by period: their records, and what the timelines show.

A record is a machine's `up_hours`, `down_hours` and `outages` under the key of a period.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.systems.rules import SystemRules
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.periods import KEY, Periods
from fleet_readiness.transforms.spans import (
    END,
    LENGTH,
    START,
    as_spans,
    continues,
    in_hours,
    merged,
)
from fleet_readiness.transforms.states import IS_COUNTED

PERIOD = KEY[1:]
_DOWN, _OUTAGES = pl.col("down"), pl.col("outages")
_SEGMENTS_AT_ONCE = 100_000


def up_and_down(stay_pieces: pl.DataFrame, down_classes: Sequence[str]) -> pl.DataFrame:
    """The counted time as spans that are `down` or not. A `spell` joins across uncounted time."""
    return (
        as_spans(stay_pieces.filter(IS_COUNTED))
        .select("machine", "start", "end", down=pl.col("state_class").is_in(down_classes))
        .with_columns(spell=(~continues("machine", "down")).fill_null(True).cum_sum())
    )


def logged_records(spans: pl.DataFrame, periods: Sequence[str], clock: Clock) -> pl.DataFrame:
    """An outage counts in each period that it touches, so no down time is without one."""
    outages = pl.col("spell").filter(_DOWN).n_unique().cast(pl.Int64)
    records = _hours_by_period(spans, periods, clock, outages=outages)
    return records.with_columns(pl.col("machine").cast(pl.String))


def counted_records(count_availability: pl.DataFrame) -> pl.DataFrame:
    repair_hours = pl.col("repair_hours")
    return count_availability.filter(pl.col("hours") > 0).select(
        *KEY,
        up_hours=pl.col("hours") - repair_hours,
        down_hours=repair_hours,
        outages=pl.max_horizontal("failures", (repair_hours > 0).cast(pl.Int64)),
    )


def with_means(records: pl.DataFrame) -> pl.DataFrame:
    """One system's records, in which `all` spans the histories of all its machines."""
    is_all, some = pl.col("period") == "all", pl.when(_OUTAGES > 0).then(_OUTAGES)
    start, end = pl.col("period_start"), pl.col("period_end")
    return records.with_columns(
        period_start=pl.when(is_all).then(start.filter(is_all).min()).otherwise(start),
        period_end=pl.when(is_all).then(end.filter(is_all).max()).otherwise(end),
        mean_life_hours=pl.col("up_hours") / some,
        mean_repair_hours=pl.col("down_hours") / some,
    )


def with_observed(
    rows: pl.DataFrame, timeline: pl.DataFrame, periods: Sequence[str], clock: Clock
) -> pl.DataFrame:
    """The rows of a system's periods, with what its `timeline` shows in each."""
    hours = pl.col("up_hours") + pl.col("down_hours")
    # There is one period `all`, whatever its days.
    slot = pl.when(pl.col("period") != "all").then("period_start").alias("slot")
    observed = _hours_by_period(timeline, periods, clock).select(
        "period", slot, observed_availability=pl.col("up_hours") / hours, observed_hours=hours
    )
    return (
        rows.with_columns(slot)
        .join(observed, ["period", "slot"], "left", nulls_equal=True, maintain_order="left")
        .drop("slot")
    )


def system_timeline(
    spans: pl.DataFrame, machines: Sequence[str], rules: SystemRules
) -> pl.DataFrame:
    """The system's spans, over the time that is counted for all its components' machines."""
    touches = continues("spell") & END.shift().eq_missing(START)
    runs = merged(spans.with_columns(run=(~touches).cum_sum()), "run")
    edges = np.unique(np.concatenate([runs["start"], runs["end"]]))
    own = [runs.filter(pl.col("machine").cast(pl.String) == machine) for machine in machines]
    starts, ends = edges[:-1], edges[1:]
    known, down = np.zeros((2, len(starts)), dtype=bool)
    for first in range(0, len(starts), _SEGMENTS_AT_ONCE):
        some = slice(first, first + _SEGMENTS_AT_ONCE)
        counted, failed = np.stack([_at(machine, starts[some]) for machine in own], axis=1)
        known[some], down[some] = counted.all(axis=0), ~rules.nodes_up(failed)[-1]
    segments = pl.DataFrame({"start": starts, "end": ends, "down": down}).filter(known)
    return segments.with_columns(machine=pl.lit("system"))


def _at(spans: pl.DataFrame, instants: np.ndarray) -> np.ndarray:
    """Whether one machine's time is counted at each instant, and whether it is down."""
    if spans.is_empty():
        return np.zeros((2, len(instants)), dtype=bool)
    row = np.searchsorted(spans["start"].to_numpy(), instants, side="right") - 1
    counted = (row >= 0) & (instants < spans["end"].to_numpy()[row])
    return np.array([counted, spans["down"].to_numpy()[row]])


def _hours_by_period(
    spans: pl.DataFrame, periods: Sequence[str], clock: Clock, **more: pl.Expr
) -> pl.DataFrame:
    def totals(calendar: Periods) -> pl.DataFrame:
        sums = (
            calendar.cut(spans)
            .group_by("machine", "slot", maintain_order=True)
            .agg(
                up_hours=in_hours(LENGTH.filter(~_DOWN).sum()),
                down_hours=in_hours(LENGTH.filter(_DOWN).sum()),
                **more,
            )
        )
        return calendar.keyed(sums).select(*KEY, "up_hours", "down_hours", *more)

    return pl.concat(totals(Periods.over(spans, kind, clock)) for kind in periods)
