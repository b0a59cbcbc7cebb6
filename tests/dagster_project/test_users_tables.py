import dagster as dg
import polars as pl

from fleet_readiness import build_definitions
from tests import logs, small_fleet
from tests.pipelines.publish.test_sql_tables import DOWN, with_sql


def test_an_sql_file_is_an_asset_and_its_failure_stops_no_other(project):
    @dg.asset(ins={"down": dg.AssetIn(key_prefix="north")}, io_manager_key="north_readiness_output")
    def doubled(down):
        return down.select(2 * pl.col("hours").sum())

    queries = {
        "down": DOWN,
        "mixed": "SELECT count(*) FROM down, stops, raw_events, readiness_overall",
        "loop": "FROM loop",
        "readiness": "SELECT 1",
        "deleted": "SELECT 1",
    }
    ours = build_definitions(with_sql(project, queries).folder, "north")
    host = dg.Definitions.merge(ours, dg.Definitions([doubled]))
    node = host.resolve_asset_graph().get(dg.AssetKey(["north", "mixed"]))
    parents = {"/".join(key.path[1:]) for key in node.parent_keys}
    assert parents == {"down", "analyses/stops", "raw_events", "catalogue"}

    (project.folder / "tables/deleted.sql").unlink()
    result = host.resolve_job_def("north_refresh_readiness").execute_in_process(
        raise_on_error=False
    )
    made = {event.asset_key.path[-1] for event in result.get_asset_materialization_events()}
    assert made >= {"down", "mixed", "doubled", "catalogue"} and not made & {"loop", "deleted"}
    (failure,) = result.get_step_failure_events()
    assert "tables/loop.sql" in failure.event_specific_data.error.message
    checks = {check.check_name: check.passed for check in result.get_asset_check_evaluations()}
    assert not checks["no_input_is_lost"]
    assert project.table("doubled").item() == 12


def test_a_run_says_which_results_of_assets_are_out_of_date(project):
    @dg.asset
    def failed_hours(readiness: pl.LazyFrame):
        return readiness.filter(period="all").select(pl.col("failed_hours").sum()).collect()

    @dg.asset(io_manager_key="readiness_output")
    def cost(failed_hours):
        return failed_hours * 120

    @dg.asset(io_manager_key="readiness_output")
    def sites(machine_attributes: pl.LazyFrame):
        return machine_attributes.filter(attribute="site")

    ours, own = build_definitions(small_fleet.write(project).folder), [failed_hours, cost, sites]
    dg.materialize([*ours.assets, *own], selection=own, resources=ours.resources)
    project.write("logs/c.csv", logs.csv("03-04 06:00,03-04 10:00,fault", "c"))
    (warning,) = (line for line in project.run().splitlines() if "out of date" in line)
    assert "table cost is" in warning and "'readiness'" in warning
    assert project.table("cost").item() == 3 * 120
