import json
from pathlib import Path

import pytest
from pytest import approx
from scipy import integrate

from fleet_readiness.reliability_ops.laws import FAMILIES
from tests.reliability_ops.peers import MEMBERS, PEERS

MODEL = """
transitions = [
  {{ from = "Run", to = "Repair", probability = 1, mean_minutes = 100 }},
  {{ from = "Repair", to = "Run", probability = 1, law = {law} }},
]
[states]
ready = ["Run"]
failed = ["Repair"]
"""


def solve(project, law, exit_code=0):
    path = project.write("model.toml", MODEL.format(law=law))
    output = project.command("solve", path, "--format", "json", exit_code=exit_code)
    return output if exit_code else json.loads(output)["readiness"][0]["readiness"]


@pytest.mark.parametrize(("family", "values"), MEMBERS.items())
def test_solve_takes_each_family(project, family, values):
    given = dict(zip(FAMILIES[family].parameters, values, strict=True))
    keys = ", ".join(f"{name} = {value}" for name, value in given.items())
    peer = PEERS[family](*values)
    mean = integrate.quad(lambda x: 1 - peer.cdf(x), 0, given.get("upper", 200))[0]
    mean += (
        0 if "upper" in given else integrate.quad(lambda x: 1 - peer.cdf(x), 200, float("inf"))[0]
    )
    assert solve(project, f'{{ family = "{family}", {keys} }}') == approx(100 / (100 + mean))


@pytest.mark.parametrize(
    "law", ["{ rate = 0.04 }", '{ family = "empirical", values = [10, 20, 45] }']
)
def test_solve_takes_a_rate_or_values(project, law):
    assert solve(project, law) == approx(0.8)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ('{ family = "inverse_weibull", shape = 1, scale = 9 }', "no finite, positive mean"),
        ('{ family = "generalized_weibull", shape = 1, scale = 9, shape2 = -2 }', "no finite"),
        ('{ family = "log_weibull", location = 1, scale = 9 }', "no finite, positive mean"),
        ('{ family = "weibul", shape = 1, scale = 9 }', "Did you mean 'weibull'?"),
        ('{ family = "weibull", shape = 1 }', "weibull takes shape, scale, but was given shape"),
        ('{ family = "weibull", shape = 0, scale = 9 }', "shape of weibull must be above 0, not 0"),
        ('{ family = "weibull", shape = true, scale = 9 }', "law.shape"),
        ('{ family = "geometric_weibull", shape = 1, scale = 9, shape2 = 1 }', "below 1"),
        ('{ family = "empirical", values = [] }', "values is empty"),
        ("{ shape = 1, scale = 9 }", "the law has no family"),
        ("{ rate = -1 }", "greater than 0"),
        ('"weibull"', "is not a law"),
    ],
)
def test_a_wrong_law_is_refused_with_its_cause(project, law, message):
    output = solve(project, law, exit_code=2)
    assert "transitions[2]" in output and message in output


def test_the_harvester_with_its_papers_repair_laws(project):
    path = Path(__file__).parents[3] / "examples" / "harvester-fitted.toml"
    rows = json.loads(project.command("solve", path, "--format", "json"))["state_probabilities"]
    rows.sort(key=lambda row: row["state"])
    assert rows[-1]["mean_minutes"] == approx(39.205, abs=5e-4)
    assert [row["limit_probability"] for row in rows] == approx(
        [0.03245, 0.04091, 0.11433, 0.08711, 0.61781, 0.10739], abs=5e-6
    )
