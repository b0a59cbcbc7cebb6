"""The sums by period from which transitions, limits and readiness all follow."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.transforms.ordering import coded
from fleet_readiness.transforms.periods import Periods
from fleet_readiness.transforms.spans import (
    END,
    LENGTH,
    START,
    as_spans,
    continues,
    in_hours,
    merged,
)
from fleet_readiness.transforms.stays import counted_pieces

_TIME = pl.col("microseconds")


def period_totals(stay_pieces: pl.DataFrame, periods: Sequence[str], timezone: str) -> pl.DataFrame:
    pieces = stay_pieces.with_columns(coded(stay_pieces["machine"]))
    counted = counted_pieces(pieces).with_columns(piece_start=START)
    unknown = as_spans(pieces.filter(state_class="unknown"))
    totals = []
    for kind in periods:
        calendar = Periods.over(counted, kind, timezone)
        known = _sums(_stay_parts(calendar.cut(counted)))
        totals += [calendar.keyed(known), calendar.keyed(_unknown_sums(unknown, known, calendar))]
    return pl.concat(totals, how="diagonal_relaxed")


def _stay_parts(cut: pl.DataFrame) -> pl.DataFrame:
    """One row for each stay and slot in which it has time, or in which it is left."""
    is_last = ~continues("machine", "stay", by=-1)
    down = pl.col("state_class") != "ready"
    cut = cut.with_columns(
        microseconds=LENGTH,
        failure=pl.col("failure") & (pl.col("piece_start") == START),
        next_state=pl.when(is_last).then("next_state"),
    )
    next_states = cut.filter(~continues("machine", "stay", "slot", by=-1))["next_state"]
    parts = merged(cut, "stay", "slot").with_columns(
        next_states,
        next_slot=pl.col("slot").shift(-1),
        down_spell=down & ~(continues("machine", "slot") & down.shift(fill_value=False)),
    )
    left_later = pl.col("next_state").is_not_null() & (pl.col("next_slot") != pl.col("slot"))
    exits = parts.filter(left_later).with_columns(
        slot="next_slot", microseconds=pl.lit(0, pl.Int64), failure=False, down_spell=False
    )
    return pl.concat([parts.with_columns(pl.when(~left_later).then("next_state")), exits])


def _sums(parts: pl.DataFrame) -> pl.DataFrame:
    # Whole numbers add up alike in any order, which floats do not.
    exact = _TIME.cast(pl.Int128)
    return (
        parts.lazy()
        .with_columns(squared=exact * exact)
        .group_by("machine", "slot", "state", "state_class", to_state="next_state")
        .agg(
            _TIME.sum(),
            pl.col("squared").sum(),
            stays=pl.len(),
            failures=pl.col("failure").sum(),
            down_spells=pl.col("down_spell").sum(),
        )
        .with_columns(squared_hours=in_hours(in_hours(pl.col("squared").cast(pl.Float64))))
        .drop("squared")
        .collect(engine="streaming")
    )


def _unknown_sums(unknown: pl.DataFrame, known: pl.DataFrame, calendar: Periods) -> pl.DataFrame:
    """Unknown time in the slots that have counted time: only a span's first and last can."""
    first, last = calendar.slot_of(unknown["start"]), calendar.slot_of(unknown["end"] - 1)
    ends = pl.concat(
        [unknown.with_columns(slot=first), unknown.with_columns(slot=last).filter(last != first)]
    ).join(known, on=["machine", "slot"], how="semi")
    slots = ends["slot"].to_numpy()
    opens, closes = pl.Series(calendar.borders[slots]), pl.Series(calendar.borders[slots + 1])
    return (
        ends.with_columns(
            microseconds=pl.min_horizontal(END, closes) - pl.max_horizontal(START, opens)
        )
        .group_by("machine", "slot")
        .agg(_TIME.sum())
    )


def blank_periods(
    stay_pieces: pl.DataFrame, totals: pl.DataFrame, periods: Sequence[str], timezone: str
) -> pl.DataFrame:
    """The unknown time that `totals` leave out."""
    unknown = as_spans(
        stay_pieces.filter(state_class="unknown").select("machine", "started_at", "ended_at")
    )
    calendars = (Periods.over(unknown, kind, timezone) for kind in periods)
    sums = pl.concat(
        each.keyed(
            each.cut(unknown).group_by("machine", "slot").agg(unknown_hours=in_hours(LENGTH.sum()))
        )
        for each in calendars
    )
    period: list[pl.Expr | str] = [
        pl.col("machine").cast(pl.String),
        "period",
        pl.when(pl.col("period") != "all").then("period_start"),
    ]
    return sums.join(totals, on=period, how="anti", nulls_equal=True)


def transition_counts(period_totals: pl.DataFrame) -> pl.DataFrame:
    state = ["machine", "period", "period_start", "state"]
    hours = in_hours(_TIME.sum().over(state))
    transitions = pl.col("stays")
    return (
        period_totals.with_columns(hours=hours)
        .drop_nulls("to_state")
        .with_columns(
            from_state="state",
            transitions=transitions,
            probability=transitions / transitions.sum().over(state),
            rate_per_hour=pl.when(pl.col("hours") > 0).then(transitions / pl.col("hours")),
        )
    )
