"""Bring stages' tables up to date, doing only the work that is called for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from fleet_readiness.pipelines.engine.registry import Registry
from fleet_readiness.pipelines.engine.stage import Stage
from fleet_readiness.pipelines.engine.store import Store, TableFile, write_file
from fleet_readiness.pipelines.engine.tasks import Task, run_task, stored_names
from fleet_readiness.pipelines.engine.workers import Workers
from fleet_readiness.pipelines.fingerprints import fingerprint
from fleet_readiness.pipelines.processes import ParallelMap, free_cores
from fleet_readiness.pipelines.progress import counted, step

# So few rows are computed sooner than processes start.
_FEW_ROWS = 200_000


@dataclass
class Runner:
    """`load` sees that the tables which no stage makes are in the store. `full` skips nothing."""

    registry: Registry
    store: Store
    workers: Workers
    load: Callable[[], None]
    full: bool
    current: set[str] = field(default_factory=set)

    def update(self, stage: Stage) -> None:
        """Update the stage's tables, and first those that it reads."""
        if stage.name in self.current:
            return
        if not stage.is_on(self.store.settings):
            self._leave_empty(stage)
        else:
            for name in stage.inputs:
                if maker := self.registry.makers.get(name):
                    self.update(maker)
                else:
                    self.load()
            with step(stage.name):
                self._compute(stage)
        self.current.add(stage.name)

    def _compute(self, stage: Stage) -> None:
        shards: Sequence[str | None] = [None] if stage.per == "fleet" else self.store.shards()
        tasks = [self._task(stage, shard) for shard in shards]
        done = {task.shard: task.earlier for task in tasks if task.is_done}
        if todo := [task for task in tasks if not task.is_done]:
            results = counted(self._map_for(todo)(run_task, todo), len(todo), stage.name, "shards")
            done |= zip((task.shard for task in todo), results, strict=True)
        self.store.commit({name: [done[s][name] for s in shards] for name in stored_names(stage)})

    def _task(self, stage: Stage, shard: str | None) -> Task:
        def files(name: str) -> list[TableFile]:
            return [f for f in self.store.files(name) if shard is None or f.shard in (shard, None)]

        inputs = {name: files(name) for name in stage.inputs}
        settings = {name: getattr(self.store.settings, name) for name in stage.settings}
        method = fingerprint(stage.name, settings)
        # The checksum too, since a stage may name rows by their places in a file.
        versions = [[(f.digest, f.checksum) for f in own] for own in inputs.values()]
        made_from = fingerprint(method, versions)
        earlier = {name: f for name in stored_names(stage) for f in files(name) if f.shard == shard}
        if self.full or stage.reads_files or len(earlier) < len(stored_names(stage)):
            earlier = {}
        return Task(stage, self.store.folder, shard, inputs, settings, method, made_from, earlier)

    def _map_for(self, tasks: list[Task]) -> ParallelMap:
        if tasks[0].shard is None:
            return map
        if cluster := self.workers.cluster():
            return cluster
        rows = sum(file.rows for task in tasks for own in task.inputs.values() for file in own)
        is_large = self.store.rows("raw_events") + rows > _FEW_ROWS
        return self.workers.processes() if is_large and tasks[1:] and free_cores() > 1 else map

    def _leave_empty(self, stage: Stage) -> None:
        off = fingerprint("off")
        files: dict[str, list[TableFile]] = {name: [] for name in stored_names(stage)}
        for table in stage.outputs:
            own = self.store.files(table.name)
            if [file.made_from for file in own] != [off]:
                own = [write_file(self.store.folder, table.name, None, off, table.empty())]
            files[table.name] = own
        self.store.commit(files)
