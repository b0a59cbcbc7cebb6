"""`tables = "tables"`. The small fleet's machines a, b and c were down for 3, 3 and 0 hours."""

import json

import polars as pl
import pytest

from fleet_readiness.pipelines.ingest.tables import RAW_EVENTS
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.publish.sql_files import read_sql_files
from fleet_readiness.pipelines.watch import input_fingerprint
from tests import logs, small_fleet
from tests.conftest import Project

DOWN = """-- The hours in which
-- each machine wasn't ready.
SELECT machine, counted_hours - ready_hours AS hours FROM Readiness WHERE period = 'all'; -- all
"""
GOOD = {
    "down": DOWN,
    "a_total": "/* Before down, by name. */ SELECT sum(hours) AS hours FROM down",
    "of_view": "SELECT count(*)::INTEGER AS machines FROM readiness_overall",
    "of_rows": "SELECT max(ended_at - started_at) AS longest, count(*) AS n FROM raw_events",
    "all_rows": "FROM raw_events",
    "joined": "FROM machines a JOIN machines b ON a.machine = b.machine",
    "of_problems": "SELECT count(*) AS n FROM problems WHERE severity = 'error'",
    "stops": "SELECT count(*) AS n FROM stops_",
}
BAD = {
    "hen": ("FROM egg", "cycle: "),
    "egg": ("FROM hen", "cycle: "),
    "causes": ("FROM causes", "cycle: causes reads causes"),
    "chick": ("FROM hen", "reads the table hen, which has failed"),
    "unknown": ("FROM readyness", "Did you mean 'readiness'?"),
    "private": ("FROM stay_pieces", "not one of fleet-readiness's tables"),
    "machines": ("SELECT 1", "name of one of fleet-readiness's tables"),
    "report": ("SELECT 1", "name of one of fleet-readiness's Dagster assets"),
    "My Table": ("SELECT 1", "lowercase letter"),
    "foreign": ("SELECT 1", "made by something else"),
    "copies": ("COPY readiness TO 'copied.csv'", "exactly one SELECT"),
    "deletes": ("WITH gone AS (DELETE FROM down RETURNING *) FROM gone", "SELECT"),
    "twice": ("SELECT 1; DROP VIEW readiness", "exactly one SELECT"),
    "blank": ("-- To do.\n", "exactly one SELECT"),
    "reads": ("SELECT (FROM read_csv('machines.csv') SELECT count(*))", "function read_csv"),
    "names_file": ("FROM 'output/readiness.parquet'", "reads the file"),
    "typo": ("SELECT 1\n\nFROM readiness WHERE WHERE", "LINE 3"),
    "no_column": ("SELECT mashine FROM readiness", "mashine"),
    "midway": ("SELECT machine::INTEGER FROM readiness", "Could not convert"),
    "endless": ("SELECT 1 AS n, 'infinity'::TIMESTAMPTZ AS until", "column until has a time"),
    "wide_text": ("SELECT 1".encode("utf-16"), "Save it as UTF-8"),
}


def with_sql(project, queries, more=""):
    settings = small_fleet.write(project, more).folder / "readiness.toml"
    settings.write_text('tables = "tables"\n' + settings.read_text())
    for name, query in queries.items():
        project.write(f"tables/{name}.sql", query)
    return project


def failures(project):
    return dict(project.table("problems", kind="failed_sql_table")["file", "message"].rows())


def times(project):
    return {file.name: file.stat().st_mtime_ns for file in (project.folder / "output").iterdir()}


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("sql") / "it's [1]")
    with_sql(project, GOOD | {name: query for name, (query, _) in BAD.items()})
    pl.DataFrame({"mine": [1]}).write_parquet(project.write("output/foreign.parquet", ""))
    assert "tables/" in project.run(exit_code=1)
    return project


def test_each_file_is_a_table_in_parquet_the_catalogue_and_the_manifest(mixed):
    assert mixed.table("down").sort("machine").rows() == [("a", 3), ("b", 3), ("c", 0)]
    assert mixed.sql("FROM a_total, of_view, of_rows") == [
        {"hours": 6, "machines": 3, "longest": 10 * 3600, "n": 10}
    ]
    assert mixed.table("joined").shape == (4, 2 * mixed.table("machines").width)
    assert mixed.table("all_rows").columns == RAW_EVENTS.schema.names()
    comments = mixed.sql("SELECT table_name, comment FROM duckdb_tables()")
    assert dict(map(dict.values, comments)).items() >= {
        ("down", "The hours in which each machine wasn't ready."),
        ("a_total", "Before down, by name."),
    }
    listed = json.loads((mixed.folder / "output/manifest.json").read_text())["files"]
    assert {name for name, own in listed.items() if "asset" in own} == {
        f"{name}.parquet" for name in GOOD
    }


