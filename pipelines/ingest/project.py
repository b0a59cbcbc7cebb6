"""Ingest a whole project: find the sources' files, read what has changed, and account for all."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import duckdb
import polars as pl

from fleet_readiness.pipelines.errors import ReadinessError, SettingsError, UnreadableFileError
from fleet_readiness.pipelines.ingest.finding.cursor import copy_table
from fleet_readiness.pipelines.ingest.finding.discover import Found, find_files
from fleet_readiness.pipelines.ingest.finding.fetching import Fetcher
from fleet_readiness.pipelines.ingest.finding.snapshots import deliveries, snapshot
from fleet_readiness.pipelines.ingest.reading.readings import Reading
from fleet_readiness.pipelines.ingest.storing.across_files import (
    mixed_currencies,
    shared_sheets,
    year_first,
)
from fleet_readiness.pipelines.ingest.storing.ownership import assign, settings_fingerprint
from fleet_readiness.pipelines.ingest.storing.source import Update, Updater
from fleet_readiness.pipelines.ingest.storing.writer import WarehouseWriter
from fleet_readiness.pipelines.ingest.tables import INGEST_PROBLEMS
from fleet_readiness.pipelines.processes import ParallelMap
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.pipelines.settings.urls import is_url
from fleet_readiness.transforms.problems.findings import problem_rows
from fleet_readiness.transforms.problems.kinds import Kind, Problem

MAX_UNCLASSED_LABELS = 1000
_OF_READING = {
    **dict.fromkeys(("source", "file", "format", "cause_fingerprint"), pl.String),
    **dict.fromkeys(("rows_read", "rows_filtered", "rows_rejected"), pl.Int64),
    **dict.fromkeys(("file_id", "changed_at_id", "gone_after_id"), pl.Int32),
    "shows_day_first": pl.Boolean,
}


@dataclass(frozen=True)
class Ingested:
    """All files whose rows count, and all that is wrong with them.

    A file's rows are the same for as long as its `reading` is. Its `file_id` would not do for
    that, since a warehouse from a backup gives out the later ones again.
    """

    files: pl.DataFrame
    problems: pl.DataFrame
    labels: dict[str, set[str]]


def ingest(
    settings: Settings,
    connection: duckdb.DuckDBPyConnection,
    full: bool = False,
    prune: bool = False,
    cluster: ParallelMap | None = None,
) -> Ingested:
    """`full` reads every present file again, and `prune` forgets those that have gone."""
    scratch = settings.warehouse / "scratch"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    writer = WarehouseWriter(connection)
    try:
        return _ingest(Updater(settings, writer, scratch, cluster, full, prune, Fetcher(scratch)))
    finally:
        writer.abandon()
        shutil.rmtree(scratch, ignore_errors=True)


def _ingest(updater: Updater) -> Ingested:
    settings, writer, prune = updater.settings, updater.writer, updater.prune
    found, failures, of_copies = _look(updater)
    present = {key: {f.name for f in files} | set(failures[key]) for key, files in found.items()}
    owned, orphans = assign(settings, writer.readings(), present)
    for source in settings.sources:
        here, stored = present[source.key], owned[source.key]
        # An earlier release read a Delta table's files one by one.
        tables = tuple(f"{file.name}/" for file in found[source.key] if file.is_delta)
        owned[source.key] = {
            n: r
            for n, r in stored.items()
            if n in here or (r.file_fingerprint and not prune and not n.startswith(tables))
        }
        if not here and is_url(source.path):
            raise ReadinessError(
                f"{source.path}: the listing has no such object, so nothing was published. Check "
                "the path, and that the logs have arrived."
            )
        if not here and not owned[source.key]:
            raise SettingsError(
                f"The path {source.path!r} matches no file. Correct it: it is relative to "
                f"{settings.folder}, and ** stands for any folders."
            )

    updates, labels, last_id = {}, {}, writer.last_id
    for source in settings.sources:
        update = updates[source.key] = updater.update(source, found[source.key], owned[source.key])
        for name, error in failures[source.key].items():
            update.readings.setdefault(name, updater.unread(source, name))
            update.errors[name] = error
        for name, reading in update.readings.items():
            is_gone = name not in present[source.key]
            reading.gone_after_id = (reading.gone_after_id or last_id) if is_gone else None
        labels[source.key] = {label for r in update.readings.values() for label in r.labels}
        _check_labels(settings, source, sorted(labels[source.key]))
    orphans = [] if prune else orphans
    readings = [reading for update in updates.values() for reading in update.readings.values()]
    writer.commit([*readings, *orphans], [a for u in updates.values() for a in u.attempts])

    files = _files(updates, present)
    of_files = writer.problems().join(files.select("file_id", "file"), "file_id")
    others = [*of_copies, *_orphaned(orphans), *mixed_currencies(readings)]
    for source in settings.sources:
        own = list(updates[source.key].readings.values())
        others += _problems(settings, source, updates[source.key], present[source.key])
        others += shared_sheets(writer, source, own)
        others += year_first(writer, source, own, settings.zone_of(source))
    problems = pl.concat(map(INGEST_PROBLEMS.conform, (of_files, problem_rows(others))))
    return Ingested(files, problems.sort(problems.columns), labels)


def _look(
    updater: Updater,
) -> tuple[dict[str, list[Found]], dict[str, dict[str, str]], list[Problem]]:
    """Each source's files; its table with the cause, if that cannot be fetched; and the problems
    of the tables' copies.
    """
    of_copies: list[Problem] = []
    settings = updater.settings
    found: dict[str, list[Found]] = {source.key: [] for source in settings.sources}
    failures: dict[str, dict[str, str]] = {key: {} for key in found}
    for number, source in enumerate(settings.sources):
        try:
            if source.path:
                found[source.key] = find_files(settings, source.path, [source.format])
            elif source.asset:
                found[source.key] = deliveries(settings, source)
            else:
                path = updater.scratch / f"table{number}.parquet"
                of_copies += copy_table(source, path, updater)
                found[source.key] = [snapshot(str(source.table), path)]
        except UnreadableFileError as error:
            failures[source.key][str(source.table)] = str(error)
    return found, failures, of_copies


def _check_labels(settings: Settings, source: Source, labels: Sequence[str]) -> None:
    if len(labels) <= MAX_UNCLASSED_LABELS:
        return
    state_of, unclassed = settings.classing.state_of, 0
    for label in labels:
        if (unclassed := unclassed + (state_of(label) is None)) > MAX_UNCLASSED_LABELS:
            raise SettingsError(
                f"The source {source.key!r} has {len(labels):,} distinct states, such as "
                f"{label[:60]!r}, and more than the limit of {MAX_UNCLASSED_LABELS:,} are in no "
                "class. If they are free text, name another column as state, or add [aliases]."
            )


def _files(updates: Mapping[str, Update], present: Mapping[str, set[str]]) -> pl.DataFrame:
    def row(r: Reading, update: Update) -> dict[str, object]:
        status = "read" if r.file in present[r.source] else "gone"
        return {name: getattr(r, name) for name in _OF_READING} | {
            "reading": f"{r.file_id} {r.file_fingerprint} {r.settings_fingerprint} "
            f"{r.assumed_day_first} {r.changed_at_id} {r.gone_after_id}",
            "status": "unreadable" if r.file in update.errors else status,
            "lacks_day_order": r.file in update.lacking_day_order,
        }

    rows = [row(r, update) for update in updates.values() for r in update.readings.values()]
    schema = _OF_READING | {
        "reading": pl.String,
        "status": pl.String,
        "lacks_day_order": pl.Boolean,
    }
    return pl.DataFrame(rows, schema).sort("source", "file")


def _problems(
    settings: Settings, source: Source, update: Update, present: set[str]
) -> Iterator[Problem]:
    for name, error in update.errors.items():
        if update.readings[name].file_fingerprint:
            error += " The rows of its last good reading are kept."
        yield Problem(Kind.UNREADABLE_FILE, error, name)
    for name, what in update.held.items():
        yield Kind.EMPTIED_FILE.problem(file=name, what=what, rows=update.readings[name].rows_read)
    for name, reading in update.readings.items():
        if before := reading.rows_before:
            yield Kind.SHRUNK_FILE.problem(file=name, rows=reading.rows_read, before=before)
    if present and not update.errors and not any(r.rows_read for r in update.readings.values()):
        yield Kind.NO_ROWS.problem(file=min(present))
    if not present:
        yield Kind.NO_FILES.problem(path=source.path)
    current = settings_fingerprint(settings, source)
    gone = {name: r for name, r in update.readings.items() if name not in present}
    if stale := [name for name, r in gone.items() if r.settings_fingerprint != current]:
        message = (
            f"it has gone, so its rows stand as earlier settings read them ({len(stale):,} such "
            "files). Bring the files back, or drop their rows with --prune."
        )
        yield Problem(Kind.EARLIER_SETTINGS, message, min(stale))
    for name, reading in update.readings.items():
        if name in present and set(reading.purged_settings or ()) - {current}:
            message = (
                "the source's settings have changed, but the rows that were purged from this file "
                "cannot be read again. They still count with the earlier settings, for example in "
                "the earlier time zone. If that does no harm, list this caution under [[known]] "
                "in readiness.toml. Otherwise restore those rows from a backup of the file. "
                "--prune would delete all purged rows and deleted files of the project for good."
            )
            yield Problem(Kind.EARLIER_SETTINGS, message, name)


def _orphaned(orphans: Sequence[Reading]) -> Iterator[Problem]:
    for key in sorted({reading.source for reading in orphans}):
        files = [reading.file for reading in orphans if reading.source == key]
        yield Kind.ORPHANED_ROWS.problem(file=min(files), files=len(files), source=key)
