import datetime as dt
from decimal import Decimal
from uuid import uuid4

import dagster as dg
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet_readiness.dagster_project import build_definitions
from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.publish import postgres
from fleet_readiness.pipelines.publish.contents import own_tables
from fleet_readiness.pipelines.publish.postgres import PostgresError, publish_to_postgres
from fleet_readiness.pipelines.publish.reading import read_query
from fleet_readiness.pipelines.publish.results import publish_result
from fleet_readiness.pipelines.queries import identifier, literal
from tests import logs, small_fleet
from tests.pipelines.publish.test_sql_tables import with_sql
from tests.postgres import PASSWORD, Server, free_port, running_server


@pytest.fixture(scope="module")
def server():
    with running_server() as server:
        yield server


class Copy:
    """The small fleet, and a schema of its own."""

    def __init__(self, project, server):
        self.name = f'a "b"; -- {uuid4().hex}'
        self.schema = identifier(self.name)
        section = f"[postgres]\ndatabase_env = 'BI'\nschema = '{self.name}'"
        self.project, self.server = small_fleet.write(project, section), server
        self.settings = load_settings(project.refresh(catalogue=True).folder)

    def publish(self):
        return publish_to_postgres(self.settings, self.settings.postgres, may_shrink=False)

    def frame(self, table, **keys):
        return self.server.frame(f"SELECT * FROM {self.schema}.{table}", **keys)

    def add_machine(self):
        self.project.write("logs/d.csv", logs.csv("06:00,09:00,run", "d"))
        self.project.refresh(catalogue=True)

    def add_result(self, frame):
        with (store := Store(self.settings)).locked():
            publish_result(store, "mine", frame, "It's mine; \\")


@pytest.fixture
def copy(project, server, monkeypatch):
    monkeypatch.setenv("BI", server.address())
    return Copy(project, server)


def test_postgres_has_the_same_tables_and_views_and_an_idle_run_loads_none(copy):
    names = [each.table.name for each in own_tables(copy.settings.output)]
    assert copy.publish() == names
    for (name,) in read_query(copy.settings.output, "SHOW TABLES").rows():
        expected = read_query(copy.settings.output, f"FROM {name}")
        assert_frame_equal(copy.frame(name), expected, check_row_order=False, rel_tol=1e-12)
    assert copy.publish() == []

    copy.server.run(f"DROP TABLE {copy.schema}.machine_attributes CASCADE")
    assert copy.publish() == ["machine_attributes"]
    assert copy.frame("readiness_by_attribute").height


def test_views_and_grants_survive_and_a_reader_neither_blocks_nor_sees_half(copy):
    copy.publish()
    copy.server.run(
        f"CREATE VIEW {copy.schema}.ours AS SELECT machine, site FROM {copy.schema}.machines",
        f"CREATE ROLE analyst LOGIN PASSWORD '{PASSWORD}'",
        f"GRANT USAGE ON SCHEMA {copy.schema} TO analyst",
        f"GRANT SELECT ON ALL TABLES IN SCHEMA {copy.schema} TO analyst",
    )
    with copy.server.connect("analyst", autocommit=False) as reader, reader.cursor() as cursor:

        def machines():
            cursor.execute(f"SELECT machine FROM {copy.schema}.data_quality")
            return len(cursor.fetchall())

        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        assert machines() == 4
        copy.add_machine()
        copy.publish()
        assert machines() == 4
        reader.commit()
        assert machines() == 5

    # The register loses a column that the user's view needs, and gains one.
    copy.project.write("machines.csv", "machine,hall\na,7\n")
    copy.project.refresh(catalogue=True)
    copy.publish()
    assert copy.frame("ours", user="analyst").sort("machine").rows() == [(m, None) for m in "abcd"]
    assert copy.frame("machines", user="analyst").filter(machine="a")["hall"].item() == "7"


def test_a_failure_late_in_the_load_leaves_all_old_rows_and_the_next_run_mends(copy):
    copy.publish()
    before = copy.frame("machines")
    copy.server.run(
        f"ALTER TABLE {copy.schema}.readiness ADD CONSTRAINT no_d CHECK (machine <> 'd')"
    )
    copy.add_machine()
    with pytest.raises(PostgresError, match=r"the server said: .*no_d"):
        copy.publish()
    assert_frame_equal(copy.frame("machines"), before)
    copy.server.run(f"ALTER TABLE {copy.schema}.readiness DROP CONSTRAINT no_d")
    copy.publish()
    assert "d" in copy.frame("readiness")["machine"]


