import operator

from fleet_readiness.pipelines.processes import free_cores, on_processes


def test_a_worker_starts_no_workers_of_its_own():
    assert list(on_processes(operator.call, [free_cores] * 3)) == [1, 1, 1]
