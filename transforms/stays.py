"""Rule 6: stays, and their next states."""

import numpy as np
import polars as pl
import polars.selectors as cs

from fleet_readiness.transforms.spans import (
    LENGTH,
    as_spans,
    continues,
    in_minutes,
    merged,
    runs_of,
    with_instants,
)
from fleet_readiness.transforms.states import CLASS_CODES, COUNTED_CLASSES, IS_FAILED

_STATE, _CLASS = pl.col("state"), pl.col("state_class")


def stay_pieces(timeline: pl.LazyFrame) -> pl.DataFrame:
    """The pieces of a timeline, merged where they say the same, and numbered by their stay."""
    state = pl.when(_CLASS.is_in(COUNTED_CLASSES)).then(_STATE)
    # The failures of time without an order are among the added failures.
    failure = pl.col("failure") & IS_FAILED
    named = timeline.select("machine", "start", "end", _CLASS, state, failure).collect().rechunk()
    pieces = merged(named, "state", "state_class")

    # Excluded pieces were merged, so a stay that resumes has its last piece two rows back.
    resumes = (_CLASS.shift() == "excluded") & continues("machine", "state", by=2)
    opens = pieces.select(_STATE.is_not_null() & ~resumes.fill_null(False)).to_series().to_numpy()
    count = np.cumsum(opens)
    firsts, lengths = runs_of(pieces, "machine")
    count -= np.repeat(count[firsts] - opens[firsts], lengths)
    stay = pl.when(_STATE.is_not_null()).then(pl.Series(count))
    return with_instants(pieces.with_columns(stay=stay))


def counted_pieces(pieces: pl.DataFrame) -> pl.DataFrame:
    """The spans of the counted pieces. A stay's last piece has its `next_state`, if known."""
    running = as_spans(pieces.with_columns(_CLASS.cast(CLASS_CODES)), "state")
    running = running.filter(_CLASS != "excluded")
    moves = continues("machine", by=-1) & ~continues("state", by=-1)
    return running.with_columns(next_state=pl.when(moves).then(_STATE.shift(-1))).drop_nulls(
        "state"
    )


def state_sequences(pieces: pl.DataFrame) -> pl.DataFrame:
    counted = counted_pieces(pieces).with_columns(microseconds=LENGTH)
    next_states = counted.filter(~continues("machine", "stay", by=-1))["next_state"]
    stays = merged(counted, "stay").with_columns(
        next_states,
        minutes=in_minutes(pl.col("microseconds")),
        censored=next_states.is_null(),
    )
    return with_instants(stays)


def last_stays(pieces: pl.DataFrame, closing_changes: pl.DataFrame) -> pl.DataFrame:
    """Each machine's last stay, and `unknown_since`, the start of any unknown time after it.

    A change at the window's very end has no hours yet, but it is the machine's present state.
    """
    firsts, lengths = runs_of(pieces, "machine")
    stay = pieces["stay"].fill_null(0).to_numpy()
    last_stay = np.repeat(np.maximum.reduceat(stay, firsts), lengths)
    as_text = cs.enum().cast(pl.String)
    started, ended = pl.col("started_at"), pl.col("ended_at")
    last = (
        pieces.filter(pl.col("stay") == last_stay)
        .with_columns(as_text)
        .group_by("machine", "state", "state_class")
        .agg(
            started.min(),
            as_of=ended.max(),
            minutes_in_state=in_minutes((ended - started).dt.total_microseconds().sum()),
        )
    )
    changes = with_instants(closing_changes).with_columns(as_text).select(last.columns[:4])
    unknown = (
        pl.concat([pieces.filter(stay == 0).with_columns(as_text), changes], how="diagonal")
        .join(last.select("machine", "as_of"), on="machine")
        .filter(started >= pl.col("as_of"), _CLASS == "unknown")
        .group_by("machine")
        .agg(unknown_since=started.min())
    )
    last = last.join(unknown, on="machine", how="left")
    goes_on = (pl.col("state_right") == _STATE) & pl.col("unknown_since").is_null()
    begun = (
        changes.filter(_CLASS.is_in(COUNTED_CLASSES))
        .join(last, on="machine", how="left")
        .filter(((started >= pl.col("as_of")) & ~goes_on).fill_null(True))
        .select(*changes.columns, as_of=started, minutes_in_state=0.0)
    )
    return pl.concat([last.join(begun, on="machine", how="anti"), begun], how="diagonal")
