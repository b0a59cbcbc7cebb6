"""`run`, `backtest` and `export`, as users call them."""

import json
import tomllib

import numpy as np
import polars as pl
import pytest
from pytest import approx

from tests.conftest import Project
from tests.dagster_project.test_real_logs import COMPUTERS
from tests.histories import cycles, pieces_of
from tests.logs import BARE, settings

ODD_NAME = 'press "7" \x7f [states] \\ ö'


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    project, rng = Project(tmp_path_factory.mktemp("fleet")), np.random.default_rng(0)
    draws = {"run": lambda rng: 9 * rng.weibull(3), "fault": lambda rng: rng.lognormal(0, 1)}
    histories = {
        ODD_NAME: [*cycles(rng, 80, **draws, setup=0.5), *cycles(rng, 20, **draws), ("run", 3)],
        "cut": [("run", 10), ("fault", 1), ("run", 4), ("setup", 1), ("fault", 5)],
        "idle": [("run", 10)],
    }
    rows = pieces_of(histories).rename({"started_at": "start", "ended_at": "end"})
    project.write("logs/log.csv", rows.write_csv(datetime_format="%FT%T%.6f"))
    more = '[fits]\nperiods = ["all"]\n[model_checks]\nenabled = false\n[report]\nenabled = false'
    project.write("readiness.toml", settings(top='periods = ["all", "month"]', more=more))
    project.run()
    return project


def export(fleet, *arguments, exit_code=0):
    return fleet.command("export", "--project", fleet.folder, *arguments, exit_code=exit_code)


def solved_readiness(fleet, text):
    tables = json.loads(fleet.command("solve", fleet.write("model.toml", text), "--format", "json"))
    return tables["readiness"][0]["readiness"]


def test_run_publishes_forecasts(fleet):
    reasons = fleet.table("forecasts", horizon_hours=8)["reason"].to_list()
    assert reasons == ["stale_log", "stale_log", None]
    own = fleet.table("forecasts", machine=ODD_NAME)["ready_probability"].to_list()
    assert [row["expected_ready"] for row in fleet.sql("FROM fleet_forecast")] == own


@pytest.mark.parametrize(
    ("machine", "period", "day"),
    [(ODD_NAME, "all", None), (ODD_NAME, "month", "2025-01-31"), ("cut", "all", None)],
)
def test_an_exported_model_solves_to_the_published_readiness(fleet, machine, period, day):
    text = export(fleet, machine, "--period", period, *(["--on", day] if day else []))
    published = fleet.table("readiness", machine=machine, period=period)["readiness"][0]
    assert solved_readiness(fleet, text) == approx(published, abs=1e-9)


def test_an_export_has_the_fitted_laws(fleet):
    transitions = tomllib.loads(export(fleet, ODD_NAME))["transitions"]
    laws = {(each["from"], each["to"]): each.get("law") for each in transitions}
    best = fleet.table("sojourn_fits", machine=ODD_NAME, from_state="run", to_state="fault")
    assert laws["run", "fault"]["family"] == best.filter("is_best")["family"].item()
    assert laws["setup", "run"] == {"family": "empirical", "values": [30]}


def test_editing_an_export_gives_the_levers_gain(fleet):
    blocks = export(fleet, "cut").split("[[transitions]]")
    for place, block in enumerate(blocks):
        if 'from = "fault"' in block:
            head, mean = block.split("mean_minutes = ")
            blocks[place] = f"{head}mean_minutes = {0.9 * float(mean)}\n"
    lever = fleet.table("levers", machine="cut", period="all", lever="shorter", from_state="fault")
    edited = solved_readiness(fleet, "[[transitions]]".join(blocks))
    assert edited == approx(14 / 20.4) == 14 / 21 + lever["readiness_gain"].item()


@pytest.mark.parametrize(
    ("arguments", "exit_code", "message"),
    [
        (["cutt"], 2, "Did you mean 'cut'?"),
        (["cut", "--period", "week"], 2, "choose one of: all, month"),
        (["cut", "--on", "2020-01-01"], 2, "no counted time in a period that holds 2020-01-01"),
        (["idle"], 1, "two or more states that all reach each other"),
        (["cut", "--out", "nowhere"], 1, "Run `readiness run` first"),
    ],
)
def test_export_says_what_is_wrong(fleet, arguments, exit_code, message):
    assert message in export(fleet, *arguments, exit_code=exit_code)


def test_backtest_prints_scores_and_publishes_a_table_that_a_run_keeps(fleet):
    assert fleet.table("backtest_forecasts").is_empty()
    printed = fleet.command("backtest", fleet.folder, "--split", "2025-01-25", "--every-hours", 5)
    fleet.run()
    query = "SELECT avg((ready_probability - was_ready::INT) ^ 2) AS brier FROM backtest_forecasts"
    brier = fleet.sql(f"{query} WHERE horizon_hours = 8")[0]["brier"]
    assert f"{brier:.6g}" in printed and "markov_chain" in printed and "share_ready" in printed


def test_forecasts_beat_the_baselines_on_real_outages(project, real_logs):
    project.write("readiness.toml", COMPUTERS.format(data=real_logs, system=16) + BARE)
    project.run()
    start, end = project.table("machines").select(pl.col("window_start", "window_end")).row(0)
    split = (start + 0.6 * (end - start)).isoformat()
    options = "--split", split, "--every-hours", 5, "--format", "json"
    scores = json.loads(project.command("backtest", project.folder, *options))["brier_scores"]
    ratios = {row["horizon_hours"]: row["ratio_to_best"] for row in scores}
    assert max(ratios[8], ratios[24]) <= 0.85 and max(ratios[1], ratios[72]) <= 1.05
