"""What Dagster is told is true of the output folder."""

import hashlib
import json

import dagster as dg
import polars as pl

from fleet_readiness import build_definitions
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.publish.versions import data_version
from fleet_readiness.pipelines.refresh import Refresh
from tests import logs, small_fleet


def materialized(project, *selection, **options):
    ours = build_definitions(project.folder)
    return dg.materialize(
        ours.assets, selection=selection or None, resources=ours.resources, **options
    )


def versions(result):
    events = (event.materialization for event in result.get_asset_materialization_events())
    return {event.asset_key.path[-1]: event.tags["dagster/data_version"] for event in events}


def test_the_graph_has_raw_events_the_published_tables_and_the_outputs(project):
    more = '[postgres]\ndatabase_env = "UNSET"\nschema = "readiness"'
    files = small_fleet.write(project).refresh().tables()
    project.write("readiness.toml", logs.settings(more=more))
    graph = build_definitions(project.folder).resolve_asset_graph()
    names = sorted(node.key.path[-1] for node in graph.asset_nodes)
    assert names == sorted([*files, "raw_events", "catalogue", "report", "postgres"])
    assert all(node.code_version and node.description for node in graph.asset_nodes)
    assert len(dg.AssetSelection.assets("catalogue").upstream().resolve(graph)) == len(files) + 2
    assert dg.AssetKey("raw_events") in graph.get(dg.AssetKey("readiness")).parent_keys


def test_data_versions_follow_the_rows_and_not_the_shards(project):
    first = versions(materialized(small_fleet.write(project)))
    small_fleet.write(project, "[compute]\nshard_rows = 1")
    assert versions(materialized(project)) == first
    assert len(list(project.folder.glob(".readiness/tables/raw_events/*"))) > 1

    project.write("logs/c.csv", logs.csv("03-04 06:00,03-04 10:00,standby", "c"))
    later = versions(materialized(project))
    changed = {name for name in first if later[name] != first[name]}
    assert changed >= {"raw_events", "state_sequences", "state_probabilities", "catalogue"}
    assert not changed & {"machines", "stops", "source_files"}


def test_a_data_version_ignores_order_but_no_cell_column_or_repeat(project):
    settings = load_settings(small_fleet.write(project).folder)

    def version(name, *frames):
        files = [project.folder / f"{name}{number}" for number in range(len(frames))]
        for frame, file in zip(frames, files, strict=True):
            frame.write_parquet(file)
        return data_version(settings, files)

    rows = pl.DataFrame({"^a.*$": ["x", "y", None], "b": [1.0, 2.0, 3.0], "c": [[1], [], None]})
    assert version("whole", rows) == version("split", rows[2:], rows[:2].reverse(), rows.clear())
    others = [
        rows,
        rows.with_columns(pl.col("b").reverse()),
        rows.rename({"b": "d"}),
        pl.concat([rows, rows[:1], rows[:1]]),
        rows.clear(),
    ]
    assert len({version(f"other{n}", frame) for n, frame in enumerate(others)}) == len(others)


def test_a_table_that_is_materialized_is_published_with_all_the_others(project):
    small_fleet.write(project).refresh()
    project.write("logs/d.csv", logs.csv("06:00,09:00,run; 09:00,10:00,fault", "d"))
    result = materialized(project, "raw_events", "analyses/stops")
    assert versions(result).keys() == {"raw_events", "stops"}
    assert project.table("readiness", machine="d", period="all")["readiness"].item() == 0.75
    assert project.table("stops", machine="d").height == 1
    assert project.sql("SELECT count(*) AS n FROM machines WHERE machine = 'd'") == [{"n": 1}]
    output = project.folder / "output"
    for name, entry in json.loads((output / "manifest.json").read_text())["files"].items():
        assert hashlib.sha256((output / name).read_bytes()).hexdigest() == entry["sha256"]


def test_a_failed_blocking_check_is_reported_and_no_table_is(project, monkeypatch):
    monkeypatch.setattr(Refresh, "offenders", lambda _, c: ["a"] * (c.name == "hours_add_up"))
    result = materialized(small_fleet.write(project), raise_on_error=False)
    failed = [check for check in result.get_asset_check_evaluations() if not check.passed]
    assert [(c.check_name, c.metadata["offenders"].value) for c in failed] == [
        ("hours_add_up", ["a"])
    ]
    assert not result.success and versions(result).keys() == {"raw_events"}
    assert not list(project.folder.glob("output/*"))
