"""More processes of this machine, for work on which threads would queue for the interpreter."""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import current_process, get_context, parent_process
from types import ModuleType
from typing import Any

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
def process_pool(count: int) -> Iterator[ParallelMap]:
    """A map whose results come in order. It raises BrokenProcessPool if a process dies."""
    # Not by fork, which hangs once Polars has started its threads.
    pool = ProcessPoolExecutor(min(count, _MOST_PROCESSES), get_context("spawn"), _become_worker)

    def parallel_map(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        with _main_hidden():
            return pool.map(function, items)

    try:
        yield parallel_map
    finally:
        pool.shutdown(cancel_futures=True)


def on_processes(
    function: Callable[[Any], Any], items: Sequence[Any], most: int = _MOST_PROCESSES
) -> Iterator[Any]:
    with process_pool(min(free_cores(), len(items), most)) as parallel_map:
        yield from parallel_map(function, items)


def _become_worker() -> None:
    global _is_worker
    _is_worker = True
    # Collections while the libraries load would find nothing, and take a fifth of the time.
    gc.set_threshold(100_000)
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    # The parent goes first, since the workers' next task waits for it.
    if hasattr(os, "nice"):
        os.nice(5)
    # The parent would wait while Python takes the libraries apart.
    atexit.register(os._exit, 0)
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
