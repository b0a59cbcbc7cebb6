"""Where shards are computed: on this machine's threads, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from pipelines.errors import ReadinessError, SettingsError

Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

# Each thread holds a shard in memory, and Polars spreads a shard's work over all cores anyway.
_MOST_THREADS = 4


def on_threads(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    if len(items) < 2:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def on_cluster(scheduler: str) -> Iterator[Spread]:
    """A map over Dask's workers. Only paths and small results pass through the scheduler."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise SettingsError(
            "compute.dask_scheduler is set, but Dask is not installed. Install the extra "
            '"dask" of fleet-readiness, or remove the key.'
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
        client.wait_for_workers(1, timeout=60)
    except (OSError, ValueError) as error:
        raise ReadinessError(
            f"compute.dask_scheduler: no scheduler with workers answers at {scheduler} ({error}). "
            "Start the cluster, or remove the key to work on this machine."
        ) from None

    def spread(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        # Dask would look inside the items for its own keys and futures; a closure hides them.
        calls = [client.submit(lambda item=item: function(item), pure=False) for item in items]
        try:
            return client.gather(calls)
        except KilledWorker as error:
            raise ReadinessError(
                f"One task killed every Dask worker that took it ({error}). Give the workers "
                "more memory, or lower compute.shard_rows."
            ) from None

    with client:
        yield spread
