import shutil

import duckdb
import polars as pl
import pyarrow.parquet as pq
import pytest

from fleet_readiness.pipelines.queries import connect
from tests import logs, small_fleet
from tests.conftest import Project

STAYS = "SELECT count(*) AS stays FROM state_sequences"


def test_a_refresh_mends_files_that_were_damaged_replaced_or_moved(tmp_path):
    project = small_fleet.write(Project(tmp_path / "here")).refresh(catalogue=True)
    for name in ("state_sequences.parquet", "readiness.parquet", "readiness.duckdb"):
        project.write(f"output/{name}", "damaged")
    failure = project.command("sql", STAYS, "--project", project.folder, exit_code=1)
    assert "`readiness run` writes it anew" in failure
    assert project.refresh(catalogue=True).sql(STAYS) == [{"stays": 10}]

    pl.DataFrame({"other": [1]}).write_parquet(project.folder / "output/state_sequences.parquet")
    assert project.refresh(catalogue=True).sql(STAYS) == [{"stays": 10}]

    moved = Project(shutil.move(project.folder, tmp_path / "there"))
    assert moved.refresh(catalogue=True).sql(STAYS) == [{"stays": 10}]


def test_a_client_that_wrote_to_the_catalogue_and_died_does_not_harm_the_next(project):
    small_fleet.write(project).refresh(catalogue=True)
    with connect(project.folder / "output/readiness.duckdb") as client:
        client.execute("PRAGMA disable_checkpoint_on_shutdown; DROP TABLE readiness")
    assert (project.folder / "output/readiness.duckdb.wal").exists()
    project.write("logs/d.csv", logs.csv("06:00,09:00,run", "d"))
    assert len(project.refresh(catalogue=True).sql("FROM readiness WHERE machine = 'd'")) == 2


@pytest.mark.parametrize("shard_rows", [1, 1000])
def test_states_are_plain_text_to_every_reader_and_filter(project, shard_rows):
    """Inside, classes sort by strength, and a shard with an unlisted label has its own codes."""
    project.write("logs/a.csv", logs.csv("06:00,07:00,run; 07:00,08:00,setup", "a"))
    project.write("logs/b.csv", logs.csv("06:00,07:00,fault; 07:00,08:00,odd", "b"))
    compute = f"[compute]\nshard_rows = {shard_rows}"
    project.write("readiness.toml", logs.settings(more=logs.BARE + compute))
    file = project.refresh(catalogue=True).folder / "output/state_sequences.parquet"

    for column in ("machine", "state", "state_class", "next_state"):
        assert pl.read_parquet_schema(file)[column] == pl.String
        assert pq.read_schema(file).field(column).type == "large_string"
    for state, kind in (("run", "ready"), ("setup", "stopped"), ("fault", "failed")):
        of_polars = pl.scan_parquet(file).filter(state_class=kind).collect()["state"].to_list()
        of_arrow = pq.read_table(file, filters=[("state_class", "=", kind)])["state"].to_pylist()
        of_duck = duckdb.sql(f"SELECT state FROM '{file}' WHERE state_class = '{kind}'").fetchall()
        assert of_polars == of_arrow == [row[0] for row in of_duck] == [state]


def test_a_copy_of_the_output_answers_from_its_own_rows_whatever_becomes_of_the_original(tmp_path):
    project = small_fleet.write(Project(tmp_path / "here")).refresh(catalogue=True)
    copy = Project(shutil.copytree(project.folder, tmp_path / "copy"))
    project.write("logs/d.csv", logs.csv("06:00,09:00,run", "d"))
    assert project.refresh(catalogue=True).sql(STAYS) == [{"stays": 11}]
    assert copy.sql(STAYS) == [{"stays": 10}]
    shutil.rmtree(project.folder)
    assert copy.sql(STAYS) == [{"stays": 10}]
