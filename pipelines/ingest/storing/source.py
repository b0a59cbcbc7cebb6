"""Bring one source's readings up to date with its files."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fleet_readiness.pipelines.ingest.finding.discover import Found
from fleet_readiness.pipelines.ingest.finding.fetching import Fetcher
from fleet_readiness.pipelines.ingest.reading import day_order
from fleet_readiness.pipelines.ingest.reading.batch import Batch
from fleet_readiness.pipelines.ingest.reading.code import reading_code
from fleet_readiness.pipelines.ingest.reading.parallel import read_files
from fleet_readiness.pipelines.ingest.reading.readings import Attempt, Reading
from fleet_readiness.pipelines.ingest.storing.history import keep_purged
from fleet_readiness.pipelines.ingest.storing.ownership import (
    cause_fingerprint,
    settings_fingerprint,
)
from fleet_readiness.pipelines.ingest.storing.shrinking import accident, rows_before
from fleet_readiness.pipelines.ingest.storing.writer import WarehouseWriter
from fleet_readiness.pipelines.processes import ParallelMap
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.sources import Source


@dataclass
class Update:
    """The readings that count now, by file; why some files cannot be read; what is new; and what
    has befallen the files whose former readings are `held`. The files that are `lacking_day_order`
    have an error which the key day_first would end.
    """

    readings: dict[str, Reading]
    errors: dict[str, str]
    lacking_day_order: set[str]
    attempts: list[Attempt] = field(default_factory=list)
    held: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Updater:
    settings: Settings
    writer: WarehouseWriter
    scratch: Path
    cluster: ParallelMap | None
    full: bool
    prune: bool
    fetcher: Fetcher

    def update(
        self, source: Source, files: Sequence[Found], stored: Mapping[str, Reading]
    ) -> Update:
        """A file that cannot be read keeps its stored reading, and is tried again next time."""
        keys, causes = settings_fingerprint(self.settings, source), cause_fingerprint(source)
        found = {file.name: file for file in files}
        # SQL that reads the clock may give other rows at any time.
        now = f"@{time.time_ns()}" if source.reads_clock else ""
        # The source's own zone overrules that of a format, where the project's does not.
        zone = source.timezone or ""
        fingerprints = {f.name: f"{f.version} {reading_code(source, f)}{now}{zone}" for f in files}

        def attempt_at(file: Found, day_first: bool | None) -> Attempt:
            name = file.name
            reading = Reading(
                self.writer.new_id(), source.key, name, None, fingerprints[name], keys
            )
            old = stored.get(name)
            is_unchanged = old and old.file_version == reading.file_version
            reading.changed_at_id = old.changed_at_id if old and is_unchanged else reading.file_id
            reading.cause_fingerprint = causes
            return Attempt(reading, file.path, file.size, day_first)

        def read(orders: Mapping[str, bool | None], likely: bool | None) -> dict[str, Attempt]:
            local = self.fetcher.local([found[name] for name in orders])
            attempts = [attempt_at(file, orders[file.name]) for file in local]
            timezone = self.settings.zone_of(source)
            batch = Batch(source, timezone, attempts, likely is not False, self.scratch)
            return {a.reading.file: a for a in read_files(batch, self.writer.store, self.cluster)}

        def is_current(name: str) -> bool:
            if not (old := stored.get(name)) or (self.prune and old.rows_before):
                return False
            read_with = (old.file_fingerprint, old.settings_fingerprint, old.cause_fingerprint)
            return read_with == (fingerprints[name], keys, causes)

        anew = self.full or (self.prune and source.keep_history)
        changed = [name for name in found if anew or not is_current(name)]
        attempts = read(
            dict.fromkeys(changed, source.day_first), day_order.order_shown_by(stored.values())
        )
        undecided: set[str] = set()
        if source.day_first is None:
            orders, undecided = day_order.corrections(found, stored, attempts)
            attempts |= read(orders, None)

        update = Update(dict(stored), dict.fromkeys(undecided, day_order.UNDECIDED), undecided)
        may_shrink = self.prune or source.keep_history or source.asset
        for name, attempt in attempts.items():
            guarded = None if may_shrink or found[name].is_delta else stored.get(name)
            if error := update.errors.get(name) or attempt.error:
                update.errors[name] = error
                if name not in stored:
                    update.readings[name] = self.unread(source, name, attempt.reading.format)
            elif guarded and (what := accident(self.writer, guarded, attempt)):
                update.held[name] = what
            else:
                if guarded:
                    attempt.reading.rows_before = rows_before(guarded, attempt.reading)
                update.readings[name] = attempt.reading
                update.attempts.append(attempt)
        if source.keep_history and not self.prune:
            new = (attempt.reading for attempt in update.attempts)
            pairs = [(stored[r.file], r) for r in new if r.file in stored]
            keep_purged(self.writer, pairs, are_laid=source.rules.has_dates_only)
        return update

    def unread(self, source: Source, name: str, format_name: str | None = None) -> Reading:
        return Reading(self.writer.new_id(), source.key, name, format_name)
