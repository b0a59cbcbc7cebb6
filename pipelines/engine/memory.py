"""Run stages on frames in memory, as one shard and with nothing stored."""

from collections.abc import Mapping
from typing import Any

import polars as pl
import polars.selectors as cs

from fleet_readiness.pipelines.engine.registry import Registry
from fleet_readiness.pipelines.engine.stage import Stage
from fleet_readiness.pipelines.settings.project import Settings


class InMemory:
    """Makes each table when it is first asked for, from those that are `given`."""

    def __init__(
        self, registry: Registry, settings: Settings, given: Mapping[str, pl.DataFrame]
    ) -> None:
        self._registry, self._settings, self._made = registry, settings, dict(given)

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self._coded(name).cast({cs.enum(): pl.String})

    def _coded(self, name: str) -> pl.DataFrame:
        if name not in self._made:
            stage = self._registry.makers[name]
            for table, frame in zip(stage.outputs, self._results(stage), strict=True):
                self._made.setdefault(table.name, table.conform(frame))
        return self._made[name]

    def _results(self, stage: Stage) -> tuple[pl.DataFrame, ...]:
        if not stage.is_on(self._settings):
            return tuple(table.empty() for table in stage.outputs)
        settings = {name: getattr(self._settings, name) for name in stage.settings}
        result = stage.compute(*(self._input(stage, name) for name in stage.inputs), **settings)
        return result if isinstance(result, tuple) else (result,)

    def _input(self, stage: Stage, name: str) -> Any:
        if stage.per == "fleet":
            return self[name].lazy()
        return self._coded(name).lazy() if name in stage.lazy else self._coded(name).rechunk()
