import shutil

import polars as pl
import pytest

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.report import write_report
from tests.logs import write_log
from tests.pipelines.report.publishing import publish

ROWS = "06:00,09:00,run; 09:00,10:00,fault; 10:00,12:00,run"


def test_the_command_refreshes_first_and_writes_only_what_has_changed(project):
    write_log(project, ROWS)
    elsewhere = project.folder / "else [where]"
    printed = project.command("report", project.folder, "--out", elsewhere)
    path = elsewhere / "report.html"
    assert "refreshing first" in printed
    assert str(path) in printed
    first, written = path.read_bytes(), path.stat().st_mtime_ns

    assert "refreshing" not in project.command("report", project.folder, "--out", elsewhere)
    assert path.stat().st_mtime_ns == written

    settings = load_settings(project.folder, elsewhere)
    assert write_report(settings, force=True).stat().st_mtime_ns != written
    assert path.read_bytes() == first

    copy = shutil.copytree(elsewhere, project.folder / "copy", ignore=lambda *_: ["report.html"])
    assert write_report(load_settings(project.folder, copy)).read_bytes() == first

    path.write_text("damaged")
    assert write_report(settings).read_bytes() == first

    table = elsewhere / "readiness.parquet"
    pl.read_parquet(table.read_bytes()).with_columns(readiness=0.5).write_parquet(table)
    assert write_report(settings).read_bytes() != first


def test_a_damaged_table_is_named_and_the_last_report_stands(project):
    write_log(project, ROWS)
    publish(project)
    output, settings = project.folder / "output", load_settings(project.folder)
    before = (output / "report.html").read_bytes()
    assert b"Licensed under the MIT license" in before

    project.table("levers").drop("hours_gained").write_parquet(output / "levers.parquet")
    with pytest.raises(ReadinessError, match=r"levers.parquet: it has no column hours_gained"):
        write_report(settings)
    (output / "levers.parquet").write_text("not Parquet")
    printed = project.command("report", project.folder, exit_code=1)
    assert "levers.parquet: the file is missing or damaged. Run `readiness run`" in printed
    assert (output / "report.html").read_bytes() == before
