"""One stage's work on one shard: Parquet in, Parquet out, on whichever worker takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from pipelines.stages import STAGES
from pipelines.stages.stage import Stage
from pipelines.store import Part, read_parts, scan_parts, write_part
from transforms.periods import KEY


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
    """A stage that works by period also keeps the fingerprints of its periods."""
    kept = [f"{stage.name}.periods"] if stage.per == "period" else []
    return [table.name for table in stage.outputs] + kept


def run_task(task: Task) -> dict[str, Part]:
    stage = STAGES[task.stage]
    read = scan_parts if stage.per == "fleet" else read_parts
    inputs: list[Any] = [read(task.folder, parts) for parts in task.inputs.values()]
    frames = (_compute_changed_periods if stage.per == "period" else _compute)(stage, task, inputs)
    return {
        name: write_part(task.folder, name, task.shard, task.made_from, frame)
        for name, frame in zip(stored_names(stage), frames, strict=True)
    }


def _compute(stage: Stage, task: Task, inputs: Sequence[Any]) -> list[pl.DataFrame]:
    result = stage.compute(*inputs, **task.settings)
    frames = result if isinstance(result, tuple) else (result,)
    return [table.conform(frame) for table, frame in zip(stage.outputs, frames, strict=True)]


def _compute_changed_periods(
    stage: Stage, task: Task, inputs: list[pl.DataFrame]
) -> list[pl.DataFrame]:
    periods = _period_fingerprints(inputs, task.recipe)
    *names, periods_name = stored_names(stage)

    def earlier(name: str) -> pl.DataFrame:
        return read_parts(task.folder, [task.earlier[name]])

    known = earlier(periods_name) if task.earlier else periods.clear()
    same = periods.join(known, on=periods.columns, how="semi")
    if same.is_empty():
        return [*_compute(stage, task, inputs), periods]

    changed = [frame.join(same, on=KEY, how="anti", maintain_order="left") for frame in inputs]
    kept = [earlier(name).join(same, on=KEY, how="semi", maintain_order="left") for name in names]
    both = zip(kept, _compute(stage, task, changed), strict=True)
    return [*(pl.concat(pair).sort(KEY, maintain_order=True) for pair in both), periods]


def _period_fingerprints(inputs: list[pl.DataFrame], recipe: str) -> pl.DataFrame:
    """Polars' hash is stable within a version, and the version is part of `recipe`."""
    hashes = (
        frame.select(KEY).with_columns(
            rows=frame.with_columns(_place=pl.int_range(pl.len()).over(KEY)).hash_rows(seed)
        )
        for seed, frame in enumerate(inputs)
    )
    periods = pl.concat(hashes).group_by(KEY).agg(pl.col("rows").bitwise_xor())
    return periods.with_columns(recipe=pl.lit(recipe)).sort(KEY)
