import json
import subprocess
import sys

import pytest
from pytest import approx

from tests.conftest import ROOT

CENTRE = ROOT / "examples" / "milling-centre"
PAIR = """
[components.a]
life = { rate = 0.01 }
repair = { rate = 0.1 }
[components.b]
life = { rate = 0.02 }
repair = { rate = 0.1 }
[system]
"""
STATE_MODEL = """
states = { ready = ["Run"], failed = ["Repair"] }
transitions = [
    { from = "Run", to = "Repair", probability = 1, mean_minutes = 90 },
    { from = "Repair", to = "Run", probability = 1, mean_minutes = 10 },
]
"""


@pytest.fixture
def solve(project):
    def tables(model, *flags):
        path = project.write("model.toml", model) if isinstance(model, str) else model
        return json.loads(project.command("solve", path, "--format", "json", *flags))

    return tables


@pytest.fixture
def refusal(project):
    def message(model, *flags):
        return project.command("solve", project.write("model.toml", model), *flags, exit_code=2)

    return message


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize(
    ("model", "states", "printed", "recomputed", "mttf_hours"),
    [
        ("standby-pair", 5, 0.9962, (0.996160, 0.999027, 0.996243, 0.958890), 20926.22),
        ("series", 3, 0.8994, (0.899421, 0.941110, 0.900621, 0.384589), 1046.48),
        ("load-sharing", 7, 0.9751, (0.975084, 0.982440, 0.975308, 0.670853), 2473.02),
        ("standby", 9, 0.9766, (0.976617, 0.982877, 0.976811, 0.683124), 2597.86),
    ],
)
def test_the_milling_centres_four_systems(solve, model, states, printed, recomputed, mttf_hours):
    tables = solve(CENTRE / f"{model}.toml", "--at", 10_000, "--at", 100, "--at", 1000)
    late, early, middle = tables["system_availability"]
    (summary,) = tables["system_summary"]
    ours = late["availability"], early["availability"], late["mean_availability"]
    assert (*ours, middle["reliability"]) == approx(recomputed, abs=5e-7)
    assert summary["steady_availability"] == approx(printed, abs=5e-5)
    assert summary["mttf_hours"] == approx(mttf_hours, abs=0.005)
    assert summary["states"] == len(tables["system_states"]) == states
    assert (summary["method"], tables["notes"]) == ("exact", [])


def test_the_milling_centre_if_all_repairs_go_on(solve):
    model = (CENTRE / "load-sharing.toml").read_text() + 'while_down = "repair"'
    (row,) = solve(model, "--at", 10_000)["system_availability"]
    assert row["availability"] == approx(0.975149, abs=5e-7)


@pytest.mark.parametrize(
    ("model", "screw", "sub_assembly"),
    [
        ("load-sharing", (0.975084, 0.978072, 0.98625, 0.99039), (0.975873, 0.978473, 0.979379)),
        ("standby", (0.976617, 0.979615, 0.987818, 0.991972), (0.977184, 0.979028, 0.979662)),
    ],
)
def test_the_milling_centres_sensitivity_tables(solve, model, screw, sub_assembly):
    sweeps = (
        "--sweep=components.screw.repair.rate=0.01688,0.02,0.04,0.08",
        "--sweep=components.left.repair.rate=0.00672,0.008,0.02,0.04",
    )
    rows = solve(CENTRE / f"{model}.toml", "--at", 10_000, *sweeps)["system_sweep"]
    assert column(rows, "availability") == approx((*screw, screw[0], *sub_assembly), abs=5e-7)
    assert (rows[5]["parameter"], rows[5]["value"]) == ("components.left.repair.rate", 0.008)


def test_other_laws_enter_by_their_means_and_the_output_says_so(solve):
    tables = solve(CENTRE / "true-laws.toml")
    parts = tables["system_components"][:2]
    assert [1 / part["mean_life_hours"] for part in parts] == approx([3.391e-4, 4.544e-4], 2e-4)
    assert [1 / part["mean_repair_hours"] for part in parts] == approx([0.01688, 0.00672], 1e-3)
    assert tables["system_summary"][0]["method"] == "exact, laws by their means"
    assert "screw, left, right are not exponential" in tables["notes"][0]["note"]


def test_the_sugar_mill_with_its_printed_rates(solve):
    tables = solve(ROOT / "examples" / "sugar-mill" / "printed-rates.toml")
    states, (summary,) = tables["system_states"], tables["system_summary"]
    names = ["none failed", "mill failed", "boiler failed", "mill, boiler failed"]
    assert column(states, "state") == names
    assert column(states, "probability") == approx([0.62502, 0.17975, 0.15163, 0.0436], abs=5e-6)
    assert column(states, "hours_per_year") == approx([5475, 1574, 1328, 382], abs=1)
    before_failure = column(states, "share_before_failure")
    assert before_failure == approx([0.704603, 0.159619, 0.135778, 0], abs=5e-7)
    assert summary["mttf_hours"] == approx(13.97357, abs=5e-6)
    assert 1 / summary["mttf_hours"] == approx(0.071564, abs=5e-7)


def test_the_ranking_puts_the_weaker_component_first(solve):
    model = PAIR + 'series = ["a", "b"]\ndowntime_cost_per_hour = 10'
    first, second = solve(model, "--rank")["system_ranking"]
    assert (first["component"], first["rank"], second["rank"]) == ("b", 1, 2)
    assert first["hours_gained_never_failing"] == approx(8760 * (1 / 1.1 - 1 / 1.3))
    assert first["cost_saved_repair_halved"] == approx(87_600 * (1 / 1.2 - 1 / 1.3))


