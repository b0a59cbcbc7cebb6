"""The analysis that docs/architecture.md shows, added to a copy of the package as one file."""

import json

import duckdb
import openpyxl
import pytest

from tests import logs, small_fleet
from tests.conftest import ROOT, Project
from tests.edited_package import EditedPackage
from tests.test_manual import blocks

HOST = """
import json, sys
import dagster as dg, polars as pl
from fleet_readiness import build_definitions
from fleet_readiness.pipelines.publish.manual import page

@dg.asset
def long_stays():
    "The host's own asset of that name."

@dg.asset(ins={"ours": dg.AssetIn(["analyses", "long_stays"])}, io_manager_key="readiness_output")
def longest(ours):
    return ours.select(pl.col("hours").max())

defs = dg.Definitions.merge(build_definitions(sys.argv[1]), dg.Definitions([long_stays, longest]))
defs.resolve_job_def("refresh_readiness").execute_in_process()
node = defs.resolve_asset_graph().get(dg.AssetKey(["analyses", "long_stays"]))
keys = [sorted(key.to_user_string() for key in own) for own in (node.parent_keys, node.child_keys)]
print(json.dumps([*keys, page()]))
"""
SHOW = """
import sys
from fleet_readiness.dagster_project.cli import main

main(["run", sys.argv[1]], standalone_mode=False)
main(["report", sys.argv[1], "--format", "xlsx", "--group", "site=North", "--period", "2025-03-04"])
"""
RUN = "from fleet_readiness.dagster_project.cli import main; main()"


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    package = EditedPackage(tmp_path_factory.mktemp("package"))
    (analysis,) = (b for b in blocks(ROOT / "docs/architecture.md", "python") if "LONG_STAYS" in b)
    package.write("pipelines/analyses/long_stays.py", analysis)
    return package


def test_it_is_in_parquet_the_catalogue_the_graph_and_the_manual(package, project):
    small_fleet.write(project, "[long_stays]\nmin_hours = 1.5")
    parents, children, manual = json.loads(package.python(HOST, project.folder))
    assert (parents, children) == (["state_sequences"], ["catalogue", "longest"])
    assert "## long_stays" in manual

    expected = [("a", "setup", 2), ("b", "repair", 2)]
    assert project.table("long_stays")["machine", "state", "hours"].rows() == expected
    with duckdb.connect(project.folder / "output/readiness.duckdb", read_only=True) as catalogue:
        assert catalogue.sql("SELECT machine, state, hours FROM long_stays").fetchall() == expected
        assert catalogue.sql("FROM longest").fetchall() == [(2,)]


def test_it_has_its_lines_in_the_terminal_and_its_sheet_in_the_workbook(package, project):
    small_fleet.write(project, "[long_stays]\nmin_hours = 1")
    # The sheet leaves this stay out for its site, and those of 3 March for their day.
    project.write("logs/d.csv", logs.csv("03-04 06:00,03-04 09:00,fault", "d"))
    printed = package.python(SHOW, project.folder).partition("a machine was not ready.\n\n")[2]
    assert printed.splitlines()[2].split() == ["d", "fault", "3"]
    sheet = openpyxl.load_workbook(project.folder / "output/report.xlsx")["Long stays"]
    assert [row[:2] for row in sheet.values] == [
        ("machine", "state"),
        ("a", "setup"),
        ("b", "repair"),
    ]


def test_its_section_switches_it_off(package, tmp_path):
    project = small_fleet.write(Project(tmp_path), "[long_stays]\nmin_hours = 0\nenabled = false")
    assert "longest stays" not in package.python(RUN, "run", project.folder)
    assert project.table("long_stays").shape == (0, 4)
