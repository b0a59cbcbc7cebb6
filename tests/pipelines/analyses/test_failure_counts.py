import datetime as dt

import openpyxl
import pytest

from fleet_readiness.pipelines.analyses.failure_counts.reading import read_counts
from fleet_readiness.pipelines.analyses.failure_counts.settings import FailureCounts
from fleet_readiness.pipelines.errors import SettingsError

HEADER = "Machine,Month,Failures,Repair\n"
KEYS = {"machine": "machine", "month": "month", "failures": "failures", "repair_hours": "repair"}
MAY = dt.date(2019, 5, 1)


@pytest.fixture
def read(project):
    def counts_and_problems(content=None, timezone="UTC", **keys):
        if content is not None:
            project.write("counts.csv", content)
        source = FailureCounts.model_validate({"path": "counts*", **KEYS, **keys})
        counts, problems = read_counts([source], project.folder, timezone)
        return counts.rows(), problems["file", "row", "kind", "message"].rows()

    return counts_and_problems


@pytest.mark.parametrize(
    "month",
    [
        *("2019-05", "2019/5", "201905", "05/2019", "5.2019", "May 2019", "May-19", "2019 May"),
        *("2019-05-01", "2019-05-31", "31.5.2019", "2019-05-01 00:00:00"),
    ],
)
def test_spellings_of_a_month(read, month):
    assert read(f"{HEADER}Mill,{month},3,2.5\n") == ([("Mill", MAY, 744, 3, 2.5)], [])


@pytest.mark.parametrize("month", ["May", "5", "Mai"])
def test_a_month_without_its_year(read, month):
    assert read(f"{HEADER}Mill,{month},3,2.5\n", year=2019)[0][0][1] == MAY
    assert "or set year" in read()[1][0][3]


def test_dates_on_the_first_of_the_month_in_either_order(read):
    for days in (["01/05/2019", "01/06/2019"], ["05/01/2019", "06/01/2019"]):
        counts, problems = read(HEADER + "".join(f"Mill,{day},1,1\n" for day in days))
        assert ([count[1].month for count in counts], problems) == ([5, 6], [])


def test_semicolons_decimal_commas_clock_times_and_totals(read):
    text = "Report\nYear;Month;Failures;Repair\n2019;5;3;2,5\n2019;6;1;1:30\n;;;\n;Total;4;4\n"
    counts, problems = read(text, machine={"value": "Mill"}, month=["Year", "Month"])
    assert ([count[3:] for count in counts], problems) == ([(3, 2.5), (1, 1.5)], [])


@pytest.mark.parametrize("total", ["Total,2019-05", "Total:,", ",Summe", "Mill,Yhteensä"])
def test_a_row_of_totals_is_no_machine_and_no_problem(read, total):
    counts, problems = read(f"{HEADER}Mill,2019-05,3,2\nSum 1,2019-05,1,1\n{total},4,3\n")
    assert ([count[0] for count in counts], problems) == (["Mill", "Sum 1"], [])


def test_totals_under_a_month_that_stands_outside_the_table(read):
    counts, problems = read("Machine,Failures,Repair\nMill,3,2\nTotal,3,2\n", month={"value": MAY})
    assert (counts, problems) == ([("Mill", MAY, 744, 3, 2)], [])


def test_a_workbook(read, project):
    book = openpyxl.Workbook()
    book.active.append(["Month", "Failures", "Repair", "Run"])
    book.active.append([MAY, 3, 2.125, 500])
    book.save(project.folder / "counts-Mill.xlsx")
    counts, problems = read(machine={"from_path": r"-(\w+)\."}, hours="Run")
    assert (counts, problems) == ([("Mill", MAY, 500, 3, 2.125)], [])


def test_a_month_has_the_hours_of_its_time_zone(read):
    assert read(f"{HEADER}Mill,2019-03,3,2\n", timezone="Europe/Helsinki")[0][0][2] == 743


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (",2019-06,1,1", "no machine"),
        ("Mill,2019-13,1,1", "is no month"),
        ("Mill,2019-06-15,1,1", "is no month"),
        ("Mill,06/19,1,1", "is no month"),
        ("Mill,2019-06,,1", "no failures"),
        ("Mill,2019-06,1.5,1", "not a whole number"),
        ("Mill,2019-06,-1,1", "not a number from 0"),
        ("Mill,2019-06,1,long", "not a number from 0"),
        ("Mill,2019-06,1,721", "exceed the month's 720 hours"),
        ("Mill,2019-06,1,1,5", "5 fields"),
    ],
)
def test_a_bad_row_costs_only_itself(read, row, cause):
    counts, (problem,) = read(f"{HEADER}Mill,2019-05,3,2.5\n{row}\n")
    assert len(counts) == 1
    assert problem[:3] == ("counts.csv", 3, "rejected_row") and cause in problem[3]


def test_repeats_count_once_and_rows_that_differ_not_at_all(read):
    rows = "Mill,2019-05,3,2\nMill,May 2019,3,2\nMill,2019-06,1,1\nMill,2019-06,2,1\n"
    counts, problems = read(HEADER + rows)
    assert counts == [("Mill", MAY, 744, 3, 2)]
    assert [p[1:3] for p in problems] == [
        (3, "repeated_row"),
        (4, "rejected_row"),
        (5, "rejected_row"),
    ]


@pytest.mark.parametrize(
    "content", ["Machine,Month\nMill,2019-06\n", "", b"PK\x03\x04 no workbook"]
)
def test_a_bad_file_costs_only_itself(read, project, content):
    project.write("counts-more", content)
    counts, (problem,) = read(f"{HEADER}Mill,2019-05,3,2.5\n")
    assert len(counts) == 1 and problem[:3] == ("counts-more", None, "unreadable_file")


def test_a_path_that_matches_nothing_is_refused(read):
    with pytest.raises(SettingsError, match=r"failure_counts\[1\].path: no file matches"):
        read()


def test_machines_are_named_as_in_the_logs(read):
    assert read(f"{HEADER}Mill\u00a01\u200b,2019-05,3,2.5\n")[0][0][0] == "Mill 1"
