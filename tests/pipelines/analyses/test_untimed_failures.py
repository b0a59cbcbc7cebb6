"""Failures of unknown length, rows with no end, and durations that have only a date."""

import pytest
from pytest import approx

from tests.outages import table
from tests.shapes import ONE_DAY, OUTAGES, days, figures, problems, write

INSTANTS = f"{OUTAGES}instants = true\n"
ORDERS = [
    "machine,start,cause",
    "7,2025-03-02 06:00,pump",
    "7,2025-03-05,belt",
    "7,2025-03-09,pump",
]


def test_instants_give_failures_and_no_readiness(project):
    more = '[[contracts]]\nname = "c"\ntarget = 0.9'
    lines = [*ORDERS, "7,2025-03-09,hose"]
    printed = write(project, lines, INSTANTS + days(10), more=more).run()
    assert figures(project) == [(None, 3, 3, 80, None)]
    assert figures(project, "readiness", "basis", "longest_spell_hours") == [
        (None, "instants", None)
    ]
    assert project.table("stops")["logged_hours", "hours", "ended_at"].rows() == [(None,) * 3] * 4
    assert project.table("causes", period="all")["stops", "hours"].row(-1) == (2, None)
    assert set(project.table("forecasts")["reason"]) == {"instants"}
    assert project.table("state_sequences").is_empty()
    assert project.sql("SELECT DISTINCT availability FROM contract_summary") == [
        {"availability": None}
    ]
    assert "3 failures of 1 machine" in printed and "100" not in printed.partition("Published")[0]


def test_the_fleets_readiness_leaves_them_out_and_its_mttr_too(project):
    project.write("b.csv", "machine,start,end\nm,2025-03-01,2025-03-02\n")
    other = '[[sources]]\npath = "b.csv"\nmachine = "machine"\nstart = "start"\nend = "end"\n'
    printed = write(project, ORDERS, f"{INSTANTS}{days(10)}{other}{OUTAGES}{days(10)}").run()
    columns = "machines, readiness, observed_readiness, failures, mtbf_hours, mttr_hours"
    (fleet,) = project.sql(f"SELECT {columns} FROM fleet_readiness WHERE period = 'all'")
    assert list(fleet.values()) == approx([1, 0.9, 0.9, 4, (240 + 216) / 4, 24])
    assert "Fleet readiness 90.0%" in printed


def test_the_last_row_counts_though_it_closes_the_window(project):
    write(project, ORDERS, INSTANTS, top='periods = ["day", "all"]').refresh()
    assert figures(project, "failures", "mtbf_hours") == [(3, (7 * 24 - 6) / 3)]
    assert project.table("readiness", period="day")["failures"].sum() == 3


def test_one_off_shift_counts_when_the_clock_next_runs_and_a_correction_beats_it(project):
    project.write("fixes.csv", "machine,start,end,state\n7,2025-03-09,2025-03-10,excluded\n")
    more = '[[calendars]]\nshifts = [{ days = ["Thu"], start = "08:00", end = "16:00" }]'
    top = 'periods = ["day"]\ncorrections = "fixes.csv"'
    write(project, ORDERS, INSTANTS + days(10), top=top, more=more).refresh()
    assert figures(project, "counted_hours", "failures", period="day") == [(8, 2)]


def test_one_in_unknown_time_is_a_stop_and_a_problem(project):
    write(project, ORDERS, 'state = { value = "Down" }\ninstants = true').refresh()
    assert project.table("stops").height == 3
    assert ("uncounted_failure", 2) in problems(project)


def test_the_same_bare_date_twice_is_a_failure_but_no_other_row_of_no_length(project):
    rows = ["a,2025-03-03,2025-03-03", "a,2025-03-08,2025-03-08", "a,2025-03-12,2025-03-13"]
    rows += ["a,2025-03-12,2025-03-12", "b,2025-03-05,2025-03-05", "b,00:00,00:00", "b,09:00,09:00"]
    top = "micro_stop_seconds = 60"
    write(project, ["machine,start,end", *rows], OUTAGES + days(20), top=top).refresh()
    assert figures(project) == [(0.95, 3, 2, 152, 24), (1, 1, 1, 480, None)]
    assert problems(project) == [("no_length", 7)]
    assert project.sql("SELECT mean_hours FROM cause_pareto LIMIT 1") == [{"mean_hours": 24}]


@pytest.mark.parametrize(
    ("meaning", "expected"),
    [
        ("until_next", (0.25, 2, 0, 3, 9)),
        ("ongoing", (1 / 24, 1, 0, 1, 23)),
        ("instant", (23 / 24, 3, 2, 23 / 3, 1)),
        ("ignored", (23 / 24, 1, 0, 23, 1)),
    ],
)
def test_what_an_empty_end_means(project, meaning, expected):
    lines = ["machine,start,end", "m,01:00,", "m,06:00,07:00", "m,12:00,", "m,06:00,"]
    write(project, lines, f'{OUTAGES}{ONE_DAY}open_rows = "{meaning}"').refresh()
    assert figures(project) == [approx(expected)]


def test_two_sources_on_one_file_tell_open_requests_from_closed_ones(project):
    rows = ["Lathe,2025-03-03,,Repaired", "Lathe,2025-03-15,2025-03-16,Repaired"]
    rows += ["Mill,2025-03-11,,Open", "Mill,2025-03-12 00:00,2025-03-12 06:00,Repaired"]
    keys = OUTAGES + days(20)
    closed = 'path = "logs/a.csv"\nmachine = "machine"\nstart = "start"\nend = "end"\n'
    closed += f"{keys}where = \"Stage <> 'Open'\"\nopen_rows = 'instant'"
    keys += f"where = \"Stage = 'Open'\"\nopen_rows = 'ongoing'\n[[sources]]\n{closed}"
    write(project, ["machine,start,end,Stage", *rows], keys).refresh()
    assert figures(project, "observed_readiness", "failures", "untimed_failures") == [
        (0.95, 2, 1),
        (0.5, 1, 0),
    ]


@pytest.mark.parametrize(("first", "failures"), [([], 3), (["2025-03-04,m,Run,10"], 2)])
def test_each_dated_outage_is_a_failure_unless_the_sheet_has_an_order(project, first, failures):
    rows = ["2025-03-04,m,Down,60", "2025-03-04,m,Down,30", "2025-03-07,m,Down,90"]
    keys = f'gaps = "Up"\nduration_unit = "minutes"\n{days(10)}'
    write(project, ["date,machine,state,duration", *first, *rows], keys).refresh()
    assert figures(project, "observed_readiness", "failures", "mttr_hours") == [
        (0.9875, failures, 3 / failures)
    ]


def test_alarms_that_are_raised_and_cleared_overlap(project):
    rows = ["02:00,raised,fan", "03:00,raised,disk", "04:00,cleared,fan", "08:00,cleared,disk"]
    lines = ["machine,start,state,track", *(f"n,{row}" for row in rows)]
    write(project, lines, f'gaps = "Up"\ncause = "track"\n{ONE_DAY}').refresh()
    assert figures(project, "observed_readiness", "failures") == [(0.75, 1)]
    assert project.table("stops")["cause", "hours"].rows() == [("fan", 1), ("disk", 5)]
    assert problems(project) == []

    project.write(
        "logs/a.csv",
        table(
            *lines,
            "n,09:00,cleared,psu",
            "n,22:00,raised,fan",
            "n,23:00,raised,psu",
            "n,2025-03-04,cleared,psu",
        ),
    )
    assert problems(project.refresh()) == [("never_cleared", 7), ("never_raised", 6)]
    assert project.table("last_stays")["state_class"].item() == "failed"
