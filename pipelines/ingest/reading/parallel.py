"""Where a source's files are read: here, on processes of this machine, or on a cluster."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import polars as pl

from fleet_readiness.pipelines.ingest.reading.batch import Batch, read_batch, read_batch_to_parquet
from fleet_readiness.pipelines.ingest.reading.readings import Attempt
from fleet_readiness.pipelines.processes import ParallelMap, free_cores, on_processes
from fleet_readiness.pipelines.progress import counted
from fleet_readiness.pipelines.readers import reader_by_suffix

Keeper = Callable[[pl.DataFrame], None]

# Rough seconds for a file and for a megabyte of it. Starting processes costs about one second.
_PYTHON_COSTS = {"pdf": (0.02, 3.0), "workbook": (0.01, 1.0), "stanford": (0.002, 0.15)}
_OTHER_COSTS = (0.0003, 0.02)
_WORTH_PROCESSES_SECONDS = 4
_BATCH_SECONDS = 2


def read_files(batch: Batch, store: Keeper, cluster: ParallelMap | None) -> list[Attempt]:
    if not batch.attempts:
        return []
    parallel_map = cluster or (on_processes if _pays_for_processes(batch) else None)
    if parallel_map is None:
        with _behind(store) as store_behind:
            return read_batch(batch, store_behind)
    results = _gather(parallel_map(read_batch_to_parquet, _divided(batch)), store)
    return list(counted(results, len(batch.attempts), "reading the logs", "files"))


@contextmanager
def _behind(store: Keeper) -> Iterator[Keeper]:
    """Store each chunk while the next is being read."""
    with ThreadPoolExecutor(1) as thread:
        last = thread.submit(lambda: None)

        def store_behind(events: pl.DataFrame) -> None:
            nonlocal last
            last.result()
            last = thread.submit(store, events)

        yield store_behind
        last.result()


def _gather(results: Iterable[Any], store: Keeper) -> Iterator[Attempt]:
    for own, paths in results:
        for path in paths:
            store(pl.read_parquet(path, glob=False, hive_partitioning=False))
            path.unlink()
        yield from own


def _format(batch: Batch, attempt: Attempt) -> str:
    reader = reader_by_suffix(attempt.path)
    return batch.source.format or (reader.name if reader else "")


def _seconds(batch: Batch, attempt: Attempt) -> float:
    a_file, a_megabyte = _PYTHON_COSTS.get(_format(batch, attempt), _OTHER_COSTS)
    return a_file + a_megabyte * attempt.size / 1e6


def _pays_for_processes(batch: Batch) -> bool:
    slow = [_seconds(batch, a) for a in batch.attempts if _format(batch, a) in _PYTHON_COSTS]
    return free_cores() > 1 and sum(slow) - max(slow, default=0) > _WORTH_PROCESSES_SECONDS


def _divided(batch: Batch) -> list[Batch]:
    groups: list[list[Attempt]] = []
    seconds = float("inf")
    for attempt in batch.attempts:
        if seconds >= _BATCH_SECONDS:
            groups.append([])
            seconds = 0
        groups[-1].append(attempt)
        seconds += _seconds(batch, attempt)
    return [replace(batch, attempts=attempts) for attempts in groups]
