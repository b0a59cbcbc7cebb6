"""Where shards are computed: on processes of this machine, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from fleet_readiness.pipelines.processes import Spread, free_cores, process_pool


@contextmanager
def on_this_machine(get_ready: Callable[[int], None]) -> Iterator[Spread]:
    """A map over a process for each core. Threads would queue for the interpreter in the fits.

    The processes start at once and `get_ready`, but nothing waits for them until the first map.
    """
    with process_pool(free_cores()) as pool:

        def spread(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
            try:
                return list(pool(function, items))
            except BrokenProcessPool:
                raise ReadinessError(
                    "A process that computed a shard died, perhaps for lack of memory. Nothing "
                    "is lost: lower compute.shard_rows, and run again."
                ) from None

        pool(get_ready, range(free_cores()))
        yield spread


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
