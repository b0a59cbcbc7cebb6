import shutil

import polars as pl

from pipelines.queries import connect
from tests import logs, small_fleet
from tests.conftest import Project

STAYS = "SELECT count(*) AS stays FROM state_sequences"


def test_a_refresh_mends_files_that_were_damaged_replaced_or_moved(tmp_path):
    project = small_fleet.write(Project(tmp_path / "here")).refresh()
    for name in ("state_sequences.parquet", "readiness.parquet", "readiness.duckdb"):
        project.write(f"output/{name}", "damaged")
    failure = project.command("sql", STAYS, "--project", project.folder, exit_code=1)
    assert "`readiness run` writes it anew" in failure
    assert project.refresh().sql(STAYS) == [{"stays": 10}]

    pl.DataFrame({"other": [1]}).write_parquet(project.folder / "output/state_sequences.parquet")
    assert project.refresh().sql(STAYS) == [{"stays": 10}]

    moved = Project(shutil.move(project.folder, tmp_path / "there"))
    assert moved.refresh().sql(STAYS) == [{"stays": 10}]


def test_a_client_that_wrote_to_the_catalogue_and_died_does_not_harm_the_next(project):
    small_fleet.write(project).refresh()
    with connect(project.folder / "output/readiness.duckdb") as client:
        client.execute("PRAGMA disable_checkpoint_on_shutdown; DROP TABLE readiness")
    assert (project.folder / "output/readiness.duckdb.wal").exists()
    project.write("logs/d.csv", logs.csv("06:00,09:00,run", "d"))
    assert len(project.refresh().sql("FROM readiness WHERE machine = 'd'")) == 2
