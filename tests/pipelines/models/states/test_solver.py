import numpy as np
import pytest
from pytest import approx

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.models.states.solver import solve_state_model
from tests.conftest import ROOT

STATES = '[states]\nready = ["Run"]\nstopped = ["Setup"]\nfailed = ["Repair"]\nexcluded = ["Off"]\n'
FAIL = "Run", "Repair", "probability = 1\nmean_minutes = 540"
MEND = "repair ", "RUN", "count = 3\nlaw = { family = 'exponential', scale = 60 }"


def solve(project, *transitions, **options):
    blocks = (f'[[transitions]]\nfrom = "{i}"\nto = "{j}"\n{rest}\n' for i, j, rest in transitions)
    return solve_state_model(project.write("model.toml", STATES + "".join(blocks)), **options)


def test_the_welder_gives_the_figures_recomputed_from_the_paper():
    tables = solve_state_model(ROOT / "examples/welder.toml")
    _, _, means, stationary, limits = (c.to_list() for c in tables["state_probabilities"])
    assert means == approx([978.156, 406.019, 659.590, 247.939, 41.665, 157.559], abs=5e-4)
    assert stationary == approx([0.27585, 0.03999, 0.04598, 0.27567, 0.27484, 0.08767], abs=6e-6)
    assert limits == approx([0.65810, 0.03961, 0.07397, 0.16670, 0.02793, 0.03369], abs=6e-6)
    assert tables["readiness"]["readiness"].item() == approx(0.852734, abs=5e-7)
    assert tables["model_checks"]["inverse_mean_readiness"].item() == approx(0.461593, abs=5e-7)


def test_the_harvester_gives_the_figures_recomputed_from_the_paper():
    states = solve_state_model(ROOT / "examples/harvester.toml")["state_probabilities"]
    stationary = [0.0345942, 0.0257895, 0.3843460, 0.0798657, 0.3928050, 0.0825995]
    limits = [0.03225, 0.04066, 0.11364, 0.08658, 0.61407, 0.11280]
    assert states["stationary_probability"].to_list() == approx(stationary, abs=5e-8)
    assert states["limit_probability"].to_list() == approx(limits, abs=5e-6)


def test_two_states_give_their_closed_forms(project):
    tables = solve(project, FAIL, MEND, at_hours=[2, 0])
    assert tables["readiness"].row(0) == approx((0.9, 9, 1))
    decay = np.exp(-2 / 0.9)
    mean_decay = (1 - decay) * 0.9 / 2
    expected = [
        ("Run", 0, 1, 1, 1),
        ("Run", 2, 0.9 + 0.1 * decay, 0.9 + 0.1 * mean_decay, np.exp(-2 / 9)),
        ("Repair", 0, 0, 0, 0),
        ("Repair", 2, 0.9 - 0.9 * decay, 0.9 - 0.9 * mean_decay, 0),
    ]
    assert tables["forecasts"].rows() == [approx(row, abs=1e-5) for row in expected]
    chosen = solve(project, FAIL, MEND, at_hours=[2], start="repair")["forecasts"]
    assert chosen.equals(tables["forecasts"].tail(1))


def test_a_model_that_never_fails_has_no_mtbf(project):
    stay = "probability = 1\nmean_minutes = 5"
    tables = solve(project, ("Run", "Setup", stay), ("Setup", "Run", stay))
    assert tables["readiness"].row(0) == (0.5, None, None)


@pytest.mark.parametrize(
    ("transitions", "message"),
    [
        ([("Run", "Repair", "probability = 0.9\nmean_minutes = 1"), MEND], "sum to 0.9, not 1"),
        ([FAIL, ("Repair", "Runn", MEND[2])], r"transitions\[2\]: 'Runn' is not .* mean 'Run'"),
        ([FAIL, ("Repair", "Off", MEND[2])], "'Off' is not ready, stopped or failed"),
        ([FAIL], "no transition leaves 'Repair'"),
        ([FAIL, MEND, ("Setup", "Run", FAIL[2])], "no transitions lead from 'Run' to 'Setup'"),
        ([FAIL, MEND, FAIL], r"also transitions\[1\]"),
        ([FAIL, MEND, ("Run", "Setup", MEND[2]), ("Setup", "Run", MEND[2])], "mix probability"),
        ([("Run", "run", FAIL[2])], "leads to itself"),
        ([("Run", "Repair", "mean_minutes = 1"), MEND], "either probability or count"),
        ([("Run", "Repair", "count = 1"), MEND], "either mean_minutes or law"),
        ([("Run", "Repair", "count = 1\nmean_minutes = 0"), MEND], "greater than 0"),
        (
            [FAIL, (*MEND[:2], "count = 1\nlaw = {family='inverse_weibull', shape=1, scale=1}")],
            r"transitions\[2\]: this law has no finite, positive mean",
        ),
    ],
)
def test_a_wrong_model_is_refused_with_its_cause(project, transitions, message):
    with pytest.raises(SettingsError, match=f"model.toml: .*{message}"):
        solve(project, *transitions)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at_hours": [1], "start": "Repiar"}, "Did you mean 'Repair'"),
        ({"start": "Run"}, "Add --at"),
        ({"at_hours": [1e9]}, "from 0 to 1,000,000"),
    ],
)
def test_a_wrong_question_is_refused(project, options, message):
    with pytest.raises(SettingsError, match=message):
        solve(project, FAIL, MEND, **options)
