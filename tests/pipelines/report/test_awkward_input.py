"""Odd names, thin histories and missing stages each give a tidy page that says what is so."""

import datetime as dt
import re

import polars as pl
import pytest

from fleet_readiness.transforms.report import machines, stays
from tests import shapes
from tests.logs import csv, settings, write_log
from tests.pipelines.report.publishing import publish

MARKUP = "</script><img src=x onerror=alert(1)>"
LABEL = "<b>a</b>&lt;%{x}$y$"
NAMES = [MARKUP, LABEL, "__proto__", "50% #1/ä? " + "long" * 40]


def assert_tidy(report):
    assert not re.search(r"NaN|null|undefined|Infinity|false|\[object", report.text())
    assert not report.overflows()


def write_cycles(project, names, states, repeats):
    """Each machine goes through `states` again and again. Later machines stay up for longer."""
    rows = []
    for number, name in enumerate(names):
        clock = dt.datetime(2025, 3, 3)
        for turn, state in enumerate(states * repeats):
            minutes = 20 + turn % 7 + (100 + 10 * number) * (state == "run")
            start, clock = clock, clock + dt.timedelta(minutes=minutes)
            rows.append({"machine": name, "state": state, "start": start, "end": clock})
    project.write("logs/log.csv", pl.DataFrame(rows).write_csv())


def test_markup_in_any_name_shows_as_that_text(project, open_report):
    write_cycles(project, NAMES, ["run", LABEL], 12)
    project.write("logs/<i>.csv", f"machine,state,start,end\nm,run,{MARKUP},\n")
    project.write("machines.csv", f"machine,<u>site\n{MARKUP},{MARKUP}\n")
    top = 'periods = ["day", "all"]\nmachines = "machines.csv"'
    text = settings(top=top, more=f'[report]\ntitle = "</title>{MARKUP} $data"')
    project.write("readiness.toml", text.replace('"fault"', f'"{LABEL}"'))
    publish(project)

    report = open_report(project)
    page = report.page
    assert page.title() == f"</title>{MARKUP} $data"
    assert [row[0] for row in report.cells("#machines")] == NAMES
    assert LABEL in page.locator("#machines .ytick").all_text_contents()
    assert "logs/<i>.csv" in report.text("#data")
    report.choose(group=f"<u>site={MARKUP}")
    report.click("#causes", LABEL)
    assert report.text("h1").startswith(f"{MARKUP} was ready")
    assert {row[0] for row in report.cells("#stops")} == {MARKUP}
    report.choose(group="")
    page.locator("#machines .chart").hover(position={"x": 300, "y": 12})
    page.locator(".hovertext").wait_for()
    assert page.locator(".hovertext").text_content().startswith(MARKUP)

    report.visit(MARKUP)
    assert report.text("#machine h1").startswith(f"{MARKUP} was ready")
    assert f"<u>site: {MARKUP}" in report.text("#machine .masthead")
    assert LABEL in page.locator("#timeline .ytick").all_text_contents()
    assert LABEL in page.locator("#transitions .annotation").all_text_contents()
    assert page.locator("main img, main b, main u").count() == 0

    page.set_viewport_size({"width": 360, "height": 700})
    for name in NAMES[2:]:
        report.visit(name)
        assert_tidy(report)


def test_thin_histories_say_what_is_not_known(project, open_report):
    logs = {
        "one row": "06:00,07:00,run",
        "no failure": "06:00,08:00,run; 08:00,10:15,setup; 10:15,18:00,run",
        "never ready": "06:00,18:00,fault",
    }
    for name, rows in logs.items():
        project.write(f"logs/{name}.csv", csv(rows, name))
    project.write("readiness.toml", settings(more="[forecasts]\nstale_after_hours = 1"))
    publish(project)

    report = open_report(project)
    assert_tidy(report)
    # 25 of 36 hours are known.
    assert "The logs cover only 69.4%" in report.text(".cautions")
    ranking = [["never ready", "0%"], ["no failure", f"{13 / 16:.1%}"], ["one row", "100%"]]
    assert [row[:2] for row in report.cells("#machines")] == ranking
    report.click("nav", "The model →")
    assert "For 2 of 3 machines" in report.text(".cautions")
    report.page.go_back()
    for name in logs:
        report.visit(name)
        assert_tidy(report)
        if name == "one row":
            assert "taken to be the share observed" in report.text("#machine .cautions")
            assert "There is no forecast" in report.text("#machine-forecast")
        if name == "no failure":
            assert report.page.locator("#machine dd").all_inner_texts() == ["0", "–", "–", "100%"]


