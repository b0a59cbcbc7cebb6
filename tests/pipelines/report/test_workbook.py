"""report.xlsx as LibreOffice opens it."""

import datetime as dt
import shutil
import subprocess

import openpyxl
import polars as pl
import pytest
from pytest import approx

from fleet_readiness.pipelines.report import workbook
from tests import failure_logs
from tests.conftest import Project
from tests.failure_logs import stop, window

TEXTS = ["=1+1", "+2", "@A1", "<r><t>x</t></r>", "http://example.org", "007", "{=1}"]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    stops = [stop("ab"[n % 2], 100 * n + 5, n % 5 + 1, TEXTS[n % 7]) for n in range(22)]
    more = '[[contracts]]\nname = "=c"\ntarget = 0.99\n[[parts]]\nname = "p"\nfailed_by = "*"\n'
    project = Project(tmp_path_factory.mktemp("workbook"))
    source, register = 'cause = "cause"\n' + window(2300), "machine,site\na,North\nb,=South\n"
    return failure_logs.write(
        project, stops, source, more, register, 'timezone = "Asia/Tokyo"'
    ).refresh()


def written(project, *flags):
    project.printed = project.command("report", project.folder, "--format", "xlsx", *flags)
    return project.folder / "output" / "report.xlsx"


def frame(sheet):
    header, *rows = sheet.values
    return pl.DataFrame(rows, list(header), orient="row", strict=False, infer_schema_length=None)


def test_libreoffice_reads_the_figures_of_the_tables(fleet, tmp_path):
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not on the PATH")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path, written(fleet)]
    subprocess.run([office, profile, *convert], check=True, capture_output=True)
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    # LibreOffice saves a flag as a formula.
    active = {cell.value for cell in cells if cell.data_type == "f" or cell.hyperlink}
    assert active <= {"=TRUE()", "=FALSE()"}
    book = openpyxl.load_workbook(tmp_path / "report.xlsx", data_only=True)

    for sheet, table in {
        "Machines": "readiness",
        "Causes": "causes",
        "Contracts": "contract_availability",
    }.items():
        found, expected = frame(book[sheet]), fleet.table(table, period="month")
        for column in (
            c for c in expected if c.name in found.columns and not c.dtype.is_temporal()
        ):
            assert found[column.name].to_list() == approx(column.to_list()), column.name
    stops = frame(book["Stops"])
    assert (
        stops["cause", "hours", "row"].rows()
        == fleet.table("stops")["cause", "hours", "row"].rows()
    )
    assert stops["started_at"][0] == dt.datetime(2020, 1, 1, 5)
    assert frame(book["Plans"])["shape"].to_list() == approx(
        fleet.table("part_lives")["shape"].to_list()
    )

    (march,) = fleet.sql("FROM fleet_readiness WHERE period_start = '2020-03-01'")
    summary = next(row for row in book["Summary"].values if row[0] == "2020-03")
    names = ("observed_readiness", "readiness", "machines", "counted_hours", "failures")
    assert summary[1:6] == approx(tuple(march[name] for name in names))
    assert len(book["Summary"]._charts) == 2


def test_a_period_and_a_group_narrow_it_and_rows_past_the_limit_are_told_of(fleet, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    book = openpyxl.load_workbook(written(fleet, "--period", "2020-02", "--group", "site=North"))
    assert frame(book["Machines"])["machine", "site"].rows() == [("a", "North")]
    assert frame(book["Stops"]).height == 2
    assert all(own.freeze_panes == "B2" and own.auto_filter.ref for own in book.worksheets[1:])
    told = "The sheet Stops has only the first 2 of 4 rows."
    assert told in fleet.printed and any(told in str(row[0]) for row in book["Summary"].values)
