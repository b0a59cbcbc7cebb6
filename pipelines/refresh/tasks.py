"""One stage's work on one shard: Parquet in, Parquet out, on whichever worker takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.pipelines.stages import STAGES
from fleet_readiness.pipelines.stages.stage import Stage
from fleet_readiness.pipelines.store import Part, marks_name, scan_coded, scan_parts, write_part
from fleet_readiness.transforms import by_period, tails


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

    def read_earlier(self, name: str) -> pl.DataFrame:
        return scan_coded(self.folder, [self.earlier[name]]).collect()


def stored_names(stage: Stage) -> list[str]:
    kept = [marks_name(stage.name, stage.per)] if stage.per in _IN_PART else []
    return [table.name for table in stage.outputs] + kept


def get_ready(_: object) -> None:
    """To call this, a worker must import all that tasks need."""


def run_task(task: Task) -> dict[str, Part]:
    stage = STAGES[task.stage]
    inputs = [_input(stage, task, name) for name in task.inputs]
    frames = _IN_PART.get(stage.per, _compute)(stage, task, inputs)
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
    same = periods.join(_known(stage, task, periods), on=periods.columns, how="semi")
    if same.is_empty():
        return [*_compute(stage, task, inputs), periods]

    results = _compute(stage, task, [by_period.without(frame, same) for frame in inputs])
    earlier = (task.read_earlier(table.name) for table in stage.outputs)
    both = zip(earlier, results, strict=True)
    return [*(by_period.spliced(old, same, new) for old, new in both), periods]


def _compute_changed_tail(
    stage: Stage, task: Task, inputs: list[pl.DataFrame]
) -> list[pl.DataFrame]:
    (history,), kinds = inputs, task.settings["periods"]
    # The period all needs every row.
    blocks = tails.fingerprints(history.clear() if "all" in kinds else history, task.recipe)
    changed = blocks.join(_known(stage, task, blocks), on=blocks.columns, how="anti")
    if changed.height == blocks.height:
        return [*_compute(stage, task, inputs), blocks]

    tail = tails.Tail.of(history, changed, kinds)
    earlier = (task.read_earlier(table.name) for table in stage.outputs)
    both = zip(earlier, _compute(stage, task, [tail.rows]), strict=True)
    return [*(tail.spliced(old, new) for old, new in both), blocks]


def _known(stage: Stage, task: Task, marks: pl.DataFrame) -> pl.DataFrame:
    """The fingerprints of last time."""
    return task.read_earlier(marks_name(stage.name, stage.per)) if task.earlier else marks.clear()


_IN_PART = {"period": _compute_changed_periods, "tail": _compute_changed_tail}
