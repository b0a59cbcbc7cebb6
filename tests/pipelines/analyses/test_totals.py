"""Hours by state within a span, which have no order."""

from pytest import approx

from tests.outages import messages
from tests.shapes import days, figures, problems, write

TOTALS = 'totals = true\nduration_unit = "hours"\n'
WIDE = TOTALS + 'unpivot = ["Run", "Fault", "Serv*"]\nstate = "column"\nduration = "value"\n'
DAYS = [
    "start,machine,Run,Fault,Service,failures",
    "2025-03-03,T1,18,4,2,3",
    "2025-03-04,T1,20,1,3,1",
]
LONG = "machine,start,state,duration"


def test_they_give_hours_failures_and_causes_but_no_model(project):
    write(project, DAYS, WIDE, more="").run()
    assert figures(project) == [(38 / 48, 4, 0, 9.5, 1.25)]
    assert figures(project, "readiness", "basis", "coverage") == [(38 / 48, "observed", 1)]
    causes = project.table("causes", period="all")
    assert causes["cause", "hours"].rows() == [("Fault", 5), ("Service", 5)]
    for name in ("state_sequences", "transition_counts", "sojourn_fits", "levers", "problems"):
        assert project.table(name).is_empty()
    assert project.table("forecasts")["reason", "ready_probability"].unique().rows() == [
        ("totals", None)
    ]


def test_a_border_cuts_the_hours_evenly_and_failures_go_where_the_span_starts(project):
    write(project, DAYS, WIDE, top='periods = ["day"]\nday_starts = "06:00"').refresh()
    assert figures(project, "counted_hours", "failed_hours", "failures", period="day") == [
        (6, 1, 3),
        (24, 3.25, 1),
        (18, 0.75, 0),
    ]


def test_gaps_names_the_rest_and_uncounted_failures_are_null(project):
    lines = [LONG, "a,2025-03-01,Fault,6", "a,2025-03-02,Fault,0", "b,2025-03-02,Service,12"]
    printed = write(project, lines, f'{TOTALS}gaps = "Up"\n{days(5)}', more="").run()
    assert figures(project) == [(0.95, None, 0, None, None), (0.9, 0, 0, None, None)]
    assert problems(project) == [("uncounted_totals", None)]
    assert project.table("stops").height == 2
    assert "0 failures of 1 machine" in printed

    write(project, lines, TOTALS + days(5)).refresh()
    assert figures(project, "counted_hours", "unknown_hours") == [(6, 114), (12, 108)]
    write(project, [LONG, "a,2025-03-01,Run,18"], f'{TOTALS}gaps = "Service"\n{days(2)}').refresh()
    assert project.table("stops")["cause", "hours"].rows() == [("Service", 30)]


def test_a_day_is_one_on_the_clock_and_a_span_may_have_its_own_end(project):
    lines = [f"{LONG},end", "a,2025-03-30,Run,23,", "b,2025-03-30,Run,40,2025-04-01"]
    write(project, lines, TOTALS, top='timezone = "Europe/Berlin"').refresh()
    assert figures(project, "counted_hours", "unknown_hours") == [(23, 24), (40, 7)]
    assert problems(project) == []


def test_they_lie_within_the_shifts_and_a_correction_takes_its_share(project):
    project.write("fixes.csv", "machine,start,end,state\nb,2025-03-01,2025-03-01 10:00,excluded\n")
    lines = [LONG, "a,2025-03-01,Service,4", "b,2025-03-01,Service,4"]
    more = '[[calendars]]\nshifts = [{ start = "06:00", end = "22:00" }]'
    write(
        project, lines, f'{TOTALS}gaps = "Up"', top='corrections = "fixes.csv"', more=more
    ).refresh()
    assert figures(project, "counted_hours", "ready_hours", "excluded_hours") == [
        (16, 12, 8),
        (12, 9, 12),
    ]


def test_those_that_exceed_their_span_shrink_and_are_named(project):
    write(project, [*DAYS, "2025-03-05,T1,24,12,0,1"], WIDE).refresh()
    assert figures(project, "counted_hours", "failed_hours") == [approx((72, 13))]
    assert problems(project) == [("totals_exceed_span", 4)]


def test_a_cell_that_is_no_number_costs_only_itself(project):
    write(project, [*DAYS, "2025-03-05,T1,20,lots,-,1", "2025-03-06,T1,20,,,1.5"], WIDE).refresh()
    assert figures(project, "counted_hours", "failures") == [(68, 5)]
    assert messages(project, "rejected_row") == [
        "column 'Fault': duration 'lots' cannot be read. Write it as 90, 1:30:00 or 1h 30m.",
        "column 'Run': failures '1.5' is not a whole number. Correct it.",
    ]
