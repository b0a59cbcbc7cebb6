"""Faults that similar tools have had, each with its answer worked out by hand."""

import datetime as dt

import polars as pl
import pytest
from pytest import approx

from tests.logs import BARE, csv, settings, write_log


@pytest.fixture
def run(project):
    def run_log(rows, **options):
        write_log(project, rows, **options)
        project.refresh()
        return project.table("readiness", period="all").row(0, named=True)

    return run_log


def stays(project):
    rows = project.table("state_sequences").select("state", "minutes", "censored").rows()
    return [f"{state} {minutes / 60:g}{'+' * censored}" for state, minutes, censored in rows]


def days(project, *columns):
    return project.table("readiness", period="day").select(columns).rows()


def figures(row):
    return row["counted_hours"], row["observed_readiness"], row["failures"]


def test_a_period_with_no_row_of_its_own(project, run):
    whole = run("02-27 20:00,run; 02-28 18:00,fault; 03-02 06:00,run", until="03-03 00:00")
    assert days(project, "counted_hours", "observed_readiness", "failures", "mttr_hours") == [
        (4, 1, 0, None),
        (24, 0.75, 1, 6),
        (24, 0, 0, None),
        (24, 0.75, 0, None),
    ]
    assert (whole["period_start"], whole["period_end"]) == (
        dt.date(2025, 2, 27),
        dt.date(2025, 3, 3),
    )


def test_an_open_ended_last_state(project, run):
    whole = run("00:00,run; 10:00,fault; 11:00,run; 15:00,fault", until="20:00")
    assert figures(whole) == (20, 0.7, 2)
    assert (whole["basis"], whole["readiness"]) == ("observed", 0.7)
    assert stays(project)[-1] == "fault 5+"


def test_overlaps_and_duplicates(project, run):
    whole = run(
        "06:00,14:00,run; 07:00,12:00,fault; 08:00,13:00,repair; 07:00,12:00,fault;"
        "09:00,09:00,setup"
    )
    assert figures(whole) == (8, 0.25, 1)
    assert stays(project) == ["run 1", "fault 1", "repair 5", "run 1+"]
    assert project.table("source_files").select("rows_used", "rows_dropped").row(0) == (3, 2)


def test_clocks_go_forward(run):
    rows = "03-30 00:00,run; 03-30 01:30,fault; 03-30 03:30,run"
    assert figures(run(rows, until="03-31 00:00", zone="Europe/Warsaw")) == (23, 22 / 23, 1)


def test_clocks_go_back(run):
    rows = "10-26 00:00,run; 10-26 02:40,fault; 10-26 02:10,run"
    assert figures(run(rows, until="10-27 00:00", zone="Europe/Warsaw")) == (25, 0.98, 1)


def test_rows_out_of_order(project, run):
    whole = run("06:00,run; 10:00,fault; 09:00,run; 12:00,run", until="14:00")
    assert stays(project) == ["run 4", "fault 2", "run 2+"]
    assert (*figures(whole), whole["transitions"]) == (8, 0.75, 1, 2)


def test_no_data_is_neither_up_nor_down(project, run):
    rows = "06:00,08:00,run; 08:01,09:00,fault; 09:00,10:00,run; 15:00,17:00,run"
    whole = run(rows)
    assert (*figures(whole), whole["coverage"]) == approx((6, 0.836111, 1, 6 / 11), abs=1e-6)
    assert stays(project)[-2:] == ["run 1+", "run 2+"]
    later = run(rows.replace("08:01", "08:01:01"))
    assert figures(later) == approx((5.983056, 0.835693, 1), abs=1e-6)
    assert run(rows, source='gaps = "setup"')["observed_readiness"] == approx(5 / 11)


NIGHT_STOP = "06:00,12:00,run; 12:00,03-04 09:00,fault; 03-04 09:00,03-04 14:00,run"


@pytest.mark.parametrize(
    ("rows", "more"),
    [
        (NIGHT_STOP + "; 14:00,03-04 06:00,off", ""),
        (NIGHT_STOP, '[[calendars]]\nshifts = [{ start = "06:00", end = "14:00" }]'),
    ],
    ids=["logged", "by calendar"],
)
def test_a_stop_that_spans_shifts(project, run, rows, more):
    assert run(rows, more=more)["observed_readiness"] == 0.6875
    assert stays(project) == ["run 6", "fault 5", "run 5+"]
    assert days(project, "counted_hours", "observed_readiness", "failures") == [
        (8, 0.75, 1),
        (8, 0.625, 0),
    ]


def test_a_state_seen_only_at_the_end(run):
    whole = run("00:00,run; 05:00,setup; 06:00,run; 10:00,fault", until="12:00")
    assert [whole[c] for c in ("readiness", "basis", "transitions", "failures")] == [
        0.75,
        "observed",
        3,
        1,
    ]


