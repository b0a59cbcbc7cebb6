"""More processes of this machine, for work on which threads would queue for the interpreter."""

import math
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing import current_process, get_context, parent_process
from pathlib import Path
from types import ModuleType
from typing import Any

from fleet_readiness.pipelines.errors import WorkerDiedError

ParallelMap = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

_ROOT = Path("/")
_MOST_PROCESSES = 8
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS")
_is_worker = False


def free_cores() -> int:
    """A worker of ours has only its own, and a daemon, such as Dask's, may have no children."""
    if _is_worker or current_process().daemon:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *map(math.ceil, _cpu_quotas())])


def _cpu_quotas() -> Iterator[float]:
    """The limits, in cores, of this process's control group on Linux and of the groups above it.

    A container with such a limit still sees all cores of its host.
    """
    try:
        lines = (_ROOT / "proc/self/cgroup").read_text(encoding="utf-8").splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if not controllers:  # Version 2 of control groups.
            mount, names = "", ["cpu.max"]
        elif "cpu" in controllers.split(","):
            mount, names = "cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        own = Path(group.lstrip("/"))
        for level in (own, *own.parents):
            folder = _ROOT / "sys/fs/cgroup" / mount / level
            # A group without a limit has no such file, or the quota "max" or -1.
            with suppress(OSError, ValueError):
                numbers = b" ".join((folder / name).read_bytes() for name in names)
                quota_us, period_us = map(int, numbers.split())
                if quota_us > 0:
                    yield quota_us / period_us


@contextmanager
def process_pool(count: int, advice: str) -> Iterator[ParallelMap]:
    """A map whose results come in order. `advice` says what to do if a process dies."""
    # Not by fork, which hangs once Polars has started its threads.
    pool = ProcessPoolExecutor(min(count, _MOST_PROCESSES), get_context("spawn"), _become_worker)

    def parallel_map(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        try:
            with _main_hidden():
                results = pool.map(function, items)
            yield from results
        except BrokenProcessPool:
            raise WorkerDiedError(
                "A worker process died, perhaps for lack of memory. Nothing is lost: run again, "
                f"and if it recurs, {advice}."
            ) from None

    try:
        yield parallel_map
    finally:
        pool.shutdown(cancel_futures=True)


def on_processes(
    function: Callable[[Any], Any], items: Sequence[Any], most: int = _MOST_PROCESSES
) -> Iterator[Any]:
    with process_pool(min(free_cores(), len(items), most), "split the largest files") as pool:
        yield from pool(function, items)


def _become_worker() -> None:
    global _is_worker
    _is_worker = True
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    # Ctrl+C is the parent's to handle, and a worker must not outlive a parent that is killed.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A spawned process first runs the main script, which might wait for this very run."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
