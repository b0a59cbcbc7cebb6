"""One stage's work on one shard: Parquet in, Parquet out, on whichever worker takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.pipelines.engine.stage import Stage
from fleet_readiness.pipelines.engine.store import TableFile, scan_coded, scan_text, write_file
from fleet_readiness.transforms import by_period


@dataclass(frozen=True)
class Task:
    """`method` fingerprints the code and the settings, and `made_from` those with the inputs.

    `earlier` is what the shard gave last time.
    """

    stage: Stage
    folder: Path
    shard: str | None
    inputs: Mapping[str, Sequence[TableFile]]
    settings: Mapping[str, Any]
    method: str
    made_from: str
    earlier: Mapping[str, TableFile]

    @property
    def is_done(self) -> bool:
        return {file.made_from for file in self.earlier.values()} == {self.made_from}


def stored_names(stage: Stage) -> list[str]:
    """A stage that works per period also stores a fingerprint of each period's input."""
    periods = [f"{stage.name}.periods"] if stage.per == "period" else []
    return [table.name for table in stage.outputs] + periods


def run_task(task: Task) -> dict[str, TableFile]:
    inputs = [_input(task, name) for name in task.inputs]
    compute = _compute_changed_periods if task.stage.per == "period" else _compute
    return {
        name: write_file(task.folder, name, task.shard, task.made_from, frame)
        for name, frame in zip(stored_names(task.stage), compute(task, inputs), strict=True)
    }


def _input(task: Task, name: str) -> Any:
    if task.stage.per == "fleet":
        return scan_text(task.folder, task.inputs[name])
    rows = scan_coded(task.folder, task.inputs[name])
    return rows if name in task.stage.lazy else rows.collect().rechunk()


def _compute(task: Task, inputs: Sequence[Any]) -> list[pl.DataFrame]:
    result = task.stage.compute(*inputs, **task.settings)
    frames = result if isinstance(result, tuple) else (result,)
    return [table.conform(frame) for table, frame in zip(task.stage.outputs, frames, strict=True)]


def _compute_changed_periods(task: Task, inputs: Sequence[pl.DataFrame]) -> list[pl.DataFrame]:
    def earlier(name: str) -> pl.DataFrame:
        return scan_coded(task.folder, [task.earlier[name]]).collect()

    *outputs, fingerprints = stored_names(task.stage)
    periods = by_period.fingerprints(inputs, task.method)
    known = earlier(fingerprints) if task.earlier else periods.clear()
    # An earlier release may have stored other columns.
    known = known if known.schema == periods.schema else periods.clear()
    same = periods.join(known, on=periods.columns, how="semi")
    if same.is_empty():
        return [*_compute(task, inputs), periods]

    results = _compute(task, [by_period.without(frame, same) for frame in inputs])
    both = zip(outputs, results, strict=True)
    return [*(by_period.spliced(earlier(name), same, new) for name, new in both), periods]
