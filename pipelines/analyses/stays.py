"""Each machine's timeline, and its stays."""

import polars as pl
from pydantic import Field

from fleet_readiness.pipelines.analyses.corrections.stages import CORRECTION_EFFECTS
from fleet_readiness.pipelines.analyses.doubts import (
    ACTIVE_HOURS,
    ASSUMED_EDGES,
    FILE_SHARES,
    LONG_ROWS,
)
from fleet_readiness.pipelines.analyses.stops import STOP_PIECES, STOP_ROWS
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import check, stage
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.pipelines.ingest.tables import FILE, SOURCE, EventColumns
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.doubts import evidence
from fleet_readiness.transforms.spans import continues, with_instants
from fleet_readiness.transforms.states import Classing
from fleet_readiness.transforms.stays import last_stays, state_sequences, stay_pieces
from fleet_readiness.transforms.stops import stop_pieces, stop_rows
from fleet_readiness.transforms.timeline.build import build_timeline
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar
from fleet_readiness.transforms.timeline.rules import Rules
from fleet_readiness.transforms.timeline.source_rules import SourceRules


class StaySettings(Settings):
    micro_stop_seconds: float = Field(0, ge=0, le=1e10)

    @property
    def event_columns(self) -> EventColumns:
        return EventColumns.of(self)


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
    col.flag("failure", "Whether the stay is failed and the one before it is not."),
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

DOUBTFUL_HOURS = Table(
    "doubtful_hours",
    "Hours under labels in no class, of rows with no end, and assumed around the rows.",
    col.MACHINE,
    col.text("doubt", "unlisted_label, open_row, before_first_row or after_last_row."),
    col.text("subject", "The label, or the source."),
    col.Column(pl.Int128(), "microseconds", "The time in doubt.", "microseconds"),
    col.flag("is_ready", "Whether it counts as ready."),
    FILE,
    col.count("row", "The first row concerned in that file, if any is."),
    order=("machine", "doubt", "subject", "is_ready"),
    published=False,
)


ROWS_USED = col.count("rows_used", "Rows that went into the timeline.")
ROWS_DROPPED = col.count(
    "rows_dropped",
    "Rows that were repeats, were replaced by a revision, had no length or lay outside the window.",
)


ROW_COUNTS = Table(
    "row_counts",
    "What became of each file's readable rows, shard by shard.",
    SOURCE,
    FILE,
    ROWS_USED,
    ROWS_DROPPED,
    order=("source", "file"),
    published=False,
)


NOTED_SPANS = Table(
    "noted_spans",
    "The counted time that is assumed, and that which micro-stops have given to a ready state.",
    col.MACHINE,
    col.text("note", "assumed or micro_stop."),
    *col.SPAN,
    col.flag("opens", "Whether a micro-stop begins with this span."),
    order=("machine", "note", "started_at"),
    published=False,
)

UNORDERED_TIME = Table(
    "unordered_time",
    "The time of totals and of logs of instants, which has states but no stays.",
    col.MACHINE,
    col.text("state", "The state; null for unknown and excluded time."),
    col.text("state_class", "ready, stopped, failed, excluded or unknown."),
    *col.SPAN,
    col.number("share", "The share of the span that the state has, spread evenly."),
    col.text("basis", "totals or instants."),
    col.flag("counts_failures", "False for failed time whose failures nobody has counted."),
    order=("machine", "started_at", "state", "state_class", "share"),
    published=False,
)

ADDED_FAILURES = Table(
    "added_failures",
    "The failures that begin no stay: those of unknown length, of totals and of dated durations.",
    col.MACHINE,
    col.instant("started_at", "The instant of counted time at which they count."),
    col.instant("ended_at", "A microsecond later."),
    col.count("failures", "How many they are."),
    col.count("untimed_failures", "How many of them are of unknown length."),
    order=("machine", "started_at", "failures", "untimed_failures"),
    published=False,
)

MARKED_ROWS = Table(
    "marked_rows",
    "For each kind of oddity, machine and file, the rows that have it.",
    col.text("kind", "The kind of problem that they become."),
    col.MACHINE,
    FILE,
    col.count("row", "The first of them."),
    col.count("rows", "How many they are."),
    col.count("microseconds", "The time that they touch.", "microseconds"),
    order=("machine", "kind", "file", "row", "rows"),
    published=False,
)

CONFLICT_PROBLEMS = problems_of("conflict")


@stage(
    *(STAY_PIECES, STATE_SEQUENCES, LAST_STAYS, STOP_ROWS, STOP_PIECES, NOTED_SPANS),
    *(ACTIVE_HOURS, LONG_ROWS, FILE_SHARES, ASSUMED_EDGES),
    *(UNORDERED_TIME, ADDED_FAILURES, MARKED_ROWS),
    *(CORRECTION_EFFECTS, CONFLICT_PROBLEMS, ROW_COUNTS, DOUBTFUL_HOURS),
)
def stays(
    raw_events: pl.LazyFrame,
    dated_rows: pl.DataFrame,
    machine_windows: pl.DataFrame,
    cause_names: pl.DataFrame,
    correction_spans: pl.DataFrame,
    *,
    classing: Classing,
    source_rules: tuple[SourceRules, ...],
    shift_calendars: tuple[ShiftCalendar, ...],
    micro_stop_seconds: float,
    event_columns: EventColumns,
) -> tuple[pl.DataFrame, ...]:
    rules = Rules(
        classing, source_rules, shift_calendars, micro_stop_seconds, cause_names, correction_spans
    )
    events = event_columns.own(raw_events)
    if dated_rows.height:
        dated = dated_rows.lazy().with_columns(is_dated=True)
        events = events.join(dated, on=dated_rows.columns, how="left", maintain_order="left")
    timeline = build_timeline(events, machine_windows, rules)
    pieces, stops = stay_pieces(timeline.spans), stop_rows(timeline.stops)
    kept = event_columns.only_kept(raw_events).collect()
    names = STOP_ROWS.free_names(event_columns.kept)
    of_rows = [
        column.gather(stops["index"]).alias(n) for column, n in zip(kept, names, strict=True)
    ]
    return (
        pieces,
        state_sequences(pieces),
        last_stays(pieces, timeline.closing_changes),
        stops.select(STOP_ROWS.schema.names()).hstack(of_rows),
        stop_pieces(timeline.spans, timeline.unordered_time, timeline.stops),
        with_instants(timeline.noted_spans),
        evidence.active_hours(timeline.rows, timeline.final_rows),
        evidence.long_rows(timeline.rows),
        evidence.file_shares(timeline.rows),
        evidence.assumed_edges(timeline.assumed),
        with_instants(timeline.unordered_time),
        with_instants(timeline.added_failures),
        timeline.marked_rows,
        timeline.correction_effects,
        timeline.conflict_problems,
        timeline.row_counts,
        timeline.doubtful_hours,
    )


@check("state_sequences")
def stays_never_overlap(state_sequences: pl.LazyFrame) -> pl.DataFrame:
    """Each stay has a length, and starts no sooner than the one before it ends."""
    started, ended = pl.col("started_at"), pl.col("ended_at")
    overlaps = continues("machine") & (ended.shift() > started)
    stays = state_sequences.select("machine", started, ended).collect()
    return stays.filter(overlaps | (started >= ended)).select(offender="machine")
