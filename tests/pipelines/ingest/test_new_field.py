"""The field that docs/architecture.md shows, added to one file of a copy of the package."""

import json

from tests.conftest import ROOT, Project
from tests.edited_package import EditedPackage
from tests.shapes import write
from tests.test_manual import blocks

SCRIPT = """
import datetime as dt, json, sys
import polars as pl
from fleet_readiness import analyse
from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.publish.manual import page
from fleet_readiness.pipelines.refresh import refreshing

with refreshing(load_settings(sys.argv[1])) as refresh:
    refresh.ingest()
    refresh.publish()
    stored = refresh.scan(REGISTRY.tables["raw_events"]).sort("row").collect()
hours = [dt.datetime(2025, 3, 3, hour) for hour in (6, 7)]
events = {"machine": "m", "state": ["fault", "run"], "started_at": hours, "labour_hours": 4}
stops = analyse(pl.DataFrame(events), {"ready": ["run"], "failed": ["fault"]})["stops"]
print(json.dumps([stored.columns[7:], stored["labour_hours"].to_list(), stops.row(0)[-1], page()]))
"""


def test_one_declaration_reaches_the_settings_the_warehouse_the_tables_and_the_manual(tmp_path):
    package, name = EditedPackage(tmp_path), "transforms/fields.py"
    (field,) = (b for b in blocks(ROOT / "docs/architecture.md", "python") if "RowField" in b)
    field = field.replace("from fleet_readiness.transforms.fields import RowField", "")
    head, _, tail = (package.folder / name).read_text().partition("# The amounts that add up")
    package.write(name, f"{head}\n{field}\nFIELDS += (LABOUR_HOURS,)\n#{tail}")

    # The warehouse exists before the release that has the field.
    rows = [
        "m,06:00,Fault,1.5",
        "m,07:00,Fault,2",
        "m,08:00,Run,",
        "m,09:00,Fault,lots",
        "m,10:00,Run,",
    ]
    project = write(Project(tmp_path / "project"), ["machine,start,state,Labour", *rows], "")
    assert "labour_hours" not in project.refresh().table("stops").columns
    write(project, ["machine,start,state,Labour", *rows], 'labour_hours = "Labour"')

    columns, stored, analysed, manual = json.loads(package.python(SCRIPT, project.folder))
    assert (columns, stored, analysed) == (["labour_hours"], [1.5, 2, None, None, None], 4)
    assert project.table("stops")["labour_hours"].to_list() == [3.5, None]
    assert project.table("problems")["kind", "row"].rows() == [("unreadable_value", 5)]
    assert "| `labour_hours` | number |" in manual
