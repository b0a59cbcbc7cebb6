import json

import pytest

from tests import small_fleet
from tests.conftest import Project


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return small_fleet.write(Project(tmp_path_factory.mktemp("fleet"))).refresh(catalogue=True)


def ask(project, query, *flags, exit_code=0):
    return project.command("sql", query, "--project", project.folder, *flags, exit_code=exit_code)


def test_the_three_formats(fleet):
    query = "SELECT machine, mttr_hours FROM readiness WHERE period = 'all' ORDER BY 1 DESC LIMIT 2"
    assert ask(fleet, query, "--format", "csv") == "machine,mttr_hours\nc,\nb,2.0\n"
    assert json.loads(ask(fleet, query, "--format", "json")) == [
        {"machine": "c", "mttr_hours": None},
        {"machine": "b", "mttr_hours": 2},
    ]
    assert [line.split() for line in ask(fleet, query).splitlines()[2:]] == [["c"], ["b", "2"]]


def test_types_that_polars_lacks_come_as_text(fleet):
    query = "SELECT max(ended_at - started_at) AS long, 'x'::BLOB AS b FROM state_sequences"
    assert fleet.sql(query) == [{"long": "10:00:00", "b": "x"}]


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM readiness",
        "DROP VIEW fleet_trend",
        "SELECT 1; DELETE FROM readiness",
        "COPY readiness TO '{output}/readiness.parquet'",
        "EXPLAIN ANALYZE COPY (SELECT 1) TO '{output}/machines.parquet'",
        "ATTACH '{output}/other.duckdb'",
        "FROM query('DELETE FROM readiness')",
        "WITH gone AS (DELETE FROM readiness RETURNING *) FROM gone",
        "",
    ],
)
def test_no_query_changes_the_output(fleet, query):
    output = fleet.folder / "output"
    before = {file: file.read_bytes() for file in output.iterdir()}
    assert ask(fleet, query.format(output=output), exit_code=2).startswith("Error: ")
    assert {file: file.read_bytes() for file in output.iterdir()} == before


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("FROM readyness", 'Did you mean "readiness"'),
        ("FROM text", "text does not exist"),
        ("SELECT DATE '10000-01-01'", "Cast it to VARCHAR"),
    ],
)
def test_a_wrong_query_gets_its_cause(fleet, query, cause):
    assert cause in ask(fleet, query, exit_code=2)


def test_before_any_run_the_error_says_to_run(project):
    assert "Run `readiness run`" in ask(small_fleet.write(project), "SELECT 1", exit_code=1)
