"""The example projects' reports in a browser, against their published tables."""

import re

import polars as pl
import pypdfium2
import pytest
from pytest import approx

from tests.pipelines.report.publishing import example, figure, publish


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    project = example("fleet", tmp_path_factory.mktemp("report"))
    project.printed = project.run()
    return project


def test_the_fleet_shows_the_figures_of_the_tables(fleet, open_report):
    report = open_report(fleet)
    in_terminal = re.search(r"Fleet readiness (\S+%)", fleet.printed)[1]
    assert report.text("h1") == f"The fleet was ready {in_terminal} of the time."

    whole = fleet.table("readiness", period="all").sort("observed_readiness")
    assert [row[:4] for row in report.cells("#machines")] == [
        [
            row["machine"],
            f"{row['observed_readiness']:.1%}",
            "{readiness:.1%} ({readiness_low:.1%} to {readiness_high:.1%})".format(**row),
            str(row["failures"]),
        ]
        for row in whole.iter_rows(named=True)
    ]

    months, hours = fleet.table("readiness", period="month"), pl.col("counted_hours")
    trend = months.group_by("period_start").agg(share=pl.sum("ready_hours") / hours.sum())
    assert report.trace("#trend")["y"] == approx(trend.sort("period_start")["share"].to_list())
    assert [list(filter(None, line)) for line in report.trace("#machines")["z"]] == [
        approx(months.filter(machine=name)["observed_readiness"].to_list())
        for name in whole["machine"]
    ]

    expected = fleet.table("fleet_forecast")["expected_ready"]
    assert [row[1] for row in report.cells("#forecast")] == [f"{each:.1f}" for each in expected]

    report.click("nav", "The model →")
    down = fleet.table("state_probabilities", period="all").filter(pl.col("state_class") != "ready")
    pareto = down.group_by("state").agg(pl.sum("hours")).sort("hours", descending=True)
    shown = report.cells("#downtime")
    assert [(row[0], figure(row[1])) for row in shown] == [
        (state, approx(hours, abs=0.5)) for state, hours in pareto.rows()
    ]
    assert shown[-1][-1] == "100%"

    levers = fleet.table("levers", period="all").group_by("lever", "from_state", "to_state")
    best = levers.agg(pl.sum("hours_gained"))["hours_gained"].max()
    assert figure(report.cells("#levers")[0][-1]) == approx(best, abs=0.5)
    days = (whole["period_end"].max() - whole["period_start"].min()).days
    assert figure(report.text("#levers strong")) == approx(best / days * 365.25 / 12, rel=0.05)


def test_a_machine_shows_the_figures_of_the_tables(fleet, open_report):
    report = open_report(fleet)
    report.visit("welder-1")
    key = {"machine": "welder-1", "period": "all"}
    whole = fleet.table("readiness", **key).row(0, named=True)
    header = report.text("#machine header")
    assert f"welder-1 was ready {whole['observed_readiness']:.1%} of the time." in header
    assert f"Long-run readiness, by the model: {whole['readiness']:.1%}" in header
    assert f"{whole['readiness_low']:.1%} to {whole['readiness_high']:.1%}" in header
    assert "site: North" in header
    figures = report.page.locator("#machine dd").all_inner_texts()
    assert [figure(text) for text in figures] == approx(
        [whole["failures"], whole["mtbf_hours"], whole["mttr_hours"], 100], rel=0.02
    )

    states = fleet.table("state_probabilities", **key).sort("hours", descending=True)
    assert [row[:3] for row in report.cells("#states")] == [
        [state, f"{limit:.1%}", f"{share:.1%}"]
        for state, limit, share in states["state", "limit_probability", "observed_share"].rows()
    ]
    transitions = fleet.table("transition_counts", **key)["from_state", "to_state", "transitions"]
    shown = {(row[0], row[1], figure(row[2])) for row in report.cells("#transitions")}
    assert shown == set(transitions.rows())

    stays = fleet.table("state_sequences", machine="welder-1")
    timeline = report.trace("#timeline")
    assert timeline["base"] == stays["started_at"].dt.strftime("%FT%T%.3f").to_list()
    assert timeline["x"] == approx((stays["minutes"] * 60_000).to_list())

    state = states["state"][0]
    laws = fleet.table("sojourn_fits", **key, from_state=state, is_best=True)
    family = laws.filter(pl.col("to_state").is_null())["family"].item()
    assert family.replace("_", " ") in report.text("#stays figure").lower()
    assert sum(report.trace("#stays")["y"]) == stays.filter(state=state, censored=False).height

    sojourns = fleet.table("conditional_sojourns", **key).filter(pl.col("stays") >= 10)
    dots = report.trace("#shapes", 5)
    assert dots["y"] == approx(sojourns["kurtosis"].to_list(), abs=0.005)
    assert f"p = {fleet.table('model_checks', **key)['markov_p'].item():.3f}" in report.text(
        "#checks"
    )
    forecasts = fleet.table("forecasts", machine="welder-1")["ready_probability"]
    chances = [figure(row[1]) / 100 for row in report.cells("#machine-forecast")]
    assert chances == approx(forecasts.to_list(), abs=0.005)


def test_it_fits_a_phone_and_a_sheet_of_paper(fleet, open_report):
    report = open_report(fleet, width=360)
    assert not report.overflows()
    report.visit("harvester-1")
    assert not report.overflows()

    report.page.set_viewport_size({"width": 1400, "height": 900})
    report.settle()
    for sheet in pypdfium2.PdfDocument(report.page.pdf(format="A4")):
        text = sheet.get_textpage()
        boxes = [text.get_rect(i) for i in range(text.count_rects())]
        assert max(right for _, _, right, _ in boxes) < sheet.get_width() - 30


def test_a_plant_without_logs(tmp_path, open_report):
    project = example("sugar-mill", tmp_path)
    publish(project)
    report = open_report(project, width=360)
    counts = project.table("count_availability", period="all").sort("availability")
    assert [(row[0], row[1], int(row[3])) for row in report.cells("#counts")] == [
        (machine, f"{share:.1%}", failures)
        for machine, share, failures in counts["machine", "availability", "failures"].rows()
    ]
    plant = project.table("system_availability", period="all")["availability"].item()
    assert f"plant is up {plant:.4%} of the time" in report.text("#systems")
    assert not re.search(r"NaN|null|undefined", report.text())
    assert not report.overflows()
