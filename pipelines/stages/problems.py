"""Stages that account for the input: what became of each file, and all that was wrong."""

import polars as pl

from fleet_readiness.pipelines.stages.stage import Stage, stage
from fleet_readiness.pipelines.tables import TABLES
from fleet_readiness.pipelines.tables.logs import PROBLEMS, SOURCE_FILES
from fleet_readiness.pipelines.tables.stays import TIMELINE_PROBLEMS
from fleet_readiness.transforms.problems import findings
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar
from fleet_readiness.transforms.timeline.rows import SourceRules


@stage(SOURCE_FILES, per="fleet")
def source_files(ingested_files: pl.LazyFrame, row_counts: pl.LazyFrame) -> pl.DataFrame:
    counts = pl.col("rows_used", "rows_dropped")
    by_file = row_counts.group_by("source", "file").agg(counts.sum())
    files = ingested_files.join(by_file, on=["source", "file"], how="left")
    return files.with_columns(counts.fill_null(0)).collect()


@stage(TIMELINE_PROBLEMS, per="fleet")
def timeline_problems(
    doubtful_hours: pl.LazyFrame,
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
    return findings.as_problems(
        [
            *findings.doubts(doubtful_hours.collect()),
            *findings.uncounted_machines(fleet, bases),
            *findings.clashing_gaps(machine_windows.collect(), source_rules),
            *findings.similar_names(fleet),
            *findings.broken_histories(bases, censored, source_rules),
            *findings.idle_calendars(fleet, shift_calendars),
        ]
    )


problems = Stage(
    compute=lambda *tables: pl.concat(tables).collect(),
    outputs=(PROBLEMS,),
    per="fleet",
    inputs=tuple(name for name in TABLES if name.endswith("_problems")),
    settings=(),
)
