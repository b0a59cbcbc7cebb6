import operator
import os

import pytest

from fleet_readiness.pipelines import processes
from fleet_readiness.pipelines.processes import free_cores, on_processes


def test_a_worker_starts_no_workers_of_its_own():
    assert list(on_processes(operator.call, [free_cores] * 3)) == [1, 1, 1]


def version_1(quota_us, group=""):
    return {f"cpu/{group}cpu.cfs_quota_us": quota_us, f"cpu/{group}cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("groups", "limits", "cores"),
    [
        (None, {}, 64),
        ("0::/", {}, 64),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "125000 50000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/pod/box", {"pod/cpu.max": "300000 100000", "pod/box/cpu.max": "max 100000"}, 3),
        ("0::/pod/box", {"pod/cpu.max": "300000 100000", "pod/box/cpu.max": "200000 100000"}, 2),
        ("3:cpuset:/\n2:cpu,cpuacct:/\n0::/", version_1("-1"), 64),
        ("2:cpu,cpuacct:/job", version_1("-1") | version_1("500000", "job/"), 5),
        # Docker names the group as the host does, but mounts it as the root.
        ("2:cpu,cpuacct:/docker/1f0e", version_1("400000"), 4),
    ],
)
def test_a_container_uses_no_more_cores_than_its_quota(project, monkeypatch, groups, limits, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(processes, "_ROOT", project.folder)
    if groups:
        project.write("proc/self/cgroup", f"{groups}\n")
    for name, text in limits.items():
        project.write(f"sys/fs/cgroup/{name}", f"{text}\n")
    assert free_cores() == cores
