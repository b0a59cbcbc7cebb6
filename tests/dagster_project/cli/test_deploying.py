"""What a scheduler, a BI tool and dbt get from a run."""

import hashlib
import json
import shutil
from importlib.metadata import entry_points

import pytest
import yaml

from tests.conftest import Project
from tests.logs import BARE, csv, settings
from tests.postgres import running_server

POSTGRES = '[postgres]\ndatabase_env = "TARGET"\nschema = "plant"\n'


def write(project, more="", days=(3, 4, 5)):
    for day in days:
        rows = f"03-0{day} 06:00,03-0{day} 09:00,run; 03-0{day} 09:00,03-0{day} 10:00,fault"
        project.write(f"logs/{day}.csv", csv(rows, f"m{day}"))
    project.write("machines.csv", "machine,site,Failures\nm3,North,x\n")
    project.write("readiness.toml", settings(top='machines = "machines.csv"', more=BARE + more))
    return project


def status(project, *flags, exit_code=0):
    printed = project.run("--format", "json", *flags, exit_code=exit_code)
    return json.JSONDecoder().raw_decode(printed)[0]


def test_json_quiet_verbose_and_the_manifest(project):
    found = status(write(project))
    assert (found["status"], found["fleet_readiness"], found["failures"]) == ("ok", 0.75, 3)
    assert (found["rows_used"], found["problems"]["error"]) == (6, 0)
    assert found["destinations"]["output"]["status"] == "published"
    printed = project.run("--quiet", "--verbose")
    assert "reading the logs: " in printed and "Fleet readiness" not in printed

    output = project.folder / "output"
    listed = json.loads((output / "manifest.json").read_text())["files"]
    assert {*listed, "manifest.json"} == {file.name for file in output.iterdir()}
    assert listed["stops.parquet"]["rows"] == 3
    for name, entry in listed.items():
        assert entry["sha256"] == hashlib.sha256((output / name).read_bytes()).hexdigest()
    project.write("readiness.toml", "periods = 3")
    assert status(project, exit_code=2)["status"] == "failed"


def test_a_fresh_container_cuts_no_destinations_history(tmp_path, monkeypatch):
    def held():
        return server.frame("SELECT sum(counted_hours) FROM plant.readiness_overall").item()

    with running_server() as server:
        monkeypatch.setenv("TARGET", server.address())
        first = write(Project(tmp_path / "first"), POSTGRES)
        first.run()
        fresh = write(Project(tmp_path / "fresh"), POSTGRES, days=[5])
        copy = status(fresh, exit_code=1)["destinations"]["postgres"]
        assert (copy["status"], held()) == ("refused", 12)
        assert "holds 12 counted hours, and this run has only 4" in copy["error"]
        assert {line.split()[0] for line in fresh.run("--allow-shrink", "-q").splitlines()} == {
            "Caution:"
        }
        assert held() == 4

    shutil.rmtree(first.folder / ".readiness")
    for day in (3, 4):
        (first.folder / f"logs/{day}.csv").unlink()
    assert "repeat it with --allow-shrink" in first.run(exit_code=1)
    assert first.table("stops").height == 3
    # The server has gone by now.
    assert "Error: PostgreSQL was not" in write(first, f"{POSTGRES}required = true", [5]).run(
        "--prune", exit_code=3
    )


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    return write(Project(tmp_path_factory.mktemp("project"))).refresh()


def test_machines_with_histories_of_their_own_join_the_fleet(published):
    join = "FROM readiness r JOIN fleet_readiness USING (period, period_start, period_end)"
    rows = published.sql(f"SELECT first_day, last_day {join} WHERE period = 'all' ORDER BY machine")
    assert [[*row.values()] for row in rows] == [[f"2025-03-0{day}"] * 2 for day in (3, 4, 5)]


def test_views_of_one_grain_are_right_with_no_filter_and_all_columns_are_described(published):
    sums = (
        "SELECT sum(failures) AS n, count(site) AS sited, max(Failures_) AS own FROM "
        "readiness_monthly"
    )
    assert published.sql(sums) == [{"n": 3, "sited": 1, "own": "x"}]
    assert published.sql("SELECT sum(hours) AS h FROM causes_overall") == [{"h": 3}]
    fresh = "SELECT timezone, now() - refreshed_at < INTERVAL 1 HOUR AS is_new FROM last_refresh"
    assert published.sql(fresh) == [{"timezone": "UTC", "is_new": True}]
    bare = (
        "FROM duckdb_columns() WHERE NOT internal AND comment IS NULL AND table_name <> 'machines'"
    )
    assert published.sql(bare) == []


def test_dbt_gets_every_table_and_view(published):
    (source,) = yaml.safe_load(published.command("dbt-sources", published.folder))["sources"]
    tables = {table["name"]: table for table in source["tables"]}
    assert {*tables} == {row["name"] for row in published.sql("SHOW TABLES")}
    assert [c["name"] for c in tables["stops"]["columns"]] == published.table("stops").columns
    assert all(table["description"] for table in tables.values())


def test_dg_finds_the_component_and_its_scaffold_has_settings(tmp_path):
    from dagster.components.component_scaffolding import scaffold_object

    (entry,) = entry_points(group="dagster_dg_cli.registry_modules", name="fleet_readiness")
    assert "ReadinessComponent" in dir(entry.load())
    scaffold_object(
        tmp_path / "plant", "fleet_readiness.ReadinessComponent", None, "yaml", tmp_path
    )
    assert "fleet_readiness.ReadinessComponent" in (tmp_path / "plant" / "defs.yaml").read_text()
    assert "Describe your logs" in Project(tmp_path / "plant").run(exit_code=2)
