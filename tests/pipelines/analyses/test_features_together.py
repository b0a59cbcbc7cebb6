"""Small logs in which two features meet. Each figure is worked out by hand."""

import polars as pl
import pytest
from pytest import approx

from fleet_readiness.pipelines.analyses.readiness import readiness_is_near_observed
from fleet_readiness.pipelines.compare import Question, compare
from fleet_readiness.pipelines.project import load_settings
from tests.logs import BARE
from tests.outages import table
from tests.shapes import ONE_DAY, OUTAGES, days, figures, problems, write

CHANGES = "machine,start,state"
STOPS = "machine,start,end,cause,cost"
DAY_SHIFT = '[[calendars]]\nshifts = [{ start = "06:00", end = "22:00" }]\n'


def second_source(project, lines, keys):
    """Its settings, for `more`."""
    project.write("other.csv", table(*lines))
    fields = "".join(f'{name} = "{name}"\n' for name in lines[0].split(",") if name.islower())
    return f'[[sources]]\npath = "other.csv"\n{fields}{keys}\n{BARE}'


def totals(project, *lines):
    keys = 'totals = true\nunpivot = ["Run", "Fault"]\nstate = "column"\nduration = "value"\n'
    return second_source(
        project, ["machine,start,Run,Fault,failures", *lines], keys + 'duration_unit = "hours"'
    )


def test_totals_and_then_a_log_give_the_observed_readiness(project):
    more = totals(project, *(f"m,2025-03-0{day},12,12,1" for day in range(1, 10)))
    rows = ["m,2025-03-10 00:00,2025-03-10 01:00,Fault", "m,2025-03-10 01:00,2025-03-10 12:00,Run"]
    write(project, ["machine,start,end,state", *rows], "", more=more).refresh()
    found = figures(project, "readiness", "observed_readiness", "basis", "failures")
    assert found == [(approx(119 / 228), approx(119 / 228), "observed", 10)]


def test_outages_with_totals_between_them_are_failures_of_their_own(project):
    lines = ["machine,start,end", "m,02:00,03:00", "m,12:00,13:00"]
    write(project, lines, OUTAGES + ONE_DAY, more=totals(project, "m,2025-03-03,24,0,0")).refresh()
    assert figures(project, "failed_hours", "failures") == [(2, 2)]


@pytest.mark.parametrize("state", ["Up", "excluded", "Service"])
def test_a_failure_that_is_corrected_away_counts_for_no_part_and_no_spare(project, state):
    rows = [f"m,2025-03-0{day} 08:00,2025-03-0{day} 10:00,Seal,100" for day in (3, 4, 5, 6)]
    project.write("fixes.csv", f"machine,start,end,state\nm,2025-03-04,2025-03-06,{state}\n")
    keys = OUTAGES + "since = 2025-03-03\nuntil = 2025-06-03"
    write(project, [STOPS, *rows], keys, top='corrections = "fixes.csv"').refresh()
    assert project.table("lives")["ended_by"].to_list() == ["failure", "window_end"]
    demand = project.table("demand")["cause", "expected_stops", "stops_high"]
    write(project, [STOPS, rows[0], rows[3]], keys).refresh(prune=True)
    assert demand.equals(project.table("demand")[demand.columns])


def test_a_repair_through_the_night_is_no_micro_stop(project):
    rows = [f"{at},{at},2025-03-04 05:30,Gearbox,5000" for at in ("21:58", "22:01")]
    rows = [f"at {row}" for row in [*rows, "21:59,21:59,22:02,Jam,1"]]
    keys, top = OUTAGES + days(8), "micro_stop_seconds = 300"
    write(project, [STOPS, *rows], keys, top=top, more=DAY_SHIFT + BARE).refresh()
    stops = project.table("stops")["machine", "cost"].rows()
    assert stops == [("at 21:58", 5000), ("at 22:01", 5000)]
    assert figures(project, "failures", "micro_stops") == [(1, 0), (0, 1), (0, 0)]


def test_a_repair_outside_the_shifts_is_no_failure_but_the_part_is_new_after_it(project):
    rows = [
        "m,08:00,09:00,Seal,",
        "m,22:30,23:30,Seal,",
        "m,2025-03-04 08:00,2025-03-04 09:00,Seal,",
    ]
    write(project, [STOPS, *rows], OUTAGES + days(8), more=DAY_SHIFT + BARE).refresh()
    assert figures(project, "failures") == [(2,)]
    lives = project.table("lives")["hours", "ended_by"].rows()
    assert lives[:2] == [(13, "renewal"), (2, "failure")]


def test_work_orders_within_a_failure_add_none_to_a_comparison_by_cause(project):
    orders = ["machine,start,cause", "m,08:30,Seal", "m,09:00,Seal", "m,12:00,Door"]
    more = second_source(project, orders, f"{OUTAGES}{ONE_DAY}instants = true")
    write(project, [STOPS, "m,08:00,10:00,Pump,"], OUTAGES + ONE_DAY, more=more).refresh()
    settings, counts = load_settings(project.folder), {None: 2, "*": 2, "Seal": 1, "Door": 1}
    for cause, expected in counts.items():
        found, _ = compare(settings, Question(by="machine", cause=cause))
        assert found["failures"].to_list() == [expected]


