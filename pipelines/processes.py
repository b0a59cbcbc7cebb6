"""More processes of this machine, for work on which threads would queue for the interpreter."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import current_process, get_context, parent_process
from types import ModuleType
from typing import Any

from fleet_readiness.pipelines.errors import WorkerDiedError

ParallelMap = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

_MOST_PROCESSES = 8
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS")
_is_worker = False


def free_cores() -> int:
    """A worker of ours has only its own, and a daemon, such as Dask's, may have no children."""
    if _is_worker or current_process().daemon:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
