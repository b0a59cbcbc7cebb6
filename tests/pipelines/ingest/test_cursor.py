"""Tables with a cursor: no row is skipped or lost, and rows keep their order."""

import logging
import random
import sqlite3
from contextlib import closing
from functools import partial

import duckdb
import polars as pl
import pytest

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.ingest.finding.cursor import copy_table
from fleet_readiness.pipelines.ingest.storing.source import Updater
from fleet_readiness.pipelines.ingest.storing.writer import WarehouseWriter
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.warehouse import open_warehouse
from tests.ingesting import CHANGES, configure
from tests.logs import settings
from tests.postgres import running_server

IN_FILE = 'table = "log"\ndatabase = "mes.db"\n'
CREATE = 'CREATE TABLE log (id int, machine text, state text, start text, "end" text, updated {})'


def row(number, state, updated, hour=None):
    hour = hour or number
    span = f"'2025-03-03 {hour:02}:00', '2025-03-03 {hour + 1:02}:00'"
    return f"INSERT INTO log VALUES ({number}, 'm', '{state}', {span}, {updated})"


def on(day, hour=0):
    return f"'2025-03-{day:02} {hour:02}:00:00'"


@pytest.fixture(scope="module")
def server():
    with running_server() as running:
        yield running


def in_file(path, *statements, connect=sqlite3.connect):
    with closing(connect(str(path))) as connection:
        for statement in statements:
            connection.execute(statement)
        connection.commit()


@pytest.fixture(params=["sqlite", "duckdb", "postgres"])
def database(request, project, monkeypatch):
    """Runs statements on the source's database, which its `keys` name."""
    if request.param == "postgres":
        server = request.getfixturevalue("server")
        monkeypatch.setenv("MES", server.address())
        server.run("DROP TABLE IF EXISTS log")
        run, keys = partial(server.run), 'table = "log"\ndatabase_env = "MES"\n'
    else:
        connect = sqlite3.connect if request.param == "sqlite" else duckdb.connect
        run, keys = partial(in_file, project.folder / "mes.db", connect=connect), IN_FILE
    run.keys = keys
    source = f'{keys}cursor = "Updated"\nid = "id"'
    project.write("readiness.toml", settings().replace('path = "logs/*.csv"', source))
    return run


@pytest.fixture
def copied(project):
    """Brings the copy up to date, and gives its states in order. Nothing is ingested."""
    with open_warehouse(project.folder / "private") as warehouse:

        def copy(keys, prune=False):
            configure(project, CHANGES + keys, path=None)
            own, writer = load_settings(project.folder), WarehouseWriter(warehouse)
            path = project.folder / "table.parquet"
            updater = Updater(own, writer, project.folder, None, False, prune, None)
            copy.problems = copy_table(own.sources[0], path, updater)
            writer.commit([], [])
            copy.rows = pl.read_parquet(path)
            return "".join(copy.rows["state"])

        copy.warehouse = warehouse
        yield copy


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
def test_a_cursor_may_count(database, night):
    database(CREATE.format("int"), *(row(n, "run", n + 8) for n in range(3)), row(3, "run", "NULL"))
    assert night() == (4, "rrrr")
    database(row(4, "fault", 11))
    assert night() == (3, "rrrrf")


@pytest.mark.parametrize(
    ("database", "kind", "first", "second", "third"),
    [
        ("sqlite", "text", 98, 99, 100),
        ("sqlite", "", 1741000000, 1741086400000, 1741172800),
        ("sqlite", "text", on(1), "'2025-03-03 06:00+02:00'", "'2025-03-03 01:00-05:00'"),
        ("sqlite", "text", "'30.03.2025'", "'31.03.2025'", "'01.04.2025'"),
        ("duckdb", "timestamp", "'-infinity'", "'infinity'", on(3)),
        ("postgres", "varchar", 98, 99, 100),
        ("postgres", "timestamptz", "'-infinity'", on(9), on(3)),
        ("postgres", "float8", 1.5, "'NaN'", 1.25),
        ("postgres", "uuid", *(f"'{digit * 32}'" for digit in "5f1")),
    ],
    indirect=["database"],
)
def test_no_row_is_skipped_though_a_purge_evens_the_count(
    copied, database, kind, first, second, third
):
    keys = database.keys + 'cursor = "updated"\nid = "id"\nlookback_hours = 0'
    database(CREATE.format(kind), row(0, "a", first), row(1, "b", first), row(2, "c", second))
    assert copied(keys) == "abc"
    database("DELETE FROM log WHERE id = 0", row(3, "d", third))
    assert copied(keys) == "abcd"
    database(f"UPDATE log SET state = 'B', updated = {third} WHERE id = 1")
    assert sorted(copied(keys)) == sorted("aBcd")


@pytest.mark.parametrize("database", ["sqlite", "postgres"], indirect=True)
def test_a_counter_that_starts_again_loses_no_row(copied, database):
    keys = database.keys + 'cursor = "id"\n'
    database(CREATE.format("int"), *(row(n, "a", 0) for n in (1, 2)))
    assert copied(keys + 'id = "id"') == "aa"
    again = (row(n, "b", 0).replace("03-03", "03-04") for n in (1, 2, 3))
    database("DELETE FROM log", *again)
    with pytest.raises(UnreadableFileError, match="its ids have started again"):
        copied(keys + 'id = "id"')
    assert copied(keys + 'id = ["id", "start"]') == "aabbb"


