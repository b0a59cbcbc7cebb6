"""Runs that are killed, find the disk full, or meet another run or a reader."""

import shutil
import signal

import duckdb
import numpy as np
import pytest

from tests import mishaps
from tests.conftest import Project, assert_same_tables
from tests.logs import csv, write_log


@pytest.fixture(scope="module")
def evening(tmp_path_factory):
    """A published project, of which one file has since gone, one changed and one arrived.

    Gives a maker of copies, the tables before and after, and the moments in the run between.
    """
    project = Project(tmp_path_factory.mktemp("evening") / "project")
    write_log(project, "06:00,09:00,run; 09:00,10:00,fault")
    gone = project.write("logs/gone.csv", csv("06:00,08:00,setup; 08:00,12:00,run", "n"))
    before = project.refresh(catalogue=True).tables()
    gone.unlink()
    write_log(project, "06:00,09:00,run; 09:00,11:00,fault")
    project.write("logs/new.csv", csv("11:00,12:00,run"))

    def copy(folder):
        return Project(shutil.copytree(project.folder, folder / "project"))

    undisturbed = copy(tmp_path_factory.mktemp("undisturbed"))
    assert mishaps.exit_code(mishaps.started(mishaps.run_until_killed, undisturbed.folder, 0)) == 0
    hours = undisturbed.table("readiness", period="all")["counted_hours"]
    assert hours.to_list() == [6, 6]
    return copy, before, undisturbed.tables(), int((undisturbed.folder / "moments").read_text())


def assert_readable_then_mended(project, before, after):
    for name, table in project.tables().items():
        assert table.equals(before[name]) or table.equals(after[name])
    assert project.sql("SELECT count(*) AS n FROM readiness") == [{"n": 4}]
    assert_same_tables(project.refresh(catalogue=True).tables(), after)
    assert project.sql("SELECT sum(counted_hours) AS h FROM readiness") == [{"h": 24}]


def test_runs_killed_at_many_moments_lose_nothing(evening, tmp_path):
    copy, before, after, moments = evening
    spread = [(int(moment), 0) for moment in np.linspace(1, moments - 3, 16)]
    # The warehouse is written inside DuckDB, between the first few moments.
    early = [(moment, delay) for moment in (3, 5, 8, 12) for delay in (0.005, 0.04)]
    for moment, delay in spread + early:
        project = copy(tmp_path / f"{moment}-{delay}")
        process = mishaps.started(mishaps.run_until_killed, project.folder, moment, delay)
        assert mishaps.exit_code(process) == -signal.SIGKILL
        assert_readable_then_mended(project, before, after)


@pytest.mark.parametrize("most_bytes", [1_000, 3_072, 20_000, 600_000])
def test_a_full_disk_is_a_clear_error_and_loses_nothing(evening, tmp_path, most_bytes):
    copy, before, after, _ = evening
    project = copy(tmp_path)
    process = mishaps.started(mishaps.run_without_room, project.folder, most_bytes)
    assert mishaps.exit_code(process) == 1
    errors = (project.folder / "errors").read_text()
    assert errors.startswith("Error: ") and "room" in errors and "Traceback" not in errors
    assert_same_tables(project.tables(), before)
    assert_readable_then_mended(project, before, after)


def test_runs_started_together_wait_for_each_other(project):
    write_log(project, "06:00,14:00,run")
    project.write("logs/b.csv", csv("03-04 06:00,03-04 14:00,fault"))
    project.write("logs/c.csv", csv("03-05 06:00,03-05 14:00,run"))
    runs = [mishaps.started(mishaps.run, project.folder) for _ in range(3)]
    assert [mishaps.exit_code(run) for run in runs] == [0, 0, 0]
    for _ in range(2):
        whole = project.table("readiness", period="all")
        assert whole.select("counted_hours", "readiness", "failures").rows() == [(24, 2 / 3, 1)]
        assert project.table("machines")["rows"].to_list() == [3]
        project.refresh(catalogue=True)


def test_a_reader_does_not_block_the_refresh(project):
    write_log(project, "06:00,09:00,run; 09:00,10:00,fault")
    catalogue = project.refresh(catalogue=True).folder / "output" / "readiness.duckdb"
    query = "SELECT observed_readiness FROM readiness WHERE period = 'all'"
    with duckdb.connect(catalogue, read_only=True) as reader:
        project.write("logs/more.csv", csv("10:00,11:00,run"))
        assert mishaps.exit_code(mishaps.started(mishaps.run, project.folder)) == 0
        assert reader.sql(query).fetchall() == [(0.75,)]
    assert project.sql(query) == [{"observed_readiness": 0.8}]
