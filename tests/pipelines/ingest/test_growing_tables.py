"""Tables with a cursor, Delta tables, and assets with partitions."""

import logging
import sqlite3
from contextlib import closing

import dagster as dg
import duckdb
import polars as pl
import pytest

from fleet_readiness import build_definitions
from fleet_readiness.pipelines.errors import SettingsError
from tests.logs import csv, settings
from tests.postgres import running_server

CREATE = 'CREATE TABLE log (id int, machine text, state text, start text, "end" text, updated {})'


def row(number, state, updated):
    span = f"'2025-03-03 {number:02}:00', '2025-03-03 {number + 1:02}:00'"
    return f"INSERT INTO log VALUES ({number}, 'm', '{state}', {span}, {updated})"


def on(day, hour=0):
    return f"'2025-03-{day:02} {hour:02}:00:00'"


@pytest.fixture(params=["sqlite", "duckdb", "postgres"])
def database(request, project, monkeypatch):
    """Runs statements on the source's database."""

    def in_file(*statements):
        connect = sqlite3.connect if request.param == "sqlite" else duckdb.connect
        with closing(connect(str(project.folder / "mes.db"))) as connection:
            for statement in statements:
                connection.execute(statement)
            connection.commit()

    where = 'database_env = "MES"' if request.param == "postgres" else 'database = "mes.db"'
    source = f'table = "log"\n{where}\ncursor = "Updated"\nid = "id"'
    project.write("readiness.toml", settings().replace('path = "logs/*.csv"', source))
    if request.param != "postgres":
        yield in_file
        return
    with running_server() as server:
        monkeypatch.setenv("MES", server.address())
        yield server.run


@pytest.fixture
def night(project, caplog):
    def refreshed(**flags):
        """How many rows were fetched, and each hour's state."""
        caplog.clear()
        with caplog.at_level(logging.INFO, "fleet_readiness"):
            stays = project.refresh(**flags).table("state_sequences")
        (fetched,) = (int(text.split()[-1]) for text in caplog.messages if "rows fetched" in text)
        return fetched, "".join(
            state[0] * int(m // 60) for state, m in stays["state", "minutes"].rows()
        )

    return refreshed


def test_a_cursor_follows_inserts_updates_and_purges(project, database, night):
    database(
        CREATE.format("timestamp"), *(row(n, "run", on(day)) for n, day in enumerate((1, 2, 9)))
    )
    assert night() == (3, "rrr")
    stored = (project.folder / ".readiness" / "warehouse.duckdb").read_bytes()
    assert night() == (1, "rrr")
    assert (project.folder / ".readiness" / "warehouse.duckdb").read_bytes() == stored

    # A tie with the last value, a late commit within the lookback, and a cursor from the future.
    database(
        row(3, "fault", on(9)), row(4, "setup", on(8, 1)), row(5, "run", "'2099-01-01 00:00:00'")
    )
    assert night() == (4, "rrrfsr")
    database(
        f"UPDATE log SET state = 'fault', updated = {on(12)} WHERE id = 0",
        "DELETE FROM log WHERE id IN (1, 2, 3, 4)",
    )
    assert night() == (2, "frrfsr")
    assert project.table("source_files")["rows_read", "rows_used"].row(0) == (6, 6)
    assert project.table("problems").is_empty()

    # Other settings reach the purged rows, also under a new name.
    text = (project.folder / "readiness.toml").read_text()
    project.write(
        "readiness.toml", text.replace("cursor", 'name = "mes"\nwhere = "id <> \'4\'"\ncursor')
    )
    assert night(full=True) == (2, "frrfr")
    assert night(prune=True) == (2, "fr")


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_cursor_may_count_and_must_sort(project, database, night):
    database(CREATE.format("int"), *(row(n, "run", n + 8) for n in range(3)), row(3, "run", "NULL"))
    assert night() == (4, "rrrr")
    database(row(4, "fault", 11))
    assert night() == (3, "rrrrf")
    database(row(5, "fault", "'03.04.2025'"))
    assert night() == (3, "rrrrf")
    assert (
        "neither a number nor a time"
        in project.table("problems", kind="unreadable_file")["message"][0]
    )


def test_a_delta_table_gives_its_current_rows(project):
    deltalake = pytest.importorskip("deltalake")

    def write(rows, machine, mode):
        frame = pl.read_csv(csv(rows, machine).encode()).to_arrow()
        deltalake.write_deltalake(table, frame, mode=mode, partition_by=["machine"])

    def hours(path="lake/t"):
        project.write("readiness.toml", settings().replace("logs/*.csv", path))
        whole = project.refresh().table("readiness", period="all")
        assert project.table("problems", severity="caution").is_empty()
        return dict(whole["machine", "failed_hours"].rows())

    table = project.folder / "lake" / "t"
    write("; ".join(f"0{n}:00,0{n + 1}:00,fault" for n in range(9)), "a", "append")
    assert hours() == {"a": 9}
    write("01:00,02:00,fault", "a", "overwrite")
    assert hours() == {"a": 1}
    write("03:00,05:00,fault", "a", "append")
    write("01:00,05:00,fault", "b", "append")
    deltalake.DeltaTable(table).delete("start = '2025-03-03 01:00' AND machine = 'a'")
    write("06:00,07:00,fault", "b", "append")
    deltalake.DeltaTable(table).optimize.compact()
    for path in ("lake/t", "lake", "lake/t/**/*.parquet"):
        assert hours(path) == {"a": 2, "b": 5}
    with pytest.raises(SettingsError, match="only a part of the Delta table"):
        hours("lake/t/machine=a")


def test_each_partition_of_an_asset_is_a_file(project):
    @dg.asset(partitions_def=dg.StaticPartitionsDefinition(["a", "b", "not yet"]))
    def log(context):
        return pl.read_csv(csv("06:00,09:00,run", context.partition_key).encode())

    project.write("readiness.toml", settings().replace('path = "logs/*.csv"', 'asset = "log"'))
    defs = dg.Definitions.merge(build_definitions(project.folder), dg.Definitions(assets=[log]))
    with dg.instance_for_test() as instance:
        for key in "ab":
            dg.materialize([log], partition_key=key, instance=instance)
        result = defs.resolve_job_def("refresh_readiness").execute_in_process(instance=instance)
        messages = [entry.user_message for entry in instance.all_logs(result.run_id)]
    assert project.table("source_files")["file", "rows_used"].rows() == [("log/a", 1), ("log/b", 1)]
    assert any(message.startswith("reading the logs: ") for message in messages)
