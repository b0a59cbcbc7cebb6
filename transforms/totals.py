"""The sums by period from which transitions, limits and readiness all follow."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.ordering import coded
from fleet_readiness.transforms.periods import KEY, Periods
from fleet_readiness.transforms.spans import (
    LENGTH,
    SHARED_LENGTH,
    START,
    as_shares,
    continues,
    extents,
    in_hours,
    merged,
)
from fleet_readiness.transforms.states import IS_COUNTED
from fleet_readiness.transforms.stays import counted_pieces

_TIME = pl.col("microseconds")
_NAMES = ("machine", "state", "state_class")
_SHARE = ("machine", "start", "end", "origin", "share")


def period_totals(
    stay_pieces: pl.DataFrame,
    periods: Sequence[str],
    clock: Clock,
    unordered_time: pl.DataFrame | None = None,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The tables period_totals and blank_periods."""
    pieces = stay_pieces.with_columns(coded(stay_pieces["machine"]))
    counted = counted_pieces(pieces).with_columns(piece_start=START)
    unknown = pieces.filter(state_class="unknown").with_columns(share=1.0)
    shares = unknown.clear() if unordered_time is None else unordered_time
    shares = as_shares(shares.cast({name: counted.schema[name] for name in _NAMES}))
    unknown = pl.concat(
        own.select(_SHARE) for own in (as_shares(unknown), shares.filter(state_class="unknown"))
    )
    shares = shares.filter(IS_COUNTED).select(*_SHARE, "state", "state_class")
    history = pl.concat([extents(counted), extents(shares)])

    totals, blanks = [], []
    for kind in periods:
        calendar, own = (Periods.over(spans, kind, clock) for spans in (history, unknown))
        unordered = calendar.cut(shares).with_columns(microseconds=SHARED_LENGTH, is_unordered=True)
        parts = [_stay_parts(calendar.cut(counted)), unordered.filter(_TIME > 0)]
        known = calendar.keyed(_sums(pl.concat(parts, how="diagonal")))
        missing = own.keyed(
            own.cut(unknown).group_by("machine", "slot").agg(microseconds=SHARED_LENGTH.sum())
        )
        key = ["machine"] if kind == "all" else ["machine", "period_start"]
        totals += [known, known.select(KEY).unique().join(missing.select(*key, _TIME), on=key)]
        blanks.append(missing.join(known, on=key, how="anti"))
    blank = pl.concat(blanks).with_columns(unknown_hours=in_hours(_TIME))
    return pl.concat(totals, how="diagonal_relaxed"), blank


def _stay_parts(cut: pl.DataFrame) -> pl.DataFrame:
    """One row for each stay and slot in which it has time, or in which it is left."""
    is_last = ~continues("machine", "stay", by=-1)
    cut = cut.with_columns(
        microseconds=LENGTH,
        failure=pl.col("failure") & (pl.col("piece_start") == START),
        next_state=pl.when(is_last).then("next_state"),
    )
    next_states = cut.filter(~continues("machine", "stay", "slot", by=-1))["next_state"]
    parts = merged(cut, "stay", "slot").with_columns(
        next_states,
        next_slot=pl.col("slot").shift(-1),
    )
    left_later = pl.col("next_state").is_not_null() & (pl.col("next_slot") != pl.col("slot"))
    exits = parts.filter(left_later).with_columns(
        slot="next_slot", microseconds=pl.lit(0, pl.Int64), failure=False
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
            pl.col("is_unordered").any(),
            stays=pl.len(),
            failures=pl.col("failure").sum(),
        )
        .with_columns(squared_hours=in_hours(in_hours(pl.col("squared").cast(pl.Float64))))
        .drop("squared")
        .collect(engine="streaming")
    )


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
