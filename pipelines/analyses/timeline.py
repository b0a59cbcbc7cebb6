"""Each machine's timeline: the rows that count, and the pieces of time that they make.

Stays, stops and the evidence for cautions are stages of their own, which read these tables.
"""

from dataclasses import replace

import polars as pl
from pydantic import Field

from fleet_readiness.pipelines.analyses.corrections.stages import CORRECTED_TIME
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.ingest.tables import FILE, SOURCE, EventColumns
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.fields import AMOUNTS, FIELDS
from fleet_readiness.transforms.spans import as_spans, with_instants
from fleet_readiness.transforms.timeline import classed, failures
from fleet_readiness.transforms.timeline.pieces import Timeline, build_timeline
from fleet_readiness.transforms.timeline.rules import Rules
from fleet_readiness.transforms.timeline.used_rows import SiftedRows, sifted_rows


class TimelineSettings(Settings):
    micro_stop_seconds: float = Field(0, ge=0, le=1e10)
    min_run_seconds: float = Field(0, ge=0, le=1e10)

    @property
    def event_columns(self) -> EventColumns:
        return EventColumns.of(self)

    @property
    def rules(self) -> Rules:
        spells = (self.micro_stop_seconds, self.min_run_seconds)
        return Rules(self.classing, self.source_rules, self.shift_calendars, *spells)


ROW = col.count("row", "The row's number in its file.")
INDEX = col.count("index", "The id of the row: its place in the shard of raw_events.")
STOP = col.count("stop", "The id of the stop that it belongs to, if it is not ready.")
AMOUNT_COLUMNS = [col.Column(f.dtype, f.name, f.description) for f in FIELDS if f.name in AMOUNTS]
ROWS_USED = col.count("rows_used", "Rows that went into the timeline.")
ROWS_DROPPED = col.count(
    "rows_dropped",
    "Rows that were repeats, were replaced by a revision, had no length or lay outside the window.",
)
MARKS = (
    col.text("kind", "The kind of problem that the rows become."),
    *(col.MACHINE, FILE, ROW),
    col.text("other", "The file and row with which the first of them is at odds, if any."),
    col.count("rows", "How many they are."),
    col.count("microseconds", "The time that they touch.", "microseconds"),
)
_SPAN = (
    col.MACHINE,
    col.count("start", "When it begins.", "microseconds since 1970"),
    col.count("end", "When it ends.", "microseconds since 1970"),
    col.STATE,
    col.text("state_class", "The state's class; unordered under totals and instants."),
)
_NUMBER = col.count("number", "The number of the correction that has set it, if one has.")
_IS_OPEN = col.flag("is_open", "Whether the row has no end of its own.")

SHARED_ROWS = Table(
    "shared_rows",
    "The rows of wide tables whose amounts several machines share.",
    *(SOURCE, FILE, ROW),
    col.count("cells", "The digest of the row's cells."),
    col.count("machines", "The machines that stopped in that row."),
    order=classed.WIDE_ROW,
    published=False,
)

USED_ROWS = Table(
    "used_rows",
    "The rows that make the timeline, in order: each once, with an end, and within its window.",
    *(*_SPAN, *col.CAUSES, SOURCE, FILE, ROW, INDEX, STOP, _IS_OPEN, *AMOUNT_COLUMNS),
    col.count("tie", "The order of rows that start together. The last is the strongest."),
    col.flag("is_untimed", "Whether it is a stop of unknown length."),
    col.flag("is_carried", "Whether it continues a failure from before the window."),
    col.number("total_seconds", "The time in its state, if it is a total."),
    col.count("failures", "The failures that such a total counts."),
    published=False,
    coded=True,
)

FINAL_ROWS = Table(
    "final_rows",
    "The rows with no end that start just as their window closes.",
    *(*_SPAN, SOURCE, FILE, ROW, INDEX, _IS_OPEN),
    published=False,
    coded=True,
)

CLOSING_CHANGES = Table(
    "closing_changes",
    "The state that a machine enters just as its window closes.",
    *_SPAN,
    order=("machine",),
    published=False,
)

ODD_ROWS = Table(
    "odd_rows",
    "For each kind of problem, machine and file, the logged rows that have it.",
    *MARKS,
    order=("machine", "kind", "file"),
    published=False,
)

