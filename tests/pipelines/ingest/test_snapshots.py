import socket
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

import duckdb
import polars as pl
import pytest

from fleet_readiness.pipelines import queries
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.ingest.finding.databases import sqlite_uri
from fleet_readiness.pipelines.ingest.finding.snapshots import deliver
from fleet_readiness.pipelines.project import load_settings
from tests.ingesting import CHANGES, Result, configure
from tests.postgres import PASSWORD, Server, running_server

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
    deliver(settings, settings.sources[0], frame)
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


def test_postgres_in_a_code_page_with_grants_on_some_columns_and_a_failing_view(
    project, monkeypatch
):
    configure(project, CHANGES + 'table = "log"\ndatabase_env = "PLANT"', path=None)
    with running_server() as server:
        server.run(
            "CREATE DATABASE old ENCODING 'WIN1252' TEMPLATE template0",
            f"CREATE USER few PASSWORD '{PASSWORD}'",
        )

        def in_old(*statements):
            from adbc_driver_postgresql import dbapi

            address = server.address().removesuffix("postgres") + "old?client_encoding=UTF8"
            with dbapi.connect(address, autocommit=True) as own, own.cursor() as cursor:
                for statement in statements:
                    cursor.execute(statement)

        in_old(
            "CREATE TABLE log AS SELECT 'Säge' AS machine, 'run' AS state, '2025-03-03' AS "
            "start, 1 AS pay",
            "GRANT SELECT (machine, state, start) ON log TO few",
        )
        monkeypatch.setenv("PLANT", server.address("few").removesuffix("postgres") + "old")
        assert Result(project).events["machine"].to_list() == ["Säge"]

        failing = (
            "SELECT 'm' AS machine, (1 / (900000 - n))::text AS state, '' AS start FROM "
            "generate_series(1, 900000) AS n"
        )
        in_old("DROP TABLE log", f"CREATE VIEW log AS {failing}", "GRANT SELECT ON log TO few")
        assert "see the server's log" in Result(project).messages("unreadable_file")[0]


def test_a_postgres_that_never_answers_is_given_up(project, monkeypatch):
    pytest.importorskip("adbc_driver_postgresql")
    monkeypatch.setattr(queries, "_CONNECT_SECONDS", 2)
    configure(project, CHANGES + 'table = "log"\ndatabase_env = "PLANT"', path=None)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("PLANT", Server(silent.getsockname()[1]).address())
        assert "cannot be reached" in Result(project).messages("unreadable_file")[0]


def test_a_windows_share_is_no_host_to_sqlite():
    assert (
        sqlite_uri(PureWindowsPath(r"\\server\logs\a b.db"))
        == "file:////server/logs/a%20b.db?mode=ro"
    )
    assert sqlite_uri(PureWindowsPath(r"C:\logs\a.db")) == "file:///C:/logs/a.db?mode=ro"