def test_any_key_can_be_swept(solve):
    model = PAIR + 'series = [{ at_least = 1, of = ["a", "b"] }]'
    rows = solve(model, "--sweep", "system.series[1].at_least=1,2")["system_sweep"]
    assert column(rows, "steady_availability") == approx([1 - 1 / 11 / 6, 1 / 1.3])


def test_a_simulation_gives_intervals_and_can_be_swept(solve, project):
    flags = "--simulate", "--precision", 0.005, "--at", 500, "--sweep", "system.crews=1"
    tables = solve(PAIR + 'series = ["a", "b"]', *flags)
    for row in tables["system_summary"] + tables["system_sweep"]:
        assert row["steady_availability"] == approx(1 / 1.3, abs=0.01)
        assert 0 < row["steady_availability_high"] - row["steady_availability_low"] <= 0.01
    assert tables["system_availability"][0]["precise"]
    assert " to " in project.command("solve", project.folder / "model.toml", *flags[:3])


def test_what_has_no_effect_is_noted(solve):
    model = PAIR.replace("repair = { rate = 0.1 }", "life_alone = { rate = 1 }", 1)
    unused, unrepaired, alone = column(solve(model + 'series = ["a"]')["notes"], "note")
    assert unused.endswith("no block: b.")
    assert "a has no repair" in unrepaired and "life_alone is not used" in alone


@pytest.mark.parametrize(
    ("system", "message"),
    [
        ('series = ["a", "bb"]', "system.series[2]: unknown component 'bb'. Did you mean 'b'?"),
        (
            'series = ["a", { standby = ["b", "a"] }]',
            "system.series[2].standby[2]: 'a' is already used at system.series[1]",
        ),
        ('at_least = 3\nof = ["a", "b"]', "system.at_least: the block cannot need 3 of its 2"),
        ('at_least = 0\nof = ["a", "b"]', "system.at_least: the block cannot need 0"),
        ('at_least = 1.5\nof = ["a", "b"]', "whole number from 1 to 2"),
        ('of = ["a", "b"]', "system: a block takes one of"),
        ('series = ["a"]\nparallel = ["b"]', "this has series and parallel"),
        ("", "this has none"),
        ("series = []", "system.series: list one member or more"),
        ('series = [["a", "b"]]', "system.series[1]: ['a', 'b'] is no member"),
        ('paralel = ["a"]', "unknown key 'paralel'. Did you mean 'parallel'?"),
        ('series = ["a"]\ncrew = 1', "Did you mean 'crews'?"),
        ('series = ["a"]\ncrews = 0', "system.crews: it should be greater"),
        ('series = ["a"]\nwhile_down = "stop"', "system.while_down"),
        ("series = [" + "{ series = [" * 10 + '"a"' + "] }" * 10 + "]", "more than 10 deep"),
    ],
)
def test_a_wrong_structure_is_refused_with_its_place(refusal, system, message):
    output = refusal(PAIR + system)
    assert "model.toml: " in output and message in output


@pytest.mark.parametrize(
    ("life", "message"),
    [
        ("life = { rate = 0 }", "components.a.life.rate: it should be greater than 0"),
        ("life = { rate = -1 }", "components.a.life.rate"),
        ("life = { rate = nan }", "components.a.life.rate"),
        ("life = { rate = 1e300 }", "components.a.life: this law has a mean of 1e-300"),
        ('life = { family = "inverse_weibull", shape = 1, scale = 5 }', "no finite mean"),
        ("", "components.a: there is no life"),
        ('machine = "M1"', "components.a.machine: no outage of 'M1' is known"),
    ],
)
def test_a_wrong_law_is_refused_with_its_place(refusal, life, message):
    assert message in refusal(PAIR.replace("life = { rate = 0.01 }", life) + 'series = ["a"]')


def many(count):
    names = [f"c{number}" for number in range(count)]
    laws = "life = { rate = 0.1 }\nrepair = { rate = 0.1 }\n"
    return "".join(f"[components.{n}]\n{laws}" for n in names) + f"[system]\nparallel = {names}"


def test_too_large_a_system_is_refused(refusal):
    assert "more than 100,000 states. Simulate it instead, with --simulate" in refusal(many(40))
    assert "there are 201, and the limit is 200" in refusal(many(201))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--at", "-1"], "--at"),
        (["--at", "nan"], "not a number"),
        (["--seed", "1"], "--seed needs --simulate"),
        (["--start", "Run"], "--start is for state models"),
        (["--sweep", "system.crews"], "write it like"),
        (["--sweep", "system.crews=few"], "'few' is not a number"),
        (["--sweep", "components.c.life.rate=1"], "has no such key"),
        (["--sweep", "components.a.life.rate=1,0"], "--sweep components.a.life.rate=0: "),
    ],
)
def test_wrong_flags_are_refused(refusal, flags, message):
    assert message in refusal(PAIR + 'series = ["a", "b"]', *flags)


def test_a_state_model_is_solved_too(solve, refusal):
    assert solve(STATE_MODEL)["readiness"][0]["readiness"] == approx(0.9)
    assert "--rank is for systems" in refusal(STATE_MODEL, "--rank")
    assert "this is no model" in refusal('timezone = "UTC"')


def test_solving_imports_nothing_slow_and_prints_only_json():
    script = (
        "import sys; from fleet_readiness.dagster_project.cli import main; "
        "main(standalone_mode=False); "
        "assert not {'dagster', 'scipy.stats', 'duckdb'} & set(sys.modules)"
    )
    command = [sys.executable, "-c", script, "solve", CENTRE / "series.toml", "--format", "json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["system_availability"] == [] and not done.stderr