def test_a_periodic_chain(project, run):
    whole = run("00:00,run; 04:00,fault; 05:00,run; 08:00,setup; 10:00,run", until="12:00")
    states = project.table("state_probabilities", period="all")
    assert (whole["basis"], states["state"].to_list()) == ("model", ["fault", "run", "setup"])
    assert states["stationary_probability"].to_list() == approx([1 / 4, 1 / 2, 1 / 4])
    assert states["mean_minutes"].to_list() == [60, 270, 120]
    assert states["limit_probability"].to_list() == approx([1 / 12, 3 / 4, 1 / 6])


def test_calendars_have_night_shifts_holidays_and_their_own_machines(project):
    week = "03-24 00:00,03-31 00:00,run"
    for machine in ("press-1", "saw", "oven"):
        project.write(f"logs/{machine}.csv", csv(week, machine))
    calendars = """
        [[calendars]]
        machines = ["press-*"]
        shifts = [{ days = ["Mon", "tuesday", "Sat"], start = 22:00:00, end = "6:00" }]
        holidays = [2025-03-25]
        [[calendars]]
        machines = ["saw", "press-1"]
        holidays = [2025-03-24]
        [[calendars]]
        machines = ["nobody"]
    """
    project.write(
        "readiness.toml", settings(top='timezone = "Europe/Warsaw"', more=BARE + calendars)
    )
    [message] = project.refresh().table("problems", kind="idle_calendar")["message"]
    assert message.startswith("calendars[3] holds for no machine")
    # Saturday's night, and so the week, is an hour short: the clocks go forward.
    hours = project.table("readiness", period="all").select("machine", "counted_hours")
    assert dict(hours.rows()) == {"oven": 167, "press-1": 8 + 7, "saw": 167 - 24}


def test_outages_are_filled_within_service_dates_also_for_a_machine_without_rows(project):
    project.write(
        "logs/log.csv", csv("03-02 00:00,03-02 06:00,fault; 03-05 00:00,03-06 00:00,fault")
    )
    project.write(
        "register.csv",
        "machine,in_service,out_of_service,Site\nm,,,north\nspare,2025-03-03,2025-03-05,south\n",
    )
    source = 'end = "end"\ngaps = "Run"\nsince = 2025-03-01'
    project.write("readiness.toml", settings(top='machines = "register.csv"', source=source))
    project.refresh()
    whole = project.table("readiness", period="all")
    assert whole.select("machine", "counted_hours", "ready_hours").rows() == [
        ("m", 120, 90),
        ("spare", 48, 48),
    ]
    assert project.table("machines").select("rows", "Site").rows() == [(2, "north"), (0, "south")]
    assert project.table("problems", kind="assumed_time").is_empty()


def test_assumed_hours_are_told_once(project):
    project.write("logs/a.csv", csv("00:00,01:00,fault; 09:00,10:00,fault", "a"))
    project.write("logs/b.csv", csv("03:00,05:00,fault", "b"))
    project.write("readiness.toml", settings(source='end = "end"\ngaps = "run"'))
    project.refresh()
    [message] = project.table("problems", kind="assumed_time")["message"]
    assert "3.00 hours before" in message and "5.00 hours after" in message


def test_aliases_and_labels_in_no_class(project, run):
    aliases = '[aliases]\nrepair = ["Korjaus", "s*"]'
    run(
        "00:00, RUN; 01:00,korjaus; 02:00,seal; 03:00,setup; 04:00,odd", until="06:30", more=aliases
    )
    assert stays(project) == ["run 1", "repair 2", "setup 1+"]
    [message] = project.table("problems", kind="unlisted_label")["message"]
    assert "'odd' (2.50 hours)" in message


def test_nightly_gaps_that_break_the_model_bring_a_suggestion(project, run):
    days = (f"03-0{d} 06:00,03-0{d} 07:00,setup; 03-0{d} 07:00,03-0{d} 14:00,run" for d in "345")
    rows = ";".join(days)
    assert run(rows)["basis"] == "observed"
    assert 'gaps = "excluded"' in project.table("problems", kind="broken_history")["message"][0]
    assert run(rows, source='gaps = "excluded"')["transitions"] == 5
    assert project.table("problems", kind="broken_history").is_empty()


def test_two_sources_of_one_machine_make_one_timeline(project):
    project.write("logs/shifts.csv", csv("06:00,14:00,run"))
    project.write("stops.csv", csv("08:00,09:00,fault; 06:00,14:00,run; 15:00,16:00,fault"))
    second = settings(more="").partition("[[sources]]")[2].replace("logs/*.csv", "stops.csv")
    project.write("readiness.toml", settings(more=f"[[sources]]{second}{BARE}"))
    project.refresh()
    assert stays(project) == ["run 2", "fault 1", "run 5+", "fault 1+"]
    assert project.table("source_files").select(pl.col("rows_dropped").sum()).item() == 1


