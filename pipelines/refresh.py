"""One refresh of a project: ingest, the stages, the checks, and publishing."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

import polars as pl

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.analyses.problems import PROBLEMS
from fleet_readiness.pipelines.analyses.readiness import READINESS
from fleet_readiness.pipelines.engine.runner import Runner
from fleet_readiness.pipelines.engine.stage import Stage
from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.engine.tasks import stored_names
from fleet_readiness.pipelines.engine.workers import Workers
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.ingest.loading.load import is_loaded, load_shards
from fleet_readiness.pipelines.ingest.project import ingest
from fleet_readiness.pipelines.progress import step
from fleet_readiness.pipelines.publish.manifest import read_manifest
from fleet_readiness.pipelines.publish.output import publish
from fleet_readiness.pipelines.publish.remote import RemoteOutput
from fleet_readiness.pipelines.publish.shrinking import counted_hours, refuse_shrinking
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.storage.inputs import fetch_inputs
from fleet_readiness.pipelines.storage.warehouse import RemoteWarehouse
from fleet_readiness.pipelines.warehouse import open_warehouse
from fleet_readiness.transforms.problems.findings import located, some_of
from fleet_readiness.transforms.problems.kinds import Kind

LOST_INPUT = (Kind.UNREADABLE_FILE, Kind.REJECTED_ROW)


@contextmanager
def refreshing(settings: Settings, **flags: bool) -> Iterator["Refresh"]:
    store, workers = Store(settings), Workers(settings.compute.dask_scheduler)
    with store.locked(), closing(workers):
        fetch_inputs(settings)
        yield Refresh(store, workers, **flags)


@dataclass
class Refresh:
    store: Store
    workers: Workers
    full: bool = False
    prune: bool = False
    strict: bool = False
    allow_shrink: bool = False

    def __post_init__(self) -> None:
        self.settings = self.store.settings
        self._runner = Runner(REGISTRY, self.store, self.workers, self._load, self.full)
        self._remote: RemoteWarehouse | None = None
        self._notes: list[str] | None = None

    @property
    def may_shrink(self) -> bool:
        return self.allow_shrink or self.prune

    def ingest(self) -> None:
        """Read new and changed files into the warehouse, and lay its rows out in shards."""
        settings, cluster = self.settings, self.workers.cluster()
        if url := settings.urls.get("warehouse"):
            with step("fetching the warehouse"):
                self._remote = RemoteWarehouse(url, settings.warehouse)
                self._remote.fetch()
        with open_warehouse(settings.warehouse) as warehouse:
            with step("reading the logs"):
                ingested = ingest(settings, warehouse, self.full, self.prune, cluster)
            with step("raw_events"):
                load_shards(self.store, warehouse, ingested, full=self.full)
        if self._remote:
            with step("storing the warehouse"):
                self._remote.store()
        self._runner.current.clear()
        self._notes = None

    def update(self, stage: Stage) -> None:
        self._runner.update(stage)

    def scan(self, table: Table) -> pl.LazyFrame:
        """The table as it was last made. One that never was is made now, lest it pass for empty."""
        if not self.store.files(table.name):
            if table.name in REGISTRY.makers:
                self.update(REGISTRY.makers[table.name])
            elif table in REGISTRY.loaded:
                self.ingest()
        return self.store.scan(table)

    def offenders(self, check: Stage) -> list[str]:
        self.update(check)
        offenders = self.store.scan(check.outputs[0]).collect()["offender"]
        return offenders.unique(maintain_order=True).to_list()

    def require_checks(self) -> None:
        for check in REGISTRY.checks:
            if offenders := self.offenders(check):
                raise ReadinessError(
                    f"Nothing was published: the check {check.name} fails for "
                    f"{some_of(offenders)}. Run again with --full; if it still fails, that is a "
                    "fault in fleet-readiness, so please report it."
                ) from None

    def publish(self) -> list[str]:
        """Publish, once all tables are current and all checks pass. Returns notes for the user.

        Several of a run's steps ask for this, and the first does the work.
        """
        if self._notes is not None:
            return self._notes
        self.require_checks()
        for stage in REGISTRY.stages.values():
            self.update(stage)
        if self.strict:
            self._refuse_lost_input()
        self._prepare_output()
        self.workers.close()  # Publishing needs their memory.
        stored = (name for stage in REGISTRY.stages.values() for name in stored_names(stage))
        self.store.keep_only({*REGISTRY.tables, *stored})
        with step("publishing"):
            notes = publish(self.store, full=self.full)
        self.store_output()
        self._notes = notes
        return notes

    def store_output(self) -> None:
        """After each change of the output folder, where that stands in for a bucket."""
        if "output" in self.settings.urls:
            if self._remote:
                self._remote.require_newest()
            with step("storing the output"):
                RemoteOutput(self.settings).store()

    def _prepare_output(self) -> None:
        settings = self.settings
        remote = RemoteOutput(settings) if "output" in settings.urls else None
        held = remote.manifest if remote else read_manifest(settings.output)
        if not self.may_shrink and held.get("settings") == settings.fingerprint:
            hours = counted_hours(self.store.scan(READINESS))
            refuse_shrinking(settings.place("output"), held.get("counted_hours"), hours)
        if remote:
            remote.fetch_results()

    def _load(self) -> None:
        if not is_loaded(self.store):
            self.ingest()

    def _refuse_lost_input(self) -> None:
        problems = self.store.scan(PROBLEMS).collect()
        lost = problems.filter(problems["kind"].is_in(LOST_INPUT))
        if lost.height:
            lines = [
                located(file, row, message)
                for file, row, message in lost["file", "row", "message"].head(10).rows()
            ]
            heading = (
                f"--strict: nothing was published, as {lost.height:,} files or rows were lost."
            )
            raise ReadinessError("\n  ".join([heading, *lines]))
