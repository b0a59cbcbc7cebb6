import sqlite3
from contextlib import closing

import duckdb
import polars as pl
import pytest

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.ingest.snapshots import asset_file
from fleet_readiness.pipelines.project import load_settings
from tests.ingesting import CHANGES, Result, configure
from tests.postgres import running_server

CREATE = """CREATE TABLE "my log" AS SELECT 7 AS machine, 'run' AS state, '2025-03-03' AS start"""


@pytest.mark.parametrize("engine", [duckdb, sqlite3])
def test_a_table_is_a_file_that_changes_with_its_rows(project, engine):
    def execute(sql):
        with closing(engine.connect(str(project.folder / "plant.db"))) as connection:
            connection.execute(sql)
            connection.commit()

    execute(CREATE)
    configure(project, CHANGES + 'table = "main.my log"\ndatabase = "plant.db"', path=None)
    first = Result(project)
    assert first.events.select("machine", "file").rows() == [("7", "main.my log")]
    assert Result(project).files.equals(first.files)
    execute("""UPDATE "my log" SET start = '2025-03-04'""")
    assert Result(project).times() == [("03-04 00:00", None)]
    execute('DROP TABLE "my log"')
    result = Result(project)
    assert result.statuses() == {"main.my log": "unreadable"}
    assert result.events.height == 1


def test_an_asset_is_read_once_it_is_delivered(project):
    configure(project, CHANGES + 'asset = "plant/events"', path=None)
    with pytest.raises(SettingsError, match="Materialize it"):
        Result(project)
    settings = load_settings(project.folder)
    frame = pl.DataFrame({"machine": "m", "state": "run", "start": 1_740_981_600})
    frame.write_parquet(asset_file(settings, settings.sources[0]), mkdir=True)
    assert Result(project).times() == [("03-03 06:00", None)]


def test_postgres_is_read_and_its_address_is_never_shown(project, monkeypatch):
    configure(project, CHANGES + 'table = "my log"\ndatabase_env = "PLANT"', path=None)
    with pytest.raises(SettingsError, match=r"PLANT is not set|the extra"):
        Result(project)
    with running_server() as server:
        server.run(CREATE.replace("'2025-03-03'", "'2025-03-03 08:00+02'::timestamptz"))
        monkeypatch.setenv("PLANT", server.address())
        assert Result(project).times() == [("03-03 06:00", None)]
        monkeypatch.setenv("PLANT", server.address(password="wrong"))
        (message,) = Result(project).messages("unreadable_file")
    assert "PLANT cannot be reached" in message
    assert not any(part in message for part in ("wrong", "admin", "127.0.0.1"))
