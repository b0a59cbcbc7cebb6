import datetime as dt

import openpyxl
import pytest

from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.watch import input_fingerprint
from tests import outages
from tests.conftest import assert_same_tables

HEADER = "machine,start,end,state,cause,reason"


def write(project, *rows, file="corrections.csv"):
    project.write("machines.csv", "machine,site\nA,North\nB,North\n")
    project.write("corrections.csv", outages.table(HEADER, *rows))
    top = f'machines = "machines.csv"\ncorrections = "{file}"'
    logged = ("A,08:00,12:00,Hardware", "B,08:00,13:00,Hardware")
    return outages.write(project, ["cause"], *logged, top=top)


def test_one_row_excludes_a_window_for_a_whole_site(project):
    write(project, "Site = north,08:00,12:00,planned,,Mains switched off").refresh()
    columns = ("counted_hours", "observed_readiness", "failures", "excluded_hours")
    assert project.table("readiness", period="all")[columns].rows() == [
        (20, 1, 0, 4),
        (20, 0.95, 1, 4),
    ]
    assert project.table("corrections")["state", "machines", "hours", "reason", "row"].rows() == [
        ("Planned", 2, 8, "Mains switched off", 2)
    ]
    assert project.table("problems").is_empty()


def test_a_workbook_adds_a_stop_that_leads_to_its_row(project):
    book = openpyxl.Workbook()
    book.active.append(["Corrections of March"])
    book.active.append(["Machine", "Start", "End", "State"])
    book.active.append(["A", dt.datetime(2025, 3, 3, 20), dt.datetime(2025, 3, 3, 22), "Service"])
    book.save(project.folder / "fixes.xlsx")
    stops = write(project, file="fixes.xlsx").refresh().table("stops", state="Service")
    assert stops["cause", "hours", "file", "row"].rows() == [("Service", 2, "fixes.xlsx", 3)]


@pytest.mark.parametrize(
    ("row", "kind", "words"),
    [
        ("Aa,08:00,09:00,Up,,", "unmatched_correction", "names no machine. Did you mean 'A'?"),
        ("site=Nort,08:00,09:00,Up,,", "unmatched_correction", "Did you mean 'site=North'?"),
        ("A,08:00,09:00,Planed,,", "unmatched_correction", "Did you mean 'Planned'?"),
        ("A,08:00,09:00,,Hardwre,", "new_cause", "Did you mean 'Hardware'?"),
        ("A,01:00,02:00,Up,,", "idle_correction", "changes nothing"),
        ("A,09:00,10:00,,Weather,", "idle_correction", "no stop with other causes starts in it"),
        ("A,2026-03-03,2026-03-04,Down,,", "idle_correction", "outside its machines' history"),
    ],
)
def test_one_that_misses_says_so(project, row, kind, words):
    (problem,) = write(project, row).refresh().table("problems").rows(named=True)
    assert (problem["file"], problem["row"], problem["kind"]) == ("corrections.csv", 2, kind)
    assert words in problem["message"]
    assert project.table("readiness", period="all")["ready_hours"].to_list() == [20, 19]


UNREADABLE = {
    "row 2: start 'soon' is not a date": outages.table(HEADER, "A,soon,09:00,Up,,"),
    "is not after start": outages.table(HEADER, "A,09:00,08:00,Up,,"),
    "row 2: end is missing": outages.table(HEADER, "A,09:00,,Up,,"),
    "as are cause and subcause": outages.table(HEADER, "A,08:00,09:00,,,why"),
    "the day or the month first": outages.table(HEADER, "A,03/04/2025,03/05/2025,Up,,"),
    "no column 'start' or 'end'": "machine,from,to\nA,1,2\n",
}


def test_an_unreadable_table_stops_the_run_before_anything_is_published(project):
    before = write(project).refresh().tables()
    project.write("logs/b.csv", outages.table("machine,start,end,cause", "A,01:00,02:00,x"))
    for words, text in UNREADABLE.items():
        path = project.write("corrections.csv", text)
        printed = project.run(exit_code=2)
        assert "corrections.csv" in printed and words in printed
    path.unlink()
    printed = project.run(exit_code=2)
    assert "corrections.csv" in printed and "No such file" in printed
    assert_same_tables(project.tables(), before)


def test_the_sensor_sees_it_change_and_it_is_no_log_though_it_lies_among_them(project):
    write(project, file="logs/fixes.csv").write("logs/fixes.csv", HEADER + "\n")
    before = input_fingerprint(load_settings(project.refresh().folder))
    project.write("logs/fixes.csv", outages.table(HEADER, "A,08:00,09:00,Up,,"))
    assert input_fingerprint(load_settings(project.folder)) != before
    assert project.refresh().table("source_files")["file"].to_list() == ["logs/a.csv"]
