"""The bundle for Superset. tests/test_same_figures.py checks the figures of its metrics."""

from zipfile import ZipFile

import pytest
import yaml

from fleet_readiness.pipelines.publish import superset
from tests import small_fleet
from tests.conftest import Project

DATASET = "datasets/readiness/readiness_monthly"


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return small_fleet.write(Project(tmp_path_factory.mktemp("superset"))).refresh()


def bundle(project, *flags):
    project.command("superset", project.folder, "--to", project.folder / "d.zip", *flags)
    with ZipFile(project.folder / "d.zip") as files:
        return {
            name.removeprefix("readiness/").removesuffix(".yaml"): yaml.safe_load(files.read(name))
            for name in files.namelist()
        }


def test_only_what_has_changed_gets_a_new_id(fleet, monkeypatch):
    before = bundle(fleet)
    monkeypatch.setitem(superset._METRICS["readiness_monthly"], "Failures", ("SUM(1)", ",d"))
    monkeypatch.setitem(superset._ROWS[0][1]["Readiness"][1], "y_axis_format", ".0%")
    after = bundle(fleet)
    changed = {name for name in before if before[name].get("uuid") != after[name].get("uuid")}
    assert changed == {DATASET, "charts/0"}

    dashboard = after["dashboards/readiness"]
    charts = [content for name, content in after.items() if name.startswith("charts/")]
    placed = [own["meta"]["uuid"] for key, own in dashboard["position"].items() if "CHART" in key]
    assert sorted(placed) == sorted(chart["uuid"] for chart in charts)
    filters = dashboard["metadata"]["native_filter_configuration"]
    assert [own["name"] for own in filters] == ["Month", "machine", "source", "site"]
    datasets = {own["targets"][0]["datasetUuid"] for own in filters} | {charts[0]["dataset_uuid"]}
    assert datasets == {after[DATASET]["uuid"]}


def test_postgres_needs_its_schema_and_superset_asks_for_the_password(fleet):
    flags = "--uri", "postgresql://bi@host:5432/plant"
    small_fleet.write(fleet)
    assert "Add a [postgres] section" in fleet.command(
        "superset", fleet.folder, *flags, exit_code=2
    )
    database = bundle(fleet)["databases/readiness"]
    assert database["allow_file_upload"] is False and "XXX" not in database["sqlalchemy_uri"]

    small_fleet.write(fleet, '[postgres]\ndatabase_env = "BI"\nschema = "north"')
    files = bundle(fleet, *flags)
    assert (
        files["databases/readiness"]["sqlalchemy_uri"]
        == "postgresql://bi:XXXXXXXXXX@host:5432/plant"
    )
    assert files[DATASET]["schema"] == "north"
    with_password = "--uri", "postgresql://u:p@h/d"
    assert "holds a password" in fleet.command(
        "superset", fleet.folder, *with_password, exit_code=2
    )
