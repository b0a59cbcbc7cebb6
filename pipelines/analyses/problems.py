"""The account of the input: what became of each file, and all that was wrong."""

import polars as pl

from fleet_readiness.pipelines.analyses.timeline import ROWS_DROPPED, ROWS_USED
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import worksheet
from fleet_readiness.pipelines.engine.stage import check, stage
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.pipelines.ingest.tables import FILE_COLUMNS
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Section, suggestion
from fleet_readiness.pipelines.settings.sources import Name
from fleet_readiness.transforms.problems import findings
from fleet_readiness.transforms.problems.hours import hour_problems, machine_hours
from fleet_readiness.transforms.problems.kinds import Kind
from fleet_readiness.transforms.problems.marked import marked_problems
from fleet_readiness.transforms.problems.severity import with_severity
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar
from fleet_readiness.transforms.timeline.source_rules import SourceRules


class Known(Section):
    """A caution that the user has looked into. It is any that has all these values."""

    kind: Name
    file: Name | None = None
    row: int | None = None
    machine: Name | None = None


class ProblemSettings(Settings):
    known: tuple[Known, ...] = ()


SOURCE_FILES = Table(
    "source_files",
    "One row for each source and file: what was read, and what became of its rows.",
    *FILE_COLUMNS,
    ROWS_USED,
    ROWS_DROPPED,
    order=("source", "file"),
)


TIMELINE_PROBLEMS = problems_of("timeline")


ROW_PROBLEMS = problems_of("row")

PROBLEMS = Table(
    "problems",
    "One row for each thing that was wrong with the input, or was assumed about it.",
    *col.PROBLEM,
    order=("kind", "file", "row", "message", "machine"),
)


@stage(SOURCE_FILES, per="fleet")
def source_files(ingested_files: pl.LazyFrame, row_counts: pl.LazyFrame) -> pl.DataFrame:
    counts = pl.col("rows_used", "rows_dropped")
    by_file = row_counts.group_by("source", "file").agg(counts.sum())
    files = ingested_files.join(by_file, on=["source", "file"], how="left")
    dropped = pl.sum_horizontal("rows_dropped", "rows_replaced")
    return files.with_columns(pl.col("rows_used").fill_null(0), rows_dropped=dropped).collect()


@stage(TIMELINE_PROBLEMS, per="fleet")
def timeline_problems(
    machines: pl.LazyFrame,
    machine_windows: pl.LazyFrame,
    readiness: pl.LazyFrame,
    state_sequences: pl.LazyFrame,
    *,
    source_rules: tuple[SourceRules, ...],
    shift_calendars: tuple[ShiftCalendar, ...],
) -> pl.DataFrame:
    fleet = machines.select("machine", "source").collect()
    bases = readiness.select("machine", "period", "basis").unique().collect()
    censored = state_sequences.filter("censored").group_by("machine").len("stays").collect()
    return findings.problem_rows(
        [
            *findings.uncounted_machines(fleet, bases),
            *findings.untold(readiness),
            *findings.clashing_gaps(machine_windows.collect(), source_rules),
            *findings.similar_names(fleet),
            *findings.broken_histories(bases, censored, source_rules),
            *findings.idle_calendars(fleet, shift_calendars),
        ]
    )


@stage(ROW_PROBLEMS, per="fleet")
def row_problems(
    marked_rows: pl.LazyFrame, doubtful_hours: pl.LazyFrame, readiness: pl.LazyFrame
) -> pl.DataFrame:
    machines = machine_hours(readiness)
    found = (
        marked_problems(marked_rows.collect(), machines),
        hour_problems(doubtful_hours.collect(), machines),
    )
    return pl.concat(map(ROW_PROBLEMS.conform, found)).sort(ROW_PROBLEMS.schema.names())


@check("source_files", per="fleet")
def rows_add_up(source_files: pl.LazyFrame) -> pl.DataFrame:
    """For every file, rows read = used + filtered + dropped + rejected."""
    accounted = pl.sum_horizontal("rows_used", "rows_filtered", "rows_dropped", "rows_rejected")
    return source_files.filter(pl.col("rows_read") != accounted).select(offender="file").collect()


@stage(PROBLEMS, per="fleet", gathers="*_problems")
def problems(*tables: pl.LazyFrame, known: tuple[Known, ...]) -> pl.DataFrame:
    found = pl.concat(tables).collect()
    # A reader that a user has added may bring kinds of its own.
    kinds = {*map(str, Kind), *found["kind"].unique()}
    mistyped = findings.problem_rows(
        Kind.UNKNOWN_KIND.problem(kind=kind, suggestion=suggestion(kind, kinds))
        for kind in {each.kind for each in known} - kinds
    )
    found = pl.concat([found, mistyped], how="diagonal")
    return with_severity(found, [each.model_dump(exclude_none=True) for each in known])


@worksheet("Problems", place=900)
def problems_sheet(problems: pl.LazyFrame) -> pl.LazyFrame:
    return problems
