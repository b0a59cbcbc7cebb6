"""Each machine's timeline, and its stays."""

import polars as pl

from fleet_readiness.pipelines.engine.stage import check, stage
from fleet_readiness.pipelines.engine.table import (
    COUNT,
    FLAG,
    INSTANT,
    MACHINE,
    NUMBER,
    STATE,
    STATE_CLASS,
    TEXT,
    Column,
    Table,
)
from fleet_readiness.pipelines.ingest.tables import FILE, SOURCE
from fleet_readiness.transforms.spans import continues
from fleet_readiness.transforms.states import Classing
from fleet_readiness.transforms.stays import last_stays, state_sequences, stay_pieces
from fleet_readiness.transforms.timeline.build import build_timeline
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar
from fleet_readiness.transforms.timeline.rows import SourceRules

STAY_PIECES = Table(
    "stay_pieces",
    "Each machine's whole timeline in order, without gap or overlap. A stay that joins across "
    "excluded time has several pieces.",
    (
        MACHINE,
        Column("state", TEXT, "The state; null for unknown and excluded time."),
        Column("state_class", TEXT, "ready, stopped, failed, excluded or unknown."),
        Column("started_at", INSTANT, "When the piece begins."),
        Column("ended_at", INSTANT, "When it ends."),
        Column("stay", COUNT, "The number of its stay in the machine's history, if counted."),
    ),
    published=False,
    coded=True,
)

STATE_SEQUENCES = Table(
    "state_sequences",
    "One row for each stay, a run of one state, by machine and in order of time.",
    (
        MACHINE,
        STATE,
        STATE_CLASS,
        Column("started_at", INSTANT, "When the stay began."),
        Column("ended_at", INSTANT, "When it ended, or was last seen."),
        Column("minutes", NUMBER, "Its counted length, without excluded time.", "minutes"),
        Column("next_state", TEXT, "The state that followed; null if the stay is censored."),
        Column("censored", FLAG, "Whether the stay's end was not seen."),
        Column("failure", FLAG, "Whether the stay is failed and the one before it is not."),
    ),
    coded=True,
)

AS_OF = Column("as_of", INSTANT, "When the machine was last seen in a counted state.")
MINUTES_IN_STATE = Column(
    "minutes_in_state", NUMBER, "The counted time that it had spent there.", "minutes"
)

LAST_STAYS = Table(
    "last_stays",
    "Each machine's last stay. A change of state at the window's very end begins one of no length.",
    (
        MACHINE,
        STATE,
        STATE_CLASS,
        Column("started_at", INSTANT, "When the stay began."),
        AS_OF,
        MINUTES_IN_STATE,
        Column("unknown_since", INSTANT, "When unknown time after the stay begins, if any does."),
    ),
    order=("machine",),
)

DOUBTFUL_HOURS = Table(
    "doubtful_hours",
    "Hours under labels in no class, of rows with no end, and assumed around the rows.",
    (
        Column("doubt", TEXT, "unlisted_label, open_row, before_first_row or after_last_row."),
        Column("subject", TEXT, "The label, or the source."),
        Column("microseconds", pl.Int128(), "The time in doubt.", "microseconds"),
    ),
    order=("doubt", "subject"),
    published=False,
)


ROWS_USED = Column("rows_used", COUNT, "Rows that went into the timeline.")
ROWS_DROPPED = Column(
    "rows_dropped", COUNT, "Rows that were repeats, had no length or lay outside the window."
)


ROW_COUNTS = Table(
    "row_counts",
    "What became of each file's readable rows, shard by shard.",
    (SOURCE, FILE, ROWS_USED, ROWS_DROPPED),
    order=("source", "file"),
    published=False,
)


@stage(STAY_PIECES, STATE_SEQUENCES, LAST_STAYS, ROW_COUNTS, DOUBTFUL_HOURS)
def stays(
    raw_events: pl.LazyFrame,
    machine_windows: pl.DataFrame,
    *,
    classing: Classing,
    source_rules: tuple[SourceRules, ...],
    shift_calendars: tuple[ShiftCalendar, ...],
) -> tuple[pl.DataFrame, ...]:
    timeline = build_timeline(raw_events, machine_windows, classing, source_rules, shift_calendars)
    pieces = stay_pieces(timeline.spans)
    sequences = state_sequences(pieces)
    last = last_stays(pieces, timeline.closing_changes)
    return pieces, sequences, last, timeline.row_counts, timeline.doubtful_hours


@check("state_sequences")
def stays_never_overlap(state_sequences: pl.LazyFrame) -> pl.DataFrame:
    """Each stay has a length, and starts no sooner than the one before it ends."""
    started, ended = pl.col("started_at"), pl.col("ended_at")
    overlaps = continues("machine") & (ended.shift() > started)
    stays = state_sequences.select("machine", started, ended).collect()
    return stays.filter(overlaps | (started >= ended)).select(offender="machine")
