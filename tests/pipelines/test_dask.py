"""Shards on a real cluster of worker processes, on loopback."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

from fleet_readiness.pipelines import fingerprints
from fleet_readiness.pipelines.engine import workers
from fleet_readiness.pipelines.errors import ReadinessError
from tests.conftest import ROOT, Project, assert_same_tables
from tests.logs import write_log

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster, cluster.get_client() as own:
        yield own


def example(folder, compute=""):
    leftovers = shutil.ignore_patterns(".readiness", "output")
    project = Project(shutil.copytree(ROOT / "examples" / "fleet", folder, ignore=leftovers))
    with (folder / "readiness.toml").open("a") as settings:
        settings.write(f"\n[compute]\n{compute}\n")
    return project


@pytest.fixture(scope="module")
def local_tables(tmp_path_factory):
    return example(tmp_path_factory.mktemp("local") / "fleet").refresh().tables()


@pytest.fixture
def on_dask(tmp_path, client):
    address = client.scheduler.address
    return example(tmp_path / "fleet", f'shard_rows = 2500\ndask_scheduler = "{address}"')


def test_the_tables_equal_the_local_ones(on_dask, client, local_tables):
    on_dask.run()
    assert_same_tables(on_dask.tables(), local_tables)
    loaded = client.run(
        lambda: (
            "fleet_readiness.pipelines.engine.tasks" in sys.modules,
            "pypdfium2" in sys.modules,
        )
    )
    assert all(computed for computed, _ in loaded.values())
    assert any(read_pdfs for _, read_pdfs in loaded.values())


def test_the_tables_are_the_same_when_a_worker_is_killed_at_work(on_dask, client, local_tables):
    marker = on_dask.folder / "killed"

    def die_while_writing_stays():
        def watch(event, arguments):
            if event == "os.rename" and "state_sequences" in str(arguments[1]):
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(watch)

    client.run(die_while_writing_stays)
    on_dask.refresh()
    assert marker.exists()
    assert_same_tables(on_dask.tables(), local_tables)


def test_a_wrong_address_is_a_clear_error(project):
    write_log(project, "06:00,07:00,run", more='[compute]\ndask_scheduler = "nonsense://127.0.0.1"')
    with pytest.raises(ReadinessError, match=r"compute\.dask_scheduler: no scheduler"):
        project.refresh()


def test_without_an_address_nothing_of_dask_is_imported(project):
    write_log(project, "06:00,07:00,run")
    script = (
        "import sys; from fleet_readiness.dagster_project.cli import main;"
        "main(['run', sys.argv[1]], standalone_mode=False);"
        "sys.exit(bool({'dask', 'distributed'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", script, project.folder]).returncode == 0


@pytest.mark.parametrize(("part", "words"), [("workers", "no worker"), ("scheduler", "has gone")])
def test_a_cluster_that_goes_away_ends_the_run(monkeypatch, part, words):
    monkeypatch.setattr(workers, "WORKERS_SECONDS", 2)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "processes": False,
        "protocol": "tcp",
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        ours = workers.Workers(cluster.scheduler_address)
        parallel_map = ours.cluster()
        going = threading.Timer(
            0.5, cluster.close if part == "scheduler" else lambda: cluster.scale(0)
        )
        going.start()
        with pytest.raises(ReadinessError, match=words), closing(ours):
            parallel_map(time.sleep, [0.2] * 100)
        going.join()


@pytest.mark.parametrize("joins_later", [False, True])
def test_a_worker_with_another_release_computes_nothing(client, tmp_path, joins_later):
    libraries = fingerprints._LIBRARIES

    def change_release(is_changed):
        fingerprints._LIBRARIES = libraries[is_changed:]
        fingerprints._all_code.cache_clear()

    with closing(workers.Workers(client.scheduler.address)) as ours:
        if joins_later:
            assert ours.cluster()(abs, [-1]) == [1]
        client.run(change_release, True)
        try:
            with pytest.raises(ReadinessError, match=r"worker at tcp://.* the same release"):
                ours.cluster()(Path.touch, [tmp_path / "computed"])
        finally:
            client.run(change_release, False)
    assert not (tmp_path / "computed").exists()
