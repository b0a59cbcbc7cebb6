"""Each machine's timeline, and its stays."""

import polars as pl

from fleet_readiness.pipelines.tables.table import (
    COUNT,
    FLAG,
    FROM_STATE,
    INSTANT,
    KEY_COLUMNS,
    MACHINE,
    NUMBER,
    STATE,
    STATE_CLASS,
    TEXT,
    TO_STATE,
    Column,
    Table,
    problems_of,
)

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

TIMELINE_PROBLEMS = problems_of("timeline")

SOJOURNS = Table(
    "sojourns",
    "The whole lengths of the stays that ended in each period, by transition. Censored stays "
    "have no to_state, and stand in the period in which they were last seen.",
    (
        *KEY_COLUMNS,
        FROM_STATE,
        TO_STATE,
        Column("minutes", pl.List(NUMBER), "The lengths, shortest first.", "minutes"),
    ),
    order=("machine", "period", "period_start", "from_state", "to_state"),
    published=False,
)
