"""What each shard's rows and pieces show, for the cautions that are then weighed for the fleet."""

import polars as pl

from fleet_readiness.pipelines.analyses.doubts import (
    ACTIVE_HOURS,
    ASSUMED_EDGES,
    FILE_SHARES,
    LONG_ROWS,
)
from fleet_readiness.pipelines.analyses.timeline import MARKS
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.pipelines.ingest.tables import FILE
from fleet_readiness.transforms.doubts import evidence
from fleet_readiness.transforms.problems.kinds import Kind
from fleet_readiness.transforms.spans import with_instants
from fleet_readiness.transforms.timeline import accounts, oddities
from fleet_readiness.transforms.timeline.assumed import assumed_spans
from fleet_readiness.transforms.timeline.rules import Rules
from fleet_readiness.transforms.timeline.short_spells import micro_stops
from fleet_readiness.transforms.timeline.windows import coded_windows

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

MARKED_ROWS = Table(
    "marked_rows",
    "The rows of odd_rows, and those that lose time or go uncounted in the timeline.",
    *MARKS,
    order=("machine", "kind", "file"),
    published=False,
)

CONFLICT_PROBLEMS = problems_of("conflict")


@stage(NOTED_SPANS, DOUBTFUL_HOURS, ASSUMED_EDGES)
def noted_spans(
    pieces: pl.DataFrame, used_rows: pl.DataFrame, machine_windows: pl.DataFrame, *, rules: Rules
) -> tuple[pl.DataFrame, ...]:
    assumed = assumed_spans(pieces, used_rows, coded_windows(machine_windows, rules))
    micro = micro_stops(pieces, used_rows.filter(rules.is_micro_stop))
    noted = [
        micro.with_columns(note=pl.lit("micro_stop")),
        assumed.select("machine", "start", "end", note=pl.lit("assumed")),
    ]
    return (
        with_instants(pl.concat(noted, how="diagonal")),
        accounts.doubtful_hours(used_rows.filter(~rules.is_micro_stop), assumed, rules),
        evidence.assumed_edges(assumed),
    )


@stage(ACTIVE_HOURS, LONG_ROWS, FILE_SHARES)
def active_hours(used_rows: pl.DataFrame, final_rows: pl.DataFrame) -> tuple[pl.DataFrame, ...]:
    return (
        evidence.active_hours(used_rows, final_rows),
        evidence.long_rows(used_rows),
        evidence.file_shares(used_rows),
    )


@stage(MARKED_ROWS, CONFLICT_PROBLEMS)
def marked_rows(
    odd_rows: pl.DataFrame,
    used_rows: pl.DataFrame,
    pieces: pl.DataFrame,
    unordered_time: pl.DataFrame,
    stop_rows: pl.LazyFrame,
    *,
    rules: Rules,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    timed = used_rows.filter(rules.is_timed)
    laid = timed.filter(rules.of_sources("has_dates_only"))
    found = {
        Kind.OVERLAPPING_REPAIRS: oddities.overlapping_durations(laid),
        Kind.OVERRULED_ROW: oddities.overruled(timed, pieces),
        Kind.TOTALS_EXCEED_SPAN: oddities.shrunk_totals(used_rows, unordered_time),
        Kind.UNCOUNTED_FAILURE: oddities.uncounted_failures(stop_rows),
    }
    marked = MARKED_ROWS.conform(accounts.marked(found.items()))
    return pl.concat([odd_rows, marked]), oddities.conflicts(timed)
