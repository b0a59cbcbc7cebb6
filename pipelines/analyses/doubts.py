"""Cautions for what looks like an accident in the logs, and moves a figure."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.pipelines.ingest.tables import FILE, SOURCE
from fleet_readiness.transforms.doubts import files, suspects
from fleet_readiness.transforms.doubts.thin_logs import thin_logs
from fleet_readiness.transforms.doubts.verdicts import verdicts
from fleet_readiness.transforms.problems.findings import problem_rows
from fleet_readiness.transforms.problems.hours import machine_hours
from fleet_readiness.transforms.timeline.source_rules import SourceRules

_START = col.count("start", "The earliest start.", "microseconds since 1970")
_END = col.count("end", "The latest end.", "microseconds since 1970")
_ROWS = col.count("rows", "The number of rows.")

ACTIVE_HOURS = Table(
    "active_hours",
    "The rows that start in each hour, shard by shard.",
    SOURCE,
    col.count("hour", "The hour's number.", "hours since 1970"),
    FILE,
    col.count("row", "The first of the rows."),
    *(_START, _END, _ROWS),
    col.count("stops", "Those of them whose state is stopped or failed."),
    order=("source", "hour", "file"),
    published=False,
)

LONG_ROWS = Table(
    "long_rows",
    "Each machine's longest few stops, and longest few other rows.",
    *(col.MACHINE, SOURCE, FILE),
    col.count("row", "The row's number in its file."),
    *(_START, _END),
    col.flag("is_stop", "Whether its state is stopped or failed."),
    col.count("swallows", "The ready rows that start within it, if it is a stop of a day or more."),
    order=("machine", "start", "end", "source", "file", "row"),
    published=False,
)

FILE_SHARES = Table(
    "file_shares",
    "Each machine's rows in each file.",
    *(col.MACHINE, SOURCE, FILE, _START, _END, _ROWS),
    col.count("first_row", "The number of the earliest."),
    col.count("last_row", "The number of the latest."),
    col.count("silence", "The longest time without a row before any of them.", "microseconds"),
    col.count("sized_rows", "Those that have a length."),
    col.number("log_lengths", "The sum of the logarithms of those lengths."),
    order=("machine", "source", "file"),
    published=False,
)

ASSUMED_EDGES = Table(
    "assumed_edges",
    "The assumed time before each machine's first row, and that after its last.",
    col.MACHINE,
    col.text("doubt", "before_first_row or after_last_row."),
    *(_START, _END),
    order=("machine", "doubt"),
    published=False,
)

DOUBT_PROBLEMS = problems_of("doubt")


@stage(DOUBT_PROBLEMS, per="fleet")
def doubt_problems(
    active_hours: pl.LazyFrame,
    long_rows: pl.LazyFrame,
    file_shares: pl.LazyFrame,
    assumed_edges: pl.LazyFrame,
    machine_windows: pl.LazyFrame,
    stay_pieces: pl.LazyFrame,
    unordered_time: pl.LazyFrame,
    readiness: pl.LazyFrame,
    *,
    source_rules: tuple[SourceRules, ...],
) -> pl.DataFrame:
    hours, shares, windows = pl.collect_all([active_hours, file_shares, machine_windows])
    time = pl.concat([stay_pieces, unordered_time], how="diagonal")
    of_stops = [source.name for source in source_rules if source.assumes_state]
    found = [
        *suspects.silences(hours),
        *suspects.long_rows(long_rows.collect()),
        *suspects.silent_edges(shares, assumed_edges.collect()),
        *thin_logs(hours, windows.filter(pl.col("source").is_in(of_stops)), time),
    ]
    of_spans = verdicts(found, windows, time, machine_hours(readiness))
    sized = [source.name for source in source_rules if source.has_durations_only]
    of_files = problem_rows([*files.odd_durations(shares, sized), *files.renamed_machines(shares)])
    both = pl.concat(map(DOUBT_PROBLEMS.conform, (of_spans, of_files)))
    return both.sort(both.columns)
