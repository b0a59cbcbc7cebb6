"""Where shards are computed: on processes of this machine, or on a Dask cluster."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from fleet_readiness.pipelines.fingerprints import fingerprint
from fleet_readiness.pipelines.processes import ParallelMap, free_cores, process_pool

WORKERS_SECONDS = 60  # How long a cluster may be without any.


class Workers:
    """Starts or connects to them on first use."""

    def __init__(self, dask_scheduler: str | None) -> None:
        self._scheduler = dask_scheduler
        self._exits = ExitStack()
        self._map: ParallelMap | None = None

    def cluster(self) -> ParallelMap | None:
        if not self._scheduler:
            return None
        self._map = self._map or self._exits.enter_context(_on_cluster(self._scheduler))
        return self._map

    def processes(self) -> ParallelMap:
        """One for each core. Threads would queue for the interpreter in the fits."""
        pool = process_pool(free_cores(), "lower compute.shard_rows")
        self._map = self._map or self._exits.enter_context(pool)
        return self._map

    def close(self) -> None:
        self._map = None
        self._exits.close()


@contextmanager
def _on_cluster(scheduler: str) -> Iterator[ParallelMap]:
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
        client.wait_for_workers(1, timeout=WORKERS_SECONDS)
    except (OSError, ValueError) as error:
        raise ReadinessError(
            f"compute.dask_scheduler: no scheduler with workers answers at {scheduler} ({error}). "
            "Start the cluster, or remove the key to work on this machine."
        ) from None
    release = fingerprint()

    def parallel_map(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        try:
            # Dask would look inside the items for its own keys and futures; a closure hides them.
            tasks = [lambda item=item: _on_release(release, function, item) for item in items]
            calls = [client.submit(task, pure=False) for task in tasks]
            _wait_while_there_are_workers(client, calls)
            return client.gather(calls)
        except KilledWorker as error:
            raise ReadinessError(
                f"One task killed every Dask worker that took it ({error}). Give the workers "
                "more memory, or lower compute.shard_rows."
            ) from None
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise ReadinessError(
                f"The Dask scheduler at {scheduler} has gone. Nothing is lost: start it, and run "
                f"again."
            ) from None

    with client:
        # A worker without our package cannot even load a task, so all are asked before the first.
        for worker, answer in sorted(client.run(fingerprint, on_error="return").items()):
            # A worker that is just leaving gives an OSError.
            if answer != release and not isinstance(answer, OSError):
                raise _other_release(worker)
        yield parallel_map


def _on_release(release: str, function: Callable[[Any], Any], item: Any) -> Any:
    """Runs a task on a worker, which may have joined the cluster after the others were checked."""
    from distributed import get_worker

    if fingerprint() != release:
        raise _other_release(get_worker().address)
    return function(item)


def _other_release(worker: str) -> ReadinessError:
    return ReadinessError(
        f"The Dask worker at {worker} does not have the same release of fleet-readiness as this "
        "machine, or has other versions of DuckDB, NumPy, Polars, SciPy or tzdata. It could "
        "compute other figures, so the run has stopped. Install the same versions on every "
        "worker, restart the workers, and run again."
    )


def _wait_while_there_are_workers(client: Any, calls: list[Any]) -> None:
    """Dask itself would wait for ever, and the run would hold its lock."""
    from distributed import wait

    last_seen = time.monotonic()
    while True:
        with suppress(TimeoutError), client.as_current():
            wait(calls, timeout=1)
            return
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > WORKERS_SECONDS:
            raise ReadinessError(
                f"The Dask cluster has had no worker for {WORKERS_SECONDS} seconds. Nothing is "
                "lost: start some, and run again."
            )
