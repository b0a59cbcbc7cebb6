"""One stage's work on one shard: Parquet in, Parquet out, on whichever worker takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from pipelines.refresh import by_period
from pipelines.stages import STAGES
from pipelines.stages.stage import Stage
from pipelines.store import Part, periods_name, scan_coded, scan_parts, write_part


@dataclass(frozen=True)
class Task:
    """`recipe` fingerprints the code and settings; `earlier` is what the shard gave last time."""

    stage: str
    folder: Path
    shard: str | None
    inputs: Mapping[str, Sequence[Part]]
    settings: Mapping[str, Any]
    recipe: str
    made_from: str
    earlier: Mapping[str, Part]


def stored_names(stage: Stage) -> list[str]:
    kept = [periods_name(stage.name)] if stage.per == "period" else []
    return [table.name for table in stage.outputs] + kept


def get_ready(_: object) -> None:
    """To call this, a worker must import all that tasks need."""


def run_task(task: Task) -> dict[str, Part]:
    stage = STAGES[task.stage]
    inputs = [_input(stage, task, name) for name in task.inputs]
    frames = (_compute_changed_periods if stage.per == "period" else _compute)(stage, task, inputs)
    return {
        name: write_part(task.folder, name, task.shard, task.made_from, frame)
        for name, frame in zip(stored_names(stage), frames, strict=True)
    }


def _input(stage: Stage, task: Task, name: str) -> Any:
    if stage.per == "fleet":
        return scan_parts(task.folder, task.inputs[name])
    rows = scan_coded(task.folder, task.inputs[name])
    return rows if name in stage.lazy else rows.collect().rechunk()


def _compute(stage: Stage, task: Task, inputs: Sequence[Any]) -> list[pl.DataFrame]:
    result = stage.compute(*inputs, **task.settings)
    frames = result if isinstance(result, tuple) else (result,)
    return [table.conform(frame) for table, frame in zip(stage.outputs, frames, strict=True)]


def _compute_changed_periods(
    stage: Stage, task: Task, inputs: list[pl.DataFrame]
) -> list[pl.DataFrame]:
    periods = by_period.fingerprints(inputs, task.recipe)

    def earlier(name: str) -> pl.DataFrame:
        return scan_coded(task.folder, [task.earlier[name]]).collect()

    known = earlier(periods_name(stage.name)) if task.earlier else periods.clear()
    same = periods.join(known, on=periods.columns, how="semi")
    if same.is_empty():
        return [*_compute(stage, task, inputs), periods]

    results = _compute(stage, task, [by_period.without(frame, same) for frame in inputs])
    both = zip(stage.outputs, results, strict=True)
    return [*(by_period.spliced(earlier(table.name), same, new) for table, new in both), periods]
