"""A file is read again when the code that reads it has changed, and only then."""

import json

import polars as pl

from tests import logs
from tests.edited_package import EditedPackage

INGEST = """
import json, sys
from fleet_readiness.pipelines.ingest.project import ingest
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.warehouse import open_warehouse
from pathlib import Path

settings = Settings.read(Path(sys.argv[1]))
with open_warehouse(settings.warehouse) as warehouse:
    print(json.dumps(dict(ingest(settings, warehouse).files["file", "file_id"].rows())))
"""
PLUGIN = """
from fleet_readiness import Reader
from .cells import read
READER = Reader("own", (".own",), read)
"""
CELLS = """
import polars as pl
from fleet_readiness import Sheet
def read(path, request):
    yield Sheet(pl.read_csv(path, infer_schema=False))
"""


def test_which_edits_read_which_files_again(tmp_path, project):
    package = EditedPackage(tmp_path / "site")
    package.write("../own/__init__.py", PLUGIN)
    package.write("../own/cells.py", CELLS)
    package.write("../own-1.dist-info/METADATA", "Name: own\nVersion: 1\n")
    package.write(
        "../own-1.dist-info/entry_points.txt", "[fleet_readiness.readers]\no = own:READER"
    )
    csv = project.write("logs/a.csv", logs.csv("06:00,07:00,run"))
    pl.read_csv(csv).write_parquet(project.folder / "logs/b.parquet")
    project.write("logs/c.own", csv.read_text())
    settings = project.write("readiness.toml", logs.settings(more="").replace("*.csv", "*"))

    before = json.loads(package.python(INGEST, settings))
    for edited, expected in [
        (["pipelines/report/write.py", "pipelines/analyses/stays.py", "transforms/stays.py"], ""),
        (["pipelines/readers/pdf/page.py", "pipelines/readers/parquet.py"], "b"),
        (["../own/cells.py"], "c"),
        (["transforms/parsing/spellings.py"], "abc"),
        (["sql/ingest/macros.sql"], "abc"),
    ]:
        for name in edited:
            package.append(name, "\n")
        after = json.loads(package.python(INGEST, settings))
        assert "".join(name[5] for name in after if after[name] != before[name]) == expected
        before = after