ROW_COUNTS = Table(
    "row_counts",
    "What became of each file's readable rows, shard by shard.",
    *(SOURCE, FILE, ROWS_USED, ROWS_DROPPED),
    order=("source", "file"),
    published=False,
)

PIECES = Table(
    "pieces",
    "Each machine's whole time in order, without gap or overlap, and the row of each piece.",
    *(*_SPAN, SOURCE, INDEX, STOP, _NUMBER),
    col.text("logged_class", "Its class before totals, instants and short spells were resolved."),
    col.flag("is_gap", "True if no row covers it, so that gaps has filled it."),
    col.flag("opens_micro_stop", "Whether a micro-stop begins with it; null outside micro-stops."),
    col.flag("failure", "Whether a failure begins with it."),
    published=False,
    coded=True,
)

UNORDERED_TIME = Table(
    "unordered_time",
    "The time of totals and of logs of instants, which has states but no stays.",
    col.MACHINE,
    col.text("state", "The state; null for unknown and excluded time."),
    col.text("state_class", "ready, stopped, failed, excluded or unknown."),
    *(*col.SPAN, INDEX, STOP),
    col.number("share", "The share of the span that the state has, spread evenly."),
    col.number("excess", "The share that a total has lost, as its span had too little time."),
    col.text("basis", "totals or instants."),
    col.flag("counts_failures", "False for failed time whose failures nobody has counted."),
    order=("machine", "started_at", "state", "state_class", "share"),
    published=False,
)

MADE_STOPS = Table(
    "made_stops",
    "The stops that no row makes: those of gaps, and of corrections.",
    *(*_SPAN, *col.CAUSES, SOURCE, FILE, ROW, STOP, _NUMBER),
    published=False,
    coded=True,
)

ADDED_FAILURES = Table(
    "added_failures",
    "The failures that begin no stay: those of unknown length, of totals and of dated durations.",
    col.MACHINE,
    col.instant("started_at", "The instant of counted time at which they count."),
    col.instant("ended_at", "A microsecond later."),
    col.count("failures", "How many they are. 0 for a stop that is part of another failure."),
    col.count("untimed_failures", "How many of them are of unknown length."),
    STOP,
    col.count("is_of", "The stop that has the count, if the failure is of unknown length."),
    order=("machine", "started_at", "failures", "untimed_failures"),
    published=False,
)


@stage(SHARED_ROWS, per="fleet", switch=lambda settings: any(s.unpivot for s in settings.sources))
def shared_rows(
    raw_events: pl.LazyFrame, *, rules: Rules, event_columns: EventColumns
) -> pl.DataFrame:
    return classed.shared_rows(event_columns.own(raw_events), rules)


@stage(USED_ROWS, FINAL_ROWS, CLOSING_CHANGES, ODD_ROWS, ROW_COUNTS)
def used_rows(
    raw_events: pl.LazyFrame,
    machine_windows: pl.DataFrame,
    shared_rows: pl.DataFrame,
    cause_names: pl.DataFrame,
    *,
    rules: Rules,
    event_columns: EventColumns,
) -> SiftedRows:
    rules = replace(rules, cause_names=cause_names)
    return sifted_rows(event_columns.own(raw_events), machine_windows, shared_rows, rules)


@stage(PIECES, UNORDERED_TIME, MADE_STOPS, CORRECTED_TIME)
def pieces(
    used_rows: pl.DataFrame,
    machine_windows: pl.DataFrame,
    cause_names: pl.DataFrame,
    correction_spans: pl.DataFrame,
    *,
    rules: Rules,
) -> Timeline:
    rules = replace(rules, cause_names=cause_names, corrections=correction_spans)
    timeline = build_timeline(used_rows, machine_windows, rules)
    return timeline._replace(unordered_time=with_instants(timeline.unordered_time))


@stage(ADDED_FAILURES)
def added_failures(
    pieces: pl.DataFrame, unordered_time: pl.DataFrame, used_rows: pl.DataFrame, *, rules: Rules
) -> pl.DataFrame:
    shares = as_spans(unordered_time.cast({"machine": pieces.schema["machine"]}))
    return with_instants(failures.added_failures(pieces, shares, used_rows, rules))
