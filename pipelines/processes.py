"""More processes of this machine, for readers that work in Python, where threads do not help."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import current_process, get_context
from types import ModuleType
from typing import Any

_MOST_PROCESSES = 8
_is_worker = False


def free_cores() -> int:
    """A worker of ours has only its own, and a daemon, such as Dask's, may have no children."""
    if _is_worker or current_process().daemon:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_processes(
    function: Callable[[Any], Any], items: Sequence[Any], most: int = _MOST_PROCESSES
) -> Iterator[Any]:
    """The results in order. Raises BrokenProcessPool if a process dies."""
    count = min(free_cores(), len(items), most, _MOST_PROCESSES)
    # Not by fork, which hangs once Polars has started its threads.
    pool = ProcessPoolExecutor(count, get_context("spawn"), _become_worker)
    try:
        with _main_hidden():
            results = pool.map(function, items)
        yield from results
    finally:
        pool.shutdown(cancel_futures=True)


def _become_worker() -> None:
    global _is_worker
    _is_worker = True


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A spawned process first runs the main script, which might wait for this very run."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