@pytest.mark.parametrize("name", BAD)
def test_a_file_that_fails_is_an_error_that_names_it(mixed, name):
    (problem,) = mixed.table("problems", file=f"tables/{name}.sql").to_dicts()
    assert (problem["kind"], problem["severity"]) == ("failed_sql_table", "error")
    assert BAD[name][1] in problem["message"]


def test_a_failure_costs_no_other_table_and_only_a_table_that_works_takes_a_name_of_ours(mixed):
    assert len(failures(mixed)) == len(BAD)
    assert not list(mixed.folder.rglob("copied.csv"))
    assert mixed.table("foreign").columns == ["mine"]
    assert mixed.table("machines").height == 4
    assert mixed.sql("FROM stops") == [{"n": 4}]
    assert mixed.sql("SELECT sum(hours) AS h FROM causes WHERE period = 'all'") == [{"h": 6}]
    assert not (mixed.folder / "output/causes_.parquet").exists()


def test_a_run_with_nothing_changed_rewrites_nothing(mixed):
    before = times(mixed)
    assert times(mixed.refresh(catalogue=True)) == before
    assert mixed.table("of_problems").item() == 0


def test_tables_follow_the_logs_and_their_files(project):
    queries = {"down": DOWN, "old": "SELECT 1", "broken": "FROM nowhere", "stops": "SELECT 1"}
    with_sql(project, queries | {"breaks": "SELECT 1", "drawn": "SELECT uuid()"}).refresh()
    drawn = project.table("drawn").item()

    project.write("logs/d.csv", logs.csv("06:00,08:00,fault", "d"))
    project.write("tables/broken.sql", "SELECT 2")
    project.write("tables/breaks.sql", "SELECT nothing")
    (project.folder / "tables/old.sql").rename(project.folder / "tables/new.sql")
    (project.folder / "tables/stops.sql").unlink()
    tables = project.refresh().tables()
    assert tables["down"]["hours"].sum() == 8 and tables["drawn"].item() != drawn
    assert tables.keys() & {"old", "new", "broken", "breaks", "stops_"} == {"new", "broken"}
    assert tables["stops"].height == 5 and list(failures(project)) == ["tables/breaks.sql"]

    (project.folder / "tables").rename(project.folder / "elsewhere")
    assert "no such folder" in failures(project.refresh())["tables"]
    assert "down" not in project.tables()


@pytest.mark.parametrize(
    ("query", "tables"),
    [
        ("WITH mine AS (FROM stops) FROM mine", {"stops"}),
        ("WITH stops AS (FROM Stops), b AS (FROM stops, causes) FROM b", {"stops", "causes"}),
        ("FROM (WITH lives AS (SELECT 1) FROM lives), lives", {"lives"}),
        ("WITH lives AS (SELECT 1) FROM main.lives", {"lives"}),
        ("WITH RECURSIVE r AS (SELECT 1 UNION FROM r) FROM r, range(3)", set()),
        ("SELECT 'FROM a' WHERE 1 IN (FROM b) UNION ALL FROM c -- FROM d", {"b", "c"}),
        ("PIVOT causes ON period IN ('all') USING sum(hours)", {"causes"}),
    ],
)
def test_the_tables_that_a_query_reads(project, query, tables):
    (file,) = read_sql_files(load_settings(with_sql(project, {"mine": query}).folder))
    assert (file.reads, file.fault) == (tables, None)


def test_the_sensor_sees_a_file_come_change_and_go(project):
    settings = load_settings(with_sql(project, {}).folder)
    empty = input_fingerprint(settings)
    seen = []
    for query in ("SELECT 1", "SELECT 12"):
        file = project.write("tables/mine.sql", query)
        seen.append(input_fingerprint(settings))
    file.unlink()
    assert len({empty, *seen}) == 3 and input_fingerprint(settings) == empty