def kinds(project):
    return project.table("problems")["kind"].to_list()


def test_names_are_kept_as_they_are_and_near_twins_are_told(project):
    for number, name in enumerate(["Saw 1", " saw  1 ", '"two\nlines"']):
        project.write(f"logs/{number}.csv", csv("06:00,07:00,run", name))
    project.write("readiness.toml", settings())
    names = project.refresh().table("machines")["machine"]
    assert names.to_list() == ["Saw 1", "saw  1", "two\nlines"]
    [message] = project.table("problems", kind="similar_names")["message"].unique()
    assert message.startswith("'Saw 1', 'saw  1' count as different machines")


@pytest.mark.parametrize(
    ("last", "state", "minutes", "reason"),
    [
        ("fault", "fault", 0, None),
        ("repair", "repair", 0, None),
        ("run", "run", 600, None),
        ("odd", "run", 600, "unknown_state"),
    ],
)
def test_the_newest_change_has_no_hours_but_is_the_present_state(
    project, last, state, minutes, reason
):
    project.write("logs/log.csv", csv(f"00:00,run; 02:00,fault; 10:00,run; 20:00,{last}"))
    project.write("readiness.toml", settings(source="", more=""))
    assert project.refresh().table("readiness", period="all")["counted_hours"].item() == 20
    present = project.sql("SELECT state, minutes_in_state FROM latest_state")
    assert present == [{"state": state, "minutes_in_state": minutes}]
    forecast = project.table("forecasts", horizon_hours=1).row(0, named=True)
    assert (forecast["state"], forecast["reason"]) == (state, reason)
    if not reason:
        assert (forecast["ready_probability"] > 0.5) == (state == "run")


def test_an_open_row_ends_when_its_machine_retires(project):
    project.write("logs/a.csv", csv("03-01 00:00,run; 03-03 00:00,fault", "a"))
    project.write("logs/b.csv", csv("03-01 00:00,run; 04-01 00:00,run", "b"))
    project.write("register.csv", "machine,out_of_service\na,2025-03-04\n")
    project.write("readiness.toml", settings(top='machines = "register.csv"', source=""))
    whole = project.refresh().table("readiness", period="all", machine="a")
    assert whole.select("counted_hours", "ready_hours", "coverage").row(0) == (72, 48, 1)


def test_the_hours_of_open_intervals_are_told(project, run):
    run("06:00,,fault; 16:00,17:00,fault", source='gaps = "run"')
    [message] = project.table("problems", kind="open_rows")["message"]
    assert "10.00 hours" in message


def test_the_fleets_coverage_counts_machines_of_which_a_whole_period_is_unknown(project):
    project.write("logs/a.csv", csv("03-01 00:00,03-04 00:00,run", "a"))
    project.write("logs/b.csv", csv("03-01 00:00,03-02 00:00,run", "b"))
    project.write("readiness.toml", settings(top='periods = ["day"]'))
    assert "coverage 66.7%" in project.run()
    fleet = project.sql("SELECT machines, coverage FROM fleet_readiness ORDER BY period_start")
    assert [tuple(row.values()) for row in fleet] == [(2, 1), (1, 0.5), (1, 0.5)]


def test_nothing_is_assumed_of_a_source_that_cannot_be_read(project):
    project.write("logs/log.csv", "another,table\n1,2\n")
    project.write("register.csv", "machine\nm\n")
    source = 'end = "end"\ngaps = "run"\nsince = 2025-03-01\nuntil = 2025-04-01'
    project.write("readiness.toml", settings(top='machines = "register.csv"', source=source))
    assert project.refresh().table("readiness").is_empty()


def test_a_register_that_misses_the_logs_names_is_told(project):
    project.write("logs/log.csv", csv("06:00,07:00,fault", "007"))
    project.write("register.csv", "machine\n7\n")
    source = 'end = "end"\ngaps = "run"'
    project.write("readiness.toml", settings(top='machines = "register.csv"', source=source))
    assert "unmatched_register" in kinds(project.refresh())


def test_sources_that_disagree_on_a_machines_gaps_are_told(project):
    project.write("logs/stops.csv", csv("06:00,07:00,fault; 12:00,13:00,fault"))
    second = "[[sources]]" + settings(more='gaps = "excluded"').partition("[[sources]]")[2]
    project.write("readiness.toml", settings(more=f'gaps = "run"\n{second}{BARE}'))
    assert "clashing_gaps" in kinds(project.refresh())


def test_a_window_that_runs_into_the_future_is_told(project):
    project.write("logs/log.csv", csv("06:00,07:00,run"))
    project.write("readiness.toml", settings(top="", source='end = "end"\nuntil = 2099-01-01'))
    assert "runs to 2099-01-01" in project.run()
