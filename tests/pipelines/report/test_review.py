"""The review of a chosen period and group, against the tables; and finding one's way in it."""

import datetime as dt
import re

import numpy as np
import polars as pl
import pypdfium2
import pytest
from pytest import approx

from fleet_readiness.pipelines.ingest.reading import batch, readings
from tests import failure_logs
from tests.conftest import Project
from tests.dagster_project.test_real_logs import with_causes
from tests.logs import csv, settings
from tests.pipelines.report.publishing import example, figure, publish
from tests.test_same_figures import write_mixed_fleet

FEBRUARY = "period = 'month' AND period_start = '2025-02-01'"


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return publish(example("fleet", tmp_path_factory.mktemp("review")))


@pytest.fixture(scope="module")
def system_2(tmp_path_factory, real_logs):
    project = Project(tmp_path_factory.mktemp("system_2"))
    project.write("m.csv", "machine,rack\n" + "".join(f"2/{n},{'AB'[n % 2]}\n" for n in range(49)))
    contract = '[[contracts]]\nname = "c"\nexcused = ["Facilities", "Human Error"]\ntarget = 0.997'
    return publish(with_causes(project, real_logs, 'machines = "m.csv"', contract))


def shown(value):
    """As the page rounds it."""
    return approx(value, abs=0.51 if value >= 99 else 0.051)


def assert_review(report, project, period, attribute, value):
    where = f"period_start = '{period}-01' AND {attribute} = '{value}'"
    report.choose(period=period, group=f"{attribute}={value}")
    of_group = f"period = 'month' AND period_start = '{period}-01' AND attribute = '{attribute}'"
    groups = project.sql(
        f"FROM readiness_by_attribute WHERE {of_group} ORDER BY observed_readiness"
    )
    (own,) = (row for row in groups if row["value"] == value)
    assert figure(report.text("h1 em")) == shown(100 * own["observed_readiness"])
    texts = report.page.locator("header dd").all_inner_texts()
    figures = [figure(text) / (60 if "min" in text else 1) for text in texts]
    assert figures[:3] == [own["failures"], shown(own["mtbf_hours"]), shown(own["mttr_hours"])]
    assert [(row[0], figure(row[1])) for row in report.cells("#groups")] == [
        (row["value"], shown(100 * row["observed_readiness"])) for row in groups
    ]

    machines = project.sql(
        f"FROM readiness_monthly WHERE {where} ORDER BY observed_readiness, mtbf_hours, machine"
    )
    assert [(row[0], figure(row[1]), int(row[3])) for row in report.cells("#machines")] == [
        (row["machine"], shown(100 * row["observed_readiness"]), row["failures"])
        for row in machines[:20]
    ]
    sums = "SELECT {0} AS name, sum(hours) AS hours, sum(stops) AS stops FROM causes_monthly"
    sums += " WHERE {1} GROUP BY {0} ORDER BY hours DESC, stops DESC, name"
    causes = project.sql(sums.format("cause", where))
    assert_pareto(report.cells("#causes"), causes)
    assert report.trace("#jack-knife")["x"] == [row["stops"] for row in causes if row["stops"]]

    (contract,) = project.sql(
        "SELECT sum(ready_hours) / sum(counted_hours - excused_hours) AS share "
        f"FROM contracts_monthly WHERE {where}"
    )
    assert figure(report.cells("#contracts")[0][1]) == shown(100 * contract["share"])
    report.click("#causes", causes[0]["name"])
    return project.sql(sums.format("subcause", f"{where} AND cause = '{causes[0]['name']}'"))


def assert_pareto(cells, rows):
    expected = [(row["name"], shown(row["hours"]), row["stops"]) for row in rows[:12]]
    assert [(row[0], figure(row[1]), figure(row[2])) for row in cells] == expected