@pytest.mark.parametrize(
    ("stop", "expected"),
    [("15:40, 14:10", [("swapped_times", 3)]), ("22:00, 06:00", []), ("15:40, 09:00", [])],
)
def test_a_start_and_an_end_that_seem_swapped_are_a_caution(project, stop, expected):
    rows = ["2025-05-05, 08:00, 08:30", f"2025-05-05, {stop}", "2025-05-07, 08:00, 15:00"]
    write(project, ["machine,date,start,end", *(f"m,{row}" for row in rows)], OUTAGES).refresh()
    assert [each for each in problems(project) if each[0] != "sheet_order"] == expected


def test_a_plan_of_excluded_windows_makes_no_time_unknown_and_does_not_move_the_present(project):
    plan = ["machine,start,end", "m,10:00,14:00", "m,2025-06-09 10:00,2025-06-09 14:00"]
    more = second_source(project, plan, 'state = { value = "Planned" }')
    write(project, [CHANGES, "m,00:00,Run", "m,09:00,Fault", "m,12:00,Fault"], "", more=more)
    settings = (project.folder / "readiness.toml").read_text()
    project.write(
        "readiness.toml", settings.replace("[states]", '[states]\nexcluded = ["Planned"]')
    )
    assert figures(project.refresh(), "observed_readiness", "coverage") == [(0.9, 1)]
    assert str(project.table("project")["window_end"].item()) == "2025-03-03 12:00:00+00:00"
    assert project.table("blank_periods").is_empty() and problems(project) == []


@pytest.mark.parametrize(
    ("rows", "failures"),
    [
        (["m,2025-02-20 08:00,Fault"], 0),
        (["m,2025-03-02 23:50,Fault", "m,00:00,Fault"], 0),
        (["m,2025-03-02 23:50,Run", "m,00:00,Fault"], 1),
    ],
)
def test_a_failure_that_began_before_since_is_not_counted(project, rows, failures):
    write(project, [CHANGES, *rows, "m,2025-03-06 08:00,Run"], ONE_DAY).refresh()
    expected = (0, failures, 24 if failures else None)
    assert figures(project, "observed_readiness", "failures", "mttr_hours") == [expected]


@pytest.mark.parametrize(
    ("until", "expected"),
    [("2025-03-31", [("cut_by_until", 3)]), ("2025-03-31T00:00:00", []), ("2025-04-01", [])],
)
def test_a_stop_on_the_very_date_of_until_is_a_caution(project, until, expected):
    rows = [f"m,2025-{day} 06:00,2025-{day} 07:00" for day in ("03-10", "03-31", "04-01")]
    keys = f"{OUTAGES}since = 2025-03-01\nuntil = {until}"
    write(project, ["machine,start,end", *rows], keys, top='timezone = "Europe/Stockholm"')
    assert problems(project.refresh()) == expected


def test_a_short_run_between_failures_is_no_recovery(project):
    times = ("00:00", "08:00", "09:00", "09:01", "10:00", "10:01", "11:00", "11:05", "12:05")
    rows = [f"m,{time},{('Run', 'Fault')[n % 2]},Seal" for n, time in enumerate(times)]
    part = '[[parts]]\nname = "seal"\nfailed_by = "Seal"\nclock = "calendar"\n'
    top = "min_run_seconds = 300"
    write(project, [f"{CHANGES},cause", *rows], ONE_DAY, top=top, more=part + BARE).refresh()
    assert figures(project, "failures", "failed_hours", "mttr_hours") == [(2, 4, 2)]
    assert project.table("lives")["ended_by"].to_list() == ["failure", "window_end"]


@pytest.mark.parametrize(
    ("key", "availability"), [("excused_windows", 21 / 22), ("excused", 21 / 23)]
)
def test_a_contract_excuses_a_whole_window_even_where_a_failure_has_it(project, key, availability):
    more = second_source(
        project,
        ["machine,start,end,cause", "m,02:00,04:00,agreed"],
        'state = { value = "Service" }',
    )
    more += f'[[contracts]]\nname = "sla"\n{key} = ["agreed"]\ntarget = 0.95'
    lines = ["machine,start,end", "m,02:30,03:30", "m,15:00,16:00"]
    write(project, lines, OUTAGES + ONE_DAY, more=more).refresh()
    found = project.table("contract_availability", period="all")["availability", "breach"]
    assert found.rows() == [(approx(availability), availability < 0.95)]


@pytest.mark.parametrize(
    ("basis", "readiness", "is_wrong"),
    [
        *[("observed", 0.5, False), ("observed", 0.501, True), ("model", None, True)],
        *[("model", 0.52, False), ("model", 0.479, True)],
    ],
)
def test_the_check_names_a_readiness_that_is_far_from_the_observed_share(
    basis, readiness, is_wrong
):
    row = {"machine": "m", "basis": basis, "readiness": readiness, "observed_readiness": 0.5}
    rows = pl.DataFrame(row, schema_overrides={"readiness": pl.Float64})
    assert readiness_is_near_observed.compute(rows)["offender"].to_list() == ["m"] * is_wrong
