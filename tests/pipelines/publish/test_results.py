import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.frames import as_lazy
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.publish.results import publish_result
from tests import logs, small_fleet

COSTS = pl.DataFrame({"machine": ["a"], "euros": [12.5]})


def publish(project, asset, frame=COSTS):
    with (store := Store(load_settings(project.folder))).locked():
        publish_result(store, asset, frame, "What it's cost.")


def versions(project):
    return {file.name: file.stat().st_mtime_ns for file in (project.folder / "output").iterdir()}


def test_a_result_is_in_the_catalogue_and_outlasts_refreshes_until_its_file_is_deleted(project):
    publish(small_fleet.write(project), "finance/early")
    project.refresh(catalogue=True)
    publish(project, "costs")
    published = versions(project)
    assert versions(project.refresh(catalogue=True)) == published

    project.refresh(catalogue=True, full=True)
    assert project.sql("FROM early") == project.sql("FROM costs") == COSTS.to_dicts()
    comment = "SELECT comment FROM duckdb_tables() WHERE table_name = 'costs'"
    assert project.sql(comment) == [{"comment": "What it's cost."}]

    (project.folder / "output/costs.parquet").rename(project.folder / "output/copy.parquet")
    project.write("output/stray.parquet", "not Parquet")
    tables = {row["name"] for row in project.refresh(catalogue=True).sql("SHOW TABLES")}
    assert tables & {"early", "costs", "copy", "stray"} == {"early"}


def test_a_result_publishes_none_of_our_tables_before_their_checks(project):
    small_fleet.write(project).refresh(catalogue=True)
    project.write("logs/d.csv", logs.csv("06:00,09:00,run; never,,run", "d"))
    with pytest.raises(ReadinessError, match="--strict"):
        project.refresh(strict=True)
    publish(project, "costs")
    assert project.sql("FROM readiness WHERE machine = 'd'") == []
    assert project.sql("FROM costs") == COSTS.to_dicts()


@pytest.mark.parametrize(
    ("asset", "frame", "cause"),
    [
        ("mine/readiness", COSTS, "name of one of fleet-readiness's tables"),
        ("Raw_Events", COSTS, "name of one of fleet-readiness's tables"),
        ("fleet_trend", COSTS, "name of one of fleet-readiness's tables"),
        ("..", COSTS, "lowercase letter"),
        ("_receipts", COSTS, "lowercase letter"),
        ("other/costs", COSTS, "made by something else"),
        ("costs", None, "gave NoneType, which is no table"),
        ("costs", pl.DataFrame(), "without columns"),
    ],
)
def test_a_result_that_cannot_be_published_changes_nothing(project, asset, frame, cause):
    publish(small_fleet.write(project), "costs")
    before = versions(project)
    with pytest.raises(ReadinessError, match=cause):
        publish(project, asset, frame)
    assert versions(project) == before


def test_frames_come_from_polars_arrow_or_pandas():
    columns = COSTS.to_dict(as_series=False)
    indexed = pd.DataFrame(columns).set_index("machine")
    for frame in (COSTS, COSTS.lazy(), pa.table(columns), pd.DataFrame(columns), indexed):
        assert as_lazy(frame, "costs").collect().equals(COSTS)


@pytest.mark.parametrize("ours_first", [True, False])
def test_a_result_keeps_a_name_that_we_took_later(project, ours_first):
    small_fleet.write(project)
    if ours_first:
        project.refresh(catalogue=True)
    for name in ("causes", "cause_pareto"):
        publish(project, name)
    assert "You have a table named causes, so that of fleet-readiness is causes_." in project.run()
    assert project.sql("FROM causes") == project.sql("FROM cause_pareto") == COSTS.to_dicts()
    for ours in ("causes_", "cause_pareto_", "subcause_pareto"):
        assert project.sql(f"SELECT sum(hours) AS h FROM {ours} WHERE period = 'all'") == [{"h": 6}]

    (project.folder / "output/causes.parquet").unlink()
    assert "hours" in project.refresh(catalogue=True).table("causes").columns
    assert not (project.folder / "output/causes_.parquet").exists()


def test_a_parquet_file_of_the_users_is_not_overwritten(project):
    COSTS.write_parquet(small_fleet.write(project).write("output/stops.parquet", ""))
    assert project.refresh(catalogue=True).table("stops").equals(COSTS)
    assert project.table("stops_").height == 4