def test_the_example_opens_on_its_last_whole_month_and_any_other_can_be_chosen(fleet, open_report):
    report = open_report(fleet, view="")
    (february,) = fleet.sql(f"FROM fleet_trend WHERE {FEBRUARY}")
    headline = (
        f"The fleet was ready {february['observed_readiness']:.1%} of the time in February 2025."
    )
    assert report.text("h1") == headline
    lede = report.text(".lede")
    assert f"{-100 * february['observed_change']:.2f} points less than in January 2025" in lede
    assert "met its target of 95%" in lede and "Renew 'saw chain' every" in lede
    assert_review(report, fleet, "2025-01", "site", "South")

    (plan, _), (law, _) = (fleet.table(name).to_dicts() for name in ("renewal_plans", "part_lives"))
    assert report.cells("#parts")[0][2] == f"{law['shape']:.2f}"
    curve = report.page.locator("#parts .chart").nth(1).evaluate("c => c.data[0]")
    assert min(curve["y"]) == approx(plan["cost_per_hour"], rel=0.01)
    lives = report.trace("#parts", 1)
    assert np.polyfit(np.log(lives["x"]), lives["y"], 1)[0] == approx(law["shape"], rel=0.15)
    hoses = fleet.table("demand", cause="Hydraulic hose")["stops_high"].to_list()
    assert [figure(text) for text in report.cells("#spares")[0][2::2]] == hoses


def test_system_2_down_to_single_stops(system_2, open_report):
    report = open_report(system_2)
    subcauses = assert_review(report, system_2, "2003-03", "rack", "B")
    assert_pareto(report.cells("#subcauses"), subcauses)
    report.click("#subcauses", subcauses[0]["name"])
    local = pl.col("started_at").dt.convert_time_zone("America/Denver")
    stops = system_2.table("stops", subcause=subcauses[0]["name"]).filter(
        local.dt.strftime("%Y-%m") == "2003-03", pl.col("machine").str.contains("[13579]$")
    )
    assert {(*row[:2], row[-1]) for row in report.cells("#stops")} == {
        (machine, time, f"{file}, row {row}")
        for machine, time, file, row in stops.select(
            "machine", local.dt.strftime("%-d %b %Y, %H:%M"), "file", "row"
        ).rows()
    }


def test_the_address_holds_the_whole_view(system_2, open_report):
    def state():
        report.settle()
        return report.text("h1"), report.cells("#machines"), page.evaluate("Math.round(scrollY)")

    report = open_report(system_2, view="#?period=2003-03")
    page = report.page
    page.get_by_role("searchbox").fill("2/2")
    page.locator("#causes").evaluate("section => section.scrollIntoView()")
    page.wait_for_url("**at=causes*")
    before = state()
    assert len(before[1]) == 11
    page.reload()
    assert state() == before
    mailed = open_report(system_2, width=800, view=f"#{page.url.partition('#')[2]}")
    assert mailed.cells("#machines") == before[1]
    assert abs(mailed.page.locator("#causes").bounding_box()["y"]) < 2

    text = "".join(s.get_textpage().get_text_range() for s in pypdfium2.PdfDocument(page.pdf()))
    assert "Only the 11 of 49 machines with “2/2” in their name" in text
    assert state() == before

    # A cell of the heat map leads to its machine in its period.
    page.locator("#machines .chart").evaluate(
        "c => c.emit('plotly_click', {points: [{x: 30, y: 0}]})"
    )
    report.settle()
    assert re.fullmatch(rf"{before[1][0][0]} was ready .* in July 1999.", report.text("h1"))
    shown_range = "() => document.querySelector('#timeline .chart').layout.xaxis.range.join()"
    assert page.evaluate(shown_range).startswith("1999-07-01")
    page.get_by_role("button", name="Last week").click()
    page.wait_for_url("**zoom=*")
    page.set_viewport_size({"width": 700, "height": 900})
    page.reload()
    report.settle()
    assert page.evaluate(shown_range).startswith("2005-09")
    page.set_viewport_size({"width": 1100, "height": 900})
    page.go_back()
    assert state() == before

    lost = open_report(system_2, view="#machine/nobody?period=1066")
    assert "does not have the period 1066, nor a page for nobody" in lost.text("[role=alert]")


