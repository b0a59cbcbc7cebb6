"""One log, printed by three programs in each layout, gives the tables that its CSV gives."""

import datetime as dt

import openpyxl
import polars as pl
import pytest
from openpyxl.styles import Alignment
from polars.testing import assert_frame_equal

from tests.conftest import Project
from tests.logs import BARE
from tests.pipelines.readers.pdf.drawing import Reading
from tests.pipelines.readers.pdf.printers import PRINTERS, convert
from tests.pipelines.readers.pdf.shift_report import HEADER, Layout, days

LAYOUTS = {
    "ruled": Layout(wraps=True, valign="middle", tall=True, empty_rows=True),
    "ruled_running_on": Layout(wraps=True, valign="bottom", repeats_header=False, rotation=90),
    "half_ruled": Layout("half", False, True, header_align="center", page_per_day=False),
    "unruled_top": Layout("none", wraps=True, tall=True, font="serif", rotation=270),
    "unruled_middle": Layout("none", False, True, "middle", empty_rows=True, padding=0.5),
    "unruled_bottom": Layout("none", wraps=True, valign="bottom", font="mono", size=8),
    "lined_landscape": Layout("rows", False, landscape=True, align="center", header_align="center"),
    "zebra_upside_down": Layout("zebra", landscape=True, page_per_day=False, rotation=180),
}
DAYS = {name: days(f"H{number}", 36, number) for number, name in enumerate(LAYOUTS)}
SETTINGS = f"""
periods = ["day", "all"]
{BARE}
[states]
ready = ["Processing", "Off-road travel", "Break", "Other work"]
stopped = ["Waiting for spare parts and a mechanic"]
failed = ["Repair"]

[[sources]]
state = "Work stage"
start = "Start"
end = "End"
"""
OF_PDF = """
path = "*.pdf"
machine = { from_text = 'Machine: (\\S+)' }
date = { from_text = 'Date: (\\S+)' }
day_first = true
"""
OF_CSV = 'path = "*.csv"\nmachine = "Machine"'
TABLES = ("state_sequences", "transition_counts", "conditional_sojourns", "readiness", "problems")


def as_csv(all_days):
    """With whole instants, so that it owes nothing to the rules for daily sheets."""
    rows = []
    for day in all_days:
        start = dt.datetime.combine(day.date, dt.time(6))
        for row in day.rows:
            hours, minutes = map(int, row[4].split(":"))
            end = start + dt.timedelta(hours=hours, minutes=minutes)
            rows.append({"Machine": day.machine, "Work stage": row[3], "Start": start, "End": end})
            start = end
    return pl.DataFrame(rows).write_csv()


@pytest.fixture(scope="module")
def tables_of_csv(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("csv"))
    project.write("log.csv", as_csv(day for each in DAYS.values() for day in each))
    project.write("readiness.toml", SETTINGS + OF_CSV)
    project.run("--strict")
    assert project.table("readiness", period="all")["counted_hours"].sum() == 3 * 24 * len(LAYOUTS)
    return {name: project.table(name) for name in TABLES}


@pytest.mark.parametrize("printer", PRINTERS)
def test_every_layout_gives_the_tables_of_the_csv(project, printer, tables_of_csv):
    PRINTERS[printer]({project.folder / f"{n}.pdf": (DAYS[n], LAYOUTS[n]) for n in LAYOUTS})
    project.write("readiness.toml", SETTINGS + OF_PDF)
    project.run("--strict")
    for name, expected in tables_of_csv.items():
        assert_frame_equal(project.table(name), expected, check_exact=True)


def test_spreadsheet_printed_with_its_tight_cells(tmp_path):
    day = days(rows_a_day=70)[0]
    sources = [tmp_path / "ruled.xlsx", tmp_path / "unruled.xlsx"]
    for source in sources:
        book = openpyxl.Workbook()
        sheet = book.active
        for row in [["Shift report"], *day.facts, [], *day.table(Layout()), [], *day.summary]:
            sheet.append([int(cell) if cell.isdigit() else cell for cell in row])
        for column, width in zip("ABCDEFGH", (9, 7, 7, 18, 9, 12, 8, 16), strict=True):
            sheet.column_dimensions[column].width = width
        for cell in sheet["D"]:
            cell.alignment = Alignment(wrap_text=True)
            sheet.row_dimensions[cell.row].height = 30 if len(cell.value or "") > 20 else 15
        sheet.print_options.gridLines = source.stem == "ruled"
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
        book.save(source)
    convert(sources, "pdf")
    for source in sources:
        Reading(source.with_suffix(".pdf"), HEADER[:7]).is_exactly(row[:7] for row in day.rows)
