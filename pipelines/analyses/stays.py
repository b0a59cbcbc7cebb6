"""The stays: each machine's runs of one state."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import check, stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.transforms.spans import continues
from fleet_readiness.transforms.stays import last_stays, state_sequences, stay_pieces

STAY_PIECES = Table(
    "stay_pieces",
    "Each machine's whole timeline in order, without gap or overlap. A stay that joins across "
    "excluded time has several pieces.",
    col.MACHINE,
    col.text("state", "The state; null unless the time is in a stay."),
    col.text(
        "state_class",
        "ready, stopped, failed, excluded or unknown; unordered under totals and instants.",
    ),
    col.instant("started_at", "When the piece begins."),
    col.instant("ended_at", "When it ends."),
    col.count("stay", "The number of its stay in the machine's history, if counted."),
    col.flag("failure", "Whether a failure begins with this piece."),
    published=False,
    coded=True,
)

STATE_SEQUENCES = Table(
    "state_sequences",
    "One row for each stay, a run of one state, by machine and in order of time.",
    col.MACHINE,
    col.STATE,
    col.STATE_CLASS,
    col.instant("started_at", "When the stay began."),
    col.instant("ended_at", "When it ended, or was last seen."),
    col.minutes("minutes", "Its counted length, without excluded time."),
    col.text("next_state", "The state that followed; null if the stay is censored."),
    col.flag("censored", "Whether the stay's end was not seen."),
    col.flag("failure", "Whether the stay is failed, and the machine had not failed already."),
    coded=True,
)

AS_OF = col.instant("as_of", "When the machine was last seen in a counted state.")
MINUTES_IN_STATE = col.minutes("minutes_in_state", "The counted time that it had spent there.")

LAST_STAYS = Table(
    "last_stays",
    "Each machine's last stay. A change of state at the window's very end begins one of no length.",
    col.MACHINE,
    col.STATE,
    col.STATE_CLASS,
    col.instant("started_at", "When the stay began."),
    AS_OF,
    MINUTES_IN_STATE,
    col.instant("unknown_since", "When unknown time after the stay begins, if any does."),
    order=("machine",),
)


@stage(STAY_PIECES, STATE_SEQUENCES, LAST_STAYS)
def stays(pieces: pl.LazyFrame, closing_changes: pl.DataFrame) -> tuple[pl.DataFrame, ...]:
    own = stay_pieces(pieces)
    return own, state_sequences(own), last_stays(own, closing_changes)


@check("state_sequences")
def stays_never_overlap(state_sequences: pl.LazyFrame) -> pl.DataFrame:
    """Each stay has a length, and starts no sooner than the one before it ends."""
    started, ended = pl.col("started_at"), pl.col("ended_at")
    overlaps = continues("machine") & (ended.shift() > started)
    stays = state_sequences.select("machine", started, ended).collect()
    return stays.filter(overlaps | (started >= ended)).select(offender="machine")