def test_a_table_of_someone_elses_is_never_emptied(copy):
    copy.server.run(
        f"CREATE SCHEMA {copy.schema}", f"CREATE TABLE {copy.schema}.machines AS SELECT 7 AS own"
    )
    with pytest.raises(PostgresError, match="has a machines that fleet-readiness did not make"):
        copy.publish()
    assert copy.frame("machines").rows() == [(7,)]


def test_a_result_keeps_its_values_whatever_its_types_and_names_until_it_is_withdrawn(copy):
    noon = dt.datetime(2025, 3, 3, 12)
    given_and_found = {
        'x"); DROP TABLE machines; --': (pl.Series(["a\0'b"]), "a\ufffd'b"),
        "xmin": (pl.Series([200], dtype=pl.UInt8), 200),
        "é" * 40: (pl.Series([0.5], dtype=pl.Float32), 0.5),
        "é" * 41: (pl.Series(["b"], dtype=pl.Enum(["a", "b"])), "b"),
        "^a.*$": (pl.Series([2**64 - 1], dtype=pl.UInt64), str(2**64 - 1)),
        "price": (pl.Series([Decimal("1.25")]), "1.25"),
        "naive": (pl.Series([noon]).dt.cast_time_unit("ns"), noon),
        "zoned": (
            pl.Series([noon]).dt.replace_time_zone("Asia/Tokyo"),
            noon.replace(hour=3, tzinfo=dt.UTC),
        ),
        "list": (pl.Series([[1, None]]), "[1, null]"),
        "time": (pl.Series([noon.time()]), "12:00:00"),
        "nothing": (pl.Series([None]), None),
    }
    copy.add_result(pl.DataFrame({name: pair[0] for name, pair in given_and_found.items()}))
    copy.publish()
    found = copy.frame("mine")
    assert found.row(0) == tuple(pair[1] for pair in given_and_found.values())
    assert found.columns[:4] == [next(iter(given_and_found)), "xmin_2", "é" * 31, "é" * 30 + "_2"]

    # Loaded into the column as it was, the integer would become 5e-324.
    for value in (0.5, 1):
        copy.add_result(pl.DataFrame({"price": [value]}))
        copy.publish()
        assert copy.frame("mine").rows() == [(value,)]

    (copy.settings.output / "mine.parquet").unlink()
    copy.publish()
    tables = copy.server.frame(
        f"SELECT tablename::text FROM pg_tables WHERE schemaname = '{copy.name}'"
    )
    assert "readiness" in tables["tablename"] and "mine" not in tables["tablename"]


def test_no_error_shows_the_address(copy, monkeypatch):
    down = Server(free_port())
    for address, cause in [
        (down.address(), "cannot be reached"),
        (copy.server.address("intruder"), "refuses the login"),
        (copy.server.address(password=f"{PASSWORD}%zz"), "cannot be reached"),
        ("", "BI is not set"),
    ]:
        monkeypatch.setenv("BI", address)
        with pytest.raises(PostgresError, match=cause) as raised:
            copy.publish()
        assert raised.value.__context__ is None
        assert not any(part in str(raised.value) for part in (PASSWORD, "127.0.0.1", "intruder"))


def test_with_the_server_down_a_run_publishes_says_so_and_tries_again(copy, monkeypatch):
    monkeypatch.setenv("BI", Server(free_port()).address())
    copy.project.write("logs/d.csv", logs.csv("06:00,09:00,run", "d"))
    printed = copy.project.run()
    assert "PostgreSQL was not updated" in printed and PASSWORD not in printed
    assert "d" in copy.project.table("readiness")["machine"]

    job = build_definitions(copy.project.folder).resolve_job_def("refresh_readiness")
    result = job.execute_in_process(asset_selection=[dg.AssetKey("postgres")], raise_on_error=False)
    assert "cannot be reached" in str(result.failure_data_for_node("postgres").error)
    assert PASSWORD not in str(result.all_events)

    monkeypatch.setenv("BI", copy.server.address())
    assert "PostgreSQL" not in copy.project.run()
    assert "d" in copy.frame("readiness")["machine"]


