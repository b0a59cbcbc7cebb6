import io
import subprocess
import sys

import dagster as dg
import pandas as pd
import polars as pl
import pytest

from fleet_readiness.dagster_project import build_definitions
from tests import logs, small_fleet
from tests.conftest import Project


def test_the_command_line_imports_no_dagster():
    script = (
        "import sys; from fleet_readiness.dagster_project.cli import main; "
        "main(['--help'], standalone_mode=False); sys.exit('dagster' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.DEVNULL)


def test_users_assets_name_our_tables_and_each_other_and_are_published(project):
    @dg.asset
    def stays(raw_events: pl.LazyFrame, state_sequences: pl.LazyFrame, backtest_forecasts):
        return [rows.collect().height for rows in (raw_events, state_sequences, backtest_forecasts)]

    @dg.asset(io_manager_key="readiness_output")
    def failures(readiness: pl.LazyFrame):
        return readiness.filter(period="all").select(pl.col("failures").sum())

    @dg.asset
    def doubled(failures: pl.LazyFrame):
        return 2 * failures.collect().item()

    ours = build_definitions(small_fleet.write(project).folder)
    # None of our assets has run, and none is selected: their tables must not pass for empty.
    result = dg.materialize(
        [*ours.assets, stays, failures, doubled],
        selection=[stays, failures, doubled],
        resources=ours.resources,
    )
    assert result.output_for_node("stays") == [10, 10, 0]
    assert result.output_for_node("doubled") == 4
    assert project.refresh().sql("FROM failures") == [{"failures": 2}]

    host = dg.Definitions.merge(ours, dg.Definitions(assets=[stays, failures, doubled]))
    job = host.resolve_job_def("refresh_readiness")
    selected = {key.to_user_string() for key in job.asset_layer.executable_asset_keys}
    assert selected & {"catalogue", "stays", "failures", "doubled"} == {"catalogue", "failures"}


def test_a_partitioned_asset_is_not_published_as_its_last_partition(project):
    @dg.asset(
        io_manager_key="readiness_output", partitions_def=dg.StaticPartitionsDefinition(["x"])
    )
    def costs():
        return pl.DataFrame({"euros": [1]})

    resources = build_definitions(small_fleet.write(project).folder).resources
    with pytest.raises(Exception, match="each partition would replace the last"):
        dg.materialize([costs], resources=resources, partition_key="x")


def materialize_machines(*plants):
    both = dg.Definitions.merge(*(build_definitions(*plant) for plant in plants))
    dg.Definitions.validate_loadable(both)
    keys = [dg.AssetKey([*prefix.split("/"), "machines"]) for _, prefix in plants]
    result = dg.materialize(both.assets, selection=keys, resources=both.resources)
    events = result.get_asset_materialization_events()
    return {
        event.asset_key.path[-2]: event.materialization.metadata["dagster/row_count"].value
        for event in events
    }


def test_two_plants_share_a_run_but_not_a_warehouse(tmp_path):
    north, south = small_fleet.write(Project(tmp_path / "n")), Project(tmp_path / "s")
    logs.write_log(south, "06:00,09:00,run")
    plants = (north.folder, "plants/north-1"), (south.folder, "south")
    assert materialize_machines(*plants) == {"north-1": 4, "south": 1}

    with pytest.raises(dg.DagsterResourceFunctionError) as raised:
        materialize_machines((north.folder, "a"), (north.folder, "b"))
    assert "Give each its own warehouse" in str(raised.value.__cause__)


def test_no_step_of_a_first_run_comes_before_the_upstream_assets_delivery(project):
    @dg.asset(key=["mes", "log"])
    def log():
        rows = io.StringIO(logs.csv("06:00,09:00,run; 09:00,10:00,fault"))
        return pd.read_csv(rows, parse_dates=["start", "end"])

    settings = logs.settings().replace('path = "logs/*.csv"', 'asset = "mes/log"')
    ours = build_definitions(project.write("plant.toml", settings))
    dg.materialize([log, *ours.assets], resources=ours.resources)
    assert project.table("readiness", period="all")["observed_readiness"].item() == 0.75
