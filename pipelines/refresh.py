"""One refresh of a project: ingest, the stages, the checks, and publishing."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

import polars as pl

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.analyses.problems import PROBLEMS
from fleet_readiness.pipelines.engine.runner import Runner
from fleet_readiness.pipelines.engine.stage import Stage
from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.engine.tasks import stored_names
from fleet_readiness.pipelines.engine.workers import Workers
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.ingest.discover import bytes_of_logs
from fleet_readiness.pipelines.ingest.load import is_loaded, load_shards
from fleet_readiness.pipelines.ingest.project import ingest
from fleet_readiness.pipelines.processes import free_cores
from fleet_readiness.pipelines.publish.output import publish
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.warehouse import open_warehouse
from fleet_readiness.transforms.problems.findings import located, some_of

LOST_INPUT = ("unreadable_file", "rejected_row")
_MANY_BYTES = 150_000_000


@contextmanager
def refreshing(
    settings: Settings,
    *,
    full: bool = False,
    prune: bool = False,
    strict: bool = False,
    progress: Callable[[str], None] = lambda step: None,
) -> Iterator["Refresh"]:
    store, workers = Store(settings), Workers(settings.compute.dask_scheduler)
    with store.locked(lambda: progress("waiting for another run")), closing(workers):
        yield Refresh(store, workers, full=full, prune=prune, strict=strict, progress=progress)


class Refresh:
    def __init__(
        self,
        store: Store,
        workers: Workers,
        *,
        full: bool,
        prune: bool,
        strict: bool,
        progress: Callable[[str], None],
    ) -> None:
        self.store, self.settings = store, store.settings
        self._workers, self._progress = workers, progress
        self._full, self._prune, self._strict = full, prune, strict
        self._runner = Runner(REGISTRY, store, workers, self._load, full, progress)

    def start_workers(self) -> None:
        """Start the processes now if the last run needed them, or if a first one surely will."""
        if self.settings.compute.dask_scheduler or free_cores() == 1:
            return
        is_large_first_run = not self.store.shards() and bytes_of_logs(self.settings) > _MANY_BYTES
        if is_large_first_run or self._runner.pays_for_processes():
            self._workers.processes(REGISTRY.makers["stay_pieces"])

    def ingest(self) -> None:
        """Read new and changed files into the warehouse, and lay its rows out in shards."""
        self._progress("reading the logs")
        with open_warehouse(self.settings.warehouse) as warehouse:
            ingested = ingest(
                self.settings,
                warehouse,
                full=self._full,
                prune=self._prune,
                cluster=self._workers.cluster(),
            )
            self._progress("raw_events")
            load_shards(self.store, warehouse, ingested, full=self._full)
        self._runner.forget()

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
        """Publish, once all tables are current and all checks pass. Returns notes for the user."""
        self.require_checks()
        for stage in REGISTRY.stages.values():
            self.update(stage)
        if self._strict:
            self._refuse_lost_input()
        self._progress("publishing")
        self._workers.close()  # Publishing needs their memory.
        stored = (name for stage in REGISTRY.stages.values() for name in stored_names(stage))
        self.store.keep_only({*REGISTRY.tables, *stored})
        return publish(self.store, full=self._full)

    def _load(self) -> None:
        if not is_loaded(self.store):
            self.ingest()

    def _refuse_lost_input(self) -> None:
        problems = self.store.scan(PROBLEMS).collect()
        lost = problems.filter(problems["kind"].is_in(LOST_INPUT))
        if lost.height:
            lines = [located(file, row, message) for file, row, _, message in lost.head(10).rows()]
            heading = (
                f"--strict: nothing was published, as {lost.height:,} files or rows were lost."
            )
            raise ReadinessError("\n  ".join([heading, *lines]))