def test_by_keyboard_on_a_phone_in_the_dark_and_on_paper(system_2, open_report):
    report = open_report(system_2, width=360, view="#?period=2003-03", color_scheme="dark")
    page, keys = report.page, report.page.keyboard
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(22, 27, 33)"
    assert not report.overflows()
    heights = page.locator("td a, nav a, button, select").evaluate_all(
        "all => all.map(e => e.offsetHeight)"
    )
    assert min(heights) >= 44

    page.locator("#to-period").focus()
    for key in ("Tab", "Enter", "Enter"):
        keys.press(key)
    assert (report.text("h1")[-13:], report.focused()) == ("January 2003.", "Earlier period")
    page.get_by_role("button", name="Next").press("Enter")
    assert report.focused() == "Next"
    keys.press("Enter")
    assert report.focused() == "Previous"

    last = report.cells("#machines")[-1][0]
    page.locator("#machines td a").last.press("Enter")
    assert report.focused().startswith(f"{last} was ready")
    page.go_back()
    report.settle()
    assert report.focused() == last

    text = "".join(s.get_textpage().get_text_range() for s in pypdfium2.PdfDocument(page.pdf()))
    assert len(set(re.findall(r"^2/\d+(?= [\d.]+%)", text, re.MULTILINE))) == 49


def test_what_is_thin_lost_or_alike_is_shown_as_it_is(project, open_report, monkeypatch):
    for module in (readings, batch):
        monkeypatch.setattr(module, "MOST_PROBLEMS", 3)
    names = [f"north plant, hall {hall}, press line 7, station 12" for hall in "AB"]
    rows = "01-28 00:00,02-20 00:00,run; 02-20 00:00,02-21 00:00,fault; 02-21 00:00,03-01 00:10,run"
    project.write("logs/a.csv", csv(rows + "; x,y,run" * 25, f'"{names[0]}"'))
    project.write("logs/b.csv", csv("01-28 00:00,03-05 00:00,run", f'"{names[1]}"'))
    project.write("readiness.toml", settings(top='periods = ["month"]', more=""))
    report = open_report(publish(project))
    assert "28 Jan 2025 to 4 Mar 2025" in report.text(".masthead")
    assert "And 24 more like it." in report.text(".cautions")
    assert report.trace("#machines")["text"][0][2] == "(10.0 min)"
    labels = report.page.locator("#machines .ytick").all_text_contents()
    assert ["hall A" in labels[0], "hall B" in labels[1]] == [True, True]
    report.click("nav", "The model →")
    gained = project.table("levers", lever="shorter")["hours_gained"].sum()
    assert figure(report.text("#levers strong")) == approx(gained / 36 * 30.4, rel=0.05)


def test_shifts_and_what_is_getting_worse(project, open_report):
    hours = np.r_[np.arange(200, 13_000, 400), np.arange(13_000, 17_500, 40)]
    shifts = ", ".join(
        f'{{ name = "{name}", start = "{start}", end = "{end}" }}'
        for name, start, end in (("early", "00:00", "12:00"), ("late", "12:00", "24:00"))
    )
    register = f"machine,in_service\nm,{dt.date(2020, 1, 1)}\n"
    calendar = f"[[calendars]]\nshifts = [{shifts}]\n"
    failure_logs.write(
        project, failure_logs.failing(m=hours), failure_logs.window(17_520), calendar, register
    )
    report = open_report(publish(project))
    assert "Failing more often than before: m." in report.text(".lede")
    assert report.trace("#worsening")["y"][-1] == len(hours)
    assert report.page.locator("#worsening .chart").count() == 2
    assert [(row[0], figure(row[2])) for row in report.cells("#shifts")] == (
        project.table("shifts", period="all")["shift", "failures"].rows()
    )


def test_a_mixed_fleet_says_whose_figures_they_are(project, open_report):
    report = open_report(publish(write_mixed_fleet(project, "")))
    assert report.text("h1") == "The fleet was ready 93.8% of the time."
    assert report.page.locator("header dd").all_inner_texts() == ["3", "157 h", "10 h", "100%"]
    whose = "Of 3 machines, readiness is known for 2, and failures are counted for 2."
    assert whose in report.text("header") and "2 machines" in report.text(".masthead")


def test_the_command_fixes_what_it_opens_on(fleet, open_report, tmp_path):
    out = ("--out", tmp_path / "output")
    fleet.command("report", fleet.folder, *out, "--period", "2025-01", "--group", "Site = north")
    headline = open_report(Project(tmp_path), view="").text("h1")
    assert re.fullmatch(r"North was ready .* in January 2025.", headline)
    printed = fleet.command("report", fleet.folder, "--period", "2024-01", exit_code=2)
    assert "no such period. It has all, 2025-01 to 2025-03." in printed
    printed = fleet.command("report", fleet.folder, "--group", "site=Norht", exit_code=2)
    assert "Did you mean 'site=North'?" in printed