def test_sections_with_nothing_to_show_are_absent_and_times_are_local(project, open_report):
    rows = "10-25 23:00,run; 10-26 02:40,fault; 10-26 02:10,run"
    write_log(project, rows, until="10-27 00:00", zone="Europe/Warsaw")
    publish(project)

    report = open_report(project)
    assert_tidy(report)
    assert report.page.locator("#forecast, #contracts, #shifts, #parts, #groups").count() == 0
    report.visit("m")
    assert_tidy(report)
    assert report.text("#checks").count("turned off") == 2
    assert report.trace("#timeline")["hovertext"][1] == (
        "fault, 30 min<br>26 Oct 2025, 02:40 to 26 Oct 2025, 02:10"
    )


def test_a_project_with_no_counted_time(project, open_report):
    write_log(project, "06:00,07:00,off")
    publish(project)
    report = open_report(project)
    assert report.text("h1") == "There is no counted time to report."
    assert_tidy(report)


def test_a_machine_with_a_memory_is_flagged(project, open_report):
    write_cycles(project, ["m"], ["run", "fault", "run", "setup"], 30)
    project.write("readiness.toml", settings(more="[fits]\nenabled = false"))
    publish(project)
    report = open_report(project)
    report.click("nav", "The model →")
    assert "1 of 1 model tested failed the Markov check" in report.text(".cautions")
    report.page.go_back()
    report.visit("m")
    assert "The Markov check fails (p" in report.text("#machine .cautions")


def test_what_is_left_out_of_a_large_fleet_is_said(project, open_report, monkeypatch):
    monkeypatch.setattr(machines, "MOST_MACHINES", 22)
    monkeypatch.setattr(stays, "MOST_TIMELINE_STAYS", 22 * 5)
    names = [f"m{number:02}" for number in range(25)]
    write_cycles(project, names, ["run", "fault"], 3)
    project.write("readiness.toml", settings(top='periods = ["day"]'))
    publish(project)

    report = open_report(project)
    assert "Only the 22 machines that were least ready" in report.text("#machines")
    report.page.get_by_role("button", name="Next").click()
    ranked = project.table("readiness").sort("observed_readiness")["machine"].to_list()
    assert [row[0] for row in report.cells("#machines")] == ranked[20:]
    assert report.page.locator("#machines a").all_inner_texts() == ranked[20:22]
    report.page.get_by_role("searchbox").fill("M07")
    assert [row[0] for row in report.cells("#machines")] == ["m07"]
    report.visit("m07")
    assert "the latest 5 of its 6 stays" in report.text("#timeline")
    assert "3 Mar 2025" in report.text("#states .finding")
    assert_tidy(report)


def test_a_caution_stands_under_the_headline_and_on_its_machines_page(project, open_report):
    write_cycles(project, ["a", "b"], ["run", "fault"], 12)
    project.write("logs/more.csv", csv("03-05 00:00,03-05 09:00,odd", "b"))
    project.write("readiness.toml", settings(more=""))
    publish(project)

    report = open_report(project)
    assert "In doubt. logs/more.csv, row 2: The label 'odd'" in report.text("#fleet h1 + .cautions")
    report.visit("b")
    assert "The label 'odd'" in report.text("#machine h1 + .cautions")
    assert "With the laws’ means" not in report.text("#machine")
    report.visit("a")
    assert "odd" not in report.text("#machine header")


@pytest.mark.parametrize(
    ("keys", "headline"),
    [
        ("instants = true", "The logs have 2 failures."),
        ('totals = true\nduration = "Hours"', "was ready 93.8% of the time."),
    ],
)
def test_logs_of_instants_and_of_totals(project, open_report, keys, headline):
    lines = ["machine,start,Hours", "m,2025-03-01,1", "m,2025-03-02,2"]
    publish(shapes.write(project, lines, f"{shapes.OUTAGES}{keys}", more=""))
    report = open_report(project)
    assert report.text("h1").endswith(headline)
    assert_tidy(report)
    if "totals" in keys:
        report.page.locator("#fleet h1 a").click()
        report.page.locator("#machine h1").wait_for()
        assert_tidy(report)