def test_our_later_tables_give_way_to_the_users(copy):
    copy.server.run(f"CREATE SCHEMA {copy.schema}", f"CREATE TABLE {copy.schema}.stops (mine int)")
    copy.publish()
    assert (copy.frame("stops").columns, copy.frame("stops_").height) == (["mine"], 4)

    pareto = copy.frame("cause_pareto").height
    with (store := Store(copy.settings)).locked():
        publish_result(store, "causes", pl.DataFrame({"hours": ["many"]}))
    copy.publish()
    assert copy.frame("causes").rows() == [("many",)]
    assert copy.frame("causes_").height > 0 and copy.frame("cause_pareto").height == pareto > 0
    assert copy.publish() == []


@pytest.mark.parametrize("is_old", [False, True])
def test_it_loads_again_under_a_publication_of_all_tables(copy, is_old):
    copy.publish()
    if is_old:
        copy.server.run(f"ALTER TABLE {copy.schema}.machines REPLICA IDENTITY DEFAULT")
    copy.server.run("CREATE PUBLICATION everything FOR ALL TABLES")
    try:
        copy.add_machine()
        copy.publish()
    finally:
        copy.server.run("DROP PUBLICATION everything")
    assert "d" in copy.frame("machines")["machine"]


def test_a_new_column_does_not_lock_readers_out_for_the_load(copy, monkeypatch):
    copy.publish()
    register = pl.read_csv(copy.settings.machines).with_columns(owner=pl.lit("us"))
    register.write_csv(copy.settings.machines)
    copy.project.refresh(catalogue=True)
    load, seen = postgres._Schema._load, []

    def load_and_read(schema, table):
        load(schema, table)
        with copy.server.connect() as reader, reader.cursor() as cursor:
            cursor.execute("SET lock_timeout = '2s'")
            cursor.execute(f"SELECT count(owner) FROM {copy.schema}.machines")
            seen.append(cursor.fetchone()[0])

    monkeypatch.setattr(postgres._Schema, "_load", load_and_read)
    assert "machines" in copy.publish()
    assert set(seen) == {0} and "us" in copy.frame("machines")["owner"]


def test_views_of_one_grain_follow_the_register_and_keep_their_grants(copy):
    def attributes(*names):
        copy.project.write("machines.csv", f"machine,{','.join(names)}\na,{','.join(names)}\n")
        copy.project.refresh(catalogue=True)
        copy.publish()
        columns = copy.frame("readiness_monthly").columns
        return columns[columns.index("source") + 1 :]

    view = f"{copy.schema}.readiness_monthly"
    assert attributes("site", "kind") == ["site", "kind"]
    copy.server.run(f"GRANT SELECT ON {view} TO PUBLIC")
    assert attributes("hall", "kind") == ["kind", "hall"]
    granted = f"SELECT has_table_privilege('public', {literal(view)}, 'SELECT')"
    assert copy.server.frame(granted).item()
    # A column that a user's view may need stays.
    copy.server.run(f"CREATE VIEW {copy.schema}.mine AS SELECT kind FROM {view}")
    assert attributes("hall", "line") == ["kind", "hall", "line"]


def test_the_table_of_an_sql_file_is_copied_and_goes_with_its_file(copy):
    section = f"[postgres]\ndatabase_env = 'BI'\nschema = '{copy.name}'"
    query = "-- It's mine.\nSELECT sum(failures) AS failures FROM readiness WHERE period = 'all'"
    with_sql(copy.project, {"mine": query}, section).refresh()
    assert "mine" in copy.publish()
    assert int(copy.frame("mine").item()) == 2
    comment = f"SELECT obj_description({literal(copy.schema + '.mine')}::regclass)"
    assert copy.server.frame(comment).item() == "It's mine."

    (copy.project.folder / "tables/mine.sql").unlink()
    copy.project.refresh()
    copy.publish()
    assert copy.server.frame(f"SELECT to_regclass({literal(copy.schema + '.mine')}) IS NULL").item()