def test_rows_of_one_instant_keep_the_order_that_they_have_without_a_cursor(copied, database):
    """Each state is a letter of its own. Rows are only purged once they have been fetched."""
    keys, draw = database.keys + 'id = "id"\n', random.Random(3)
    letters = map(chr, range(0x4E00, 0x4F00))
    database(CREATE.format("int"), "CREATE INDEX newest ON log (updated DESC)")
    ids, states, purged, before = [], {}, set(), ""
    for night in range(1, 6):
        changes = []
        for number in draw.sample(ids, len(ids) // 4):
            ids.remove(number)
            purged.add(states[number])
            changes.append(f"DELETE FROM log WHERE id = {number}")
        for number in draw.sample(ids, len(ids) // 3):
            states[number] = next(letters)
            changes.append(
                f"UPDATE log SET state = '{states[number]}', updated = {night} WHERE id = {number}"
            )
        for number in range(10 * night, 10 * night + 5):
            ids.append(number)
            states[number] = next(letters)
            changes.append(row(number, states[number], night, hour=6))
        database(*changes, "VACUUM" if "MES" in keys else "SELECT 1")
        plain = copied(keys)
        kept = copied(keys + 'cursor = "updated"')
        assert sorted(kept) == sorted(states.values())
        assert "".join(state for state in kept if state not in purged) == plain
        assert [s for s in kept if s in before] == [s for s in before if s in kept]
        before = kept


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_purged_row_stays_behind_an_updated_one_and_an_empty_id_replaces_none(copied, database):
    database(CREATE.format("int"), row(1, "a", 1), row(2, "b", 1), row(3, "c", 1))
    database("ALTER TABLE log ADD ticket DEFAULT ''")
    database("UPDATE log SET ticket = 'T1' WHERE id = 1")
    keys = IN_FILE + 'cursor = "updated"\nid = "ticket"'
    assert copied(keys) == "abc"
    database(
        "UPDATE log SET state = 'A', updated = 2 WHERE id = 1",
        "DELETE FROM log WHERE id = 2",
        row(4, "d", "2, ''"),
    )
    assert copied(keys) == "Abcd"


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_new_column_doubles_no_row_and_a_dropped_one_loses_no_cell(copied, database):
    keys = IN_FILE + 'cursor = "updated"\n'
    database(CREATE.format("int"), row(1, "a", 1), row(2, "b", 2))
    assert copied(keys) == "ab"
    database("ALTER TABLE log ADD why DEFAULT 'Seal'")
    assert copied(keys) == "ab"
    database("ALTER TABLE log DROP why", row(3, "c", 3))
    assert copied(keys + 'cause = "why"') == "abc"
    assert copied.rows["why"].to_list() == ["Seal", "Seal", None]


def test_a_copy_belongs_to_its_table_and_follows_it_when_it_moves(project, copied):
    def read(table, file, **options):
        keys = f'name = "mes"\ntable = "{table}"\ndatabase = "{file}"\ncursor = "updated"'
        return copied(keys, **options), [problem.kind for problem in copied.problems]

    first, other = project.folder / "first.db", project.folder / "other.db"
    in_file(first, CREATE.format("int"), row(1, "a", 8), row(2, "b", 9))
    in_file(first, "CREATE TABLE live AS SELECT * FROM log", "UPDATE live SET state = 'l'")
    in_file(other, CREATE.format("int"), row(1, "o", 1))
    assert read("log", "first.db") == ("ab", [])
    in_file(first, "DELETE FROM log WHERE id = 1")
    first.rename(project.folder / "moved.db")
    assert read("log", "moved.db") == ("ab", [])
    assert read("log", "other.db") == ("o", ["doubtful_cursor"])
    assert read("live", "moved.db")[0] == "ll"
    assert read("log", "moved.db")[0] == "ab"
    assert read("log", "moved.db", prune=True) == ("b", [])


@pytest.mark.parametrize("database", ["postgres"], indirect=True)
def test_another_database_behind_the_same_variable_is_told_apart(
    copied, database, server, monkeypatch
):
    keys = database.keys + 'cursor = "updated"'
    database(CREATE.format("int"), row(1, "a", 1), "CREATE SCHEMA other")
    database(*(s.replace(" log ", " other.log ") for s in (CREATE.format("int"), row(2, "o", 2))))
    assert copied(keys) == "a"
    monkeypatch.setenv("MES", server.address() + "?options=-csearch_path%3Dother")
    assert copied(keys) == "o"


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_copy_of_an_earlier_release_keeps_its_purged_rows_and_gains_their_order(copied, database):
    """That release noted only the table's name, and sorted the rows of one cursor."""
    database(CREATE.format("int"), row(3, "w", 5), row(2, "r", 5), row(4, "z", 6))
    stored = (row(1, "p", 4), row(2, "r", 5), row(3, "w", 5), row(4, "z", 6))
    for statement in (CREATE.format("text").replace("id int", "id text"), *stored):
        copied.warehouse.execute(statement.replace(" log ", " copies.log "))
    copied.warehouse.execute("COMMENT ON TABLE copies.log IS 'log'")
    assert copied(IN_FILE + 'cursor = "updated"') == "pwrz"
