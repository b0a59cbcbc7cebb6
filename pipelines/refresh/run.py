"""One refresh of a project: bring each table up to date, doing only the work that is called for."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.fingerprints import fingerprint
from fleet_readiness.pipelines.ingest import ingest
from fleet_readiness.pipelines.ingest.discover import bytes_of_logs
from fleet_readiness.pipelines.processes import Spread, free_cores
from fleet_readiness.pipelines.publish import publish
from fleet_readiness.pipelines.refresh.load import load_shards
from fleet_readiness.pipelines.refresh.tasks import Task, get_ready, run_task, stored_names
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.stages import MAKERS, STAGES
from fleet_readiness.pipelines.stages.stage import Stage
from fleet_readiness.pipelines.store import Part, Store, write_part
from fleet_readiness.pipelines.warehouse import open_warehouse
from fleet_readiness.pipelines.workers import on_cluster, on_this_machine
from fleet_readiness.transforms.problems.findings import located, some_of

LOST_INPUT = ("unreadable_file", "rejected_row")
# These are computed sooner than processes start.
_FEW_ROWS = 200_000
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
    store = Store(settings)
    with store.locked(lambda: progress("waiting for another run")), ExitStack() as exits:
        yield Refresh(store, exits, full=full, prune=prune, strict=strict, progress=progress)


class Refresh:
    def __init__(
        self,
        store: Store,
        exits: ExitStack,
        *,
        full: bool,
        prune: bool,
        strict: bool,
        progress: Callable[[str], None],
    ) -> None:
        self.store, self.settings = store, store.settings
        self._exits, self._progress = exits, progress
        self._full, self._prune, self._strict = full, prune, strict
        self._current: set[str] = set()
        self._pool = exits.enter_context(ExitStack())

    def start_workers(self) -> None:
        """Start the processes now if the last run needed them, or if a first one surely will."""
        if self.settings.compute.dask_scheduler or free_cores() == 1:
            return
        is_first = not self.store.shards()
        if bytes_of_logs(self.settings) > _MANY_BYTES if is_first else self._pays_for_processes():
            _ = self._processes

    def ingest(self) -> None:
        """Read new and changed files into the warehouse, and lay its rows out in shards."""
        self._progress("reading the logs")
        self.store.settle()
        with open_warehouse(self.settings.warehouse) as warehouse:
            ingested = ingest(
                self.settings, warehouse, full=self._full, prune=self._prune, spread=self._cluster
            )
            self._progress("raw_events")
            load_shards(self.store, warehouse, ingested, full=self._full)
        self._current.clear()

    def update(self, stage: Stage) -> None:
        """Bring the stage's tables up to date, and first those that it reads.

        Dagster may run any part of the graph, so no stage trusts that the others have run.
        """
        if stage.name in self._current:
            return
        if stage.switch and not getattr(self.settings, stage.switch).enabled:
            self._leave_empty(stage)
        else:
            for name in stage.inputs:
                if name in MAKERS:
                    self.update(MAKERS[name])
                elif not self.store.parts(name):
                    self.ingest()
            self._progress(stage.name)
            self._compute(stage)
        self._current.add(stage.name)

    def offenders(self, check: Stage) -> list[str]:
        self.update(check)
        return self.store.scan(check.name).collect()["offender"].to_list()

    def publish(self) -> None:
        """Publish, if all tables are current and all checks pass."""
        for stage in STAGES.values():
            self.update(stage)
            if stage.guards and (offenders := self.offenders(stage)):
                raise ReadinessError(failed_check(stage, offenders))
        if self._strict:
            self._refuse_lost_input()
        self._progress("publishing")
        self._end_workers()
        self.store.settle()
        publish(self.store, full=self._full)

    @cached_property
    def _cluster(self) -> Spread | None:
        scheduler = self.settings.compute.dask_scheduler
        return self._exits.enter_context(on_cluster(scheduler)) if scheduler else None

    @cached_property
    def _processes(self) -> Spread:
        return self._pool.enter_context(on_this_machine(get_ready))

    def _end_workers(self) -> None:
        """They hold the memory of their largest shard."""
        self._pool.close()
        vars(self).pop("_processes", None)

    def _spread(self, tasks: list[Task]) -> Spread:
        if tasks[0].shard is None:
            return map
        if self._cluster:
            return self._cluster
        return self._processes if len(tasks) > 1 and self._pays_for_processes() else map

    def _pays_for_processes(self) -> bool:
        is_large = self.store.rows("raw_events") + self.store.rows("period_totals") > _FEW_ROWS
        return is_large and len(self.store.shards()) > 1 and free_cores() > 1

    def _compute(self, stage: Stage) -> None:
        shards: Sequence[str | None] = [None] if stage.per == "fleet" else self.store.shards()
        tasks = [self._task(stage, shard) for shard in shards]
        done = {
            task.shard: task.earlier
            for task in tasks
            if task.earlier and all(p.made_from == task.made_from for p in task.earlier.values())
        }
        if todo := [task for task in tasks if task.shard not in done]:
            spread = self._spread(todo)
            done |= zip((task.shard for task in todo), spread(run_task, todo), strict=True)
        self.store.commit({name: [done[s][name] for s in shards] for name in stored_names(stage)})

    def _task(self, stage: Stage, shard: str | None) -> Task:
        def parts(name: str) -> list[Part]:
            return [p for p in self.store.parts(name) if shard is None or p.shard in (shard, None)]

        inputs = {name: parts(name) for name in stage.inputs}
        settings = {name: getattr(self.settings, name) for name in stage.settings}
        recipe = fingerprint(stage.name, settings)
        made_from = fingerprint(recipe, [[p.digest for p in own] for own in inputs.values()])
        earlier = {name: p for name in stored_names(stage) for p in parts(name) if p.shard == shard}
        if self._full or stage.reads_files or len(earlier) < len(stored_names(stage)):
            earlier = {}
        return Task(
            stage.name, self.store.folder, shard, inputs, settings, recipe, made_from, earlier
        )

    def _leave_empty(self, stage: Stage) -> None:
        off = fingerprint("off")
        parts: dict[str, list[Part]] = {name: [] for name in stored_names(stage)}
        for table in stage.outputs:
            own = self.store.parts(table.name)
            if [part.made_from for part in own] != [off]:
                own = [write_part(self.store.folder, table.name, None, off, table.empty())]
            parts[table.name] = own
        self.store.commit(parts)

    def _refuse_lost_input(self) -> None:
        problems = self.store.scan("problems").collect()
        lost = problems.filter(problems["kind"].is_in(LOST_INPUT))
        if lost.height:
            lines = [located(file, row, message) for file, row, _, message in lost.head(10).rows()]
            heading = (
                f"--strict: nothing was published, as {lost.height:,} files or rows were lost."
            )
            raise ReadinessError("\n  ".join([heading, *lines]))


def failed_check(check: Stage, offenders: list[str]) -> str:
    return (
        f"Nothing was published: the check {check.name} fails for {some_of(offenders)}. Run again "
        "with --full; if it still fails, that is a fault in fleet-readiness, so please report it."
    )
