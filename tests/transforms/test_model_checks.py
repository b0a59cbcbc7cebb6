import datetime as dt
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from fleet_readiness.pipelines.analyses.fits import FITTED_MEANS
from fleet_readiness.pipelines.analyses.model_checks import EARLIER_TRANSITIONS, STATE_TRIPLES
from fleet_readiness.pipelines.analyses.readiness import TRANSITION_COUNTS
from fleet_readiness.pipelines.models.states.model import StateModel
from fleet_readiness.reliability_ops.chains import stationary
from fleet_readiness.transforms import model_checks
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.periods import KEY

EXAMPLES = Path(__file__).parents[2] / "examples"
START = dt.datetime(2025, 1, 1, tzinfo=dt.UTC)
PERIOD = {"period": "all", "period_start": START.date(), "period_end": dt.date(2026, 1, 1)}


def keyed(**columns):
    return pl.DataFrame({"machine": "m"} | PERIOD | columns)


def chains(probabilities, count, length, memory=0.0):
    """With the chance `memory`, a chain goes back to the state that it came from."""
    rng, states = np.random.default_rng(1), np.zeros((length + 2, count), dtype=int)
    for step in range(1, length + 2):
        states[step] = (
            rng.random((count, 1)) > probabilities.cumsum(1)[states[step - 1], :-1]
        ).sum(1)
        if step > 1:
            states[step] = np.where(rng.random(count) < memory, states[step - 2], states[step])
    return states[2:].T


def counted(states, names):
    """How often each run of as many states as there are names occurs in each chain."""
    length = states.shape[1] - len(names) + 1
    runs = {name: states[:, at : at + length].ravel() for at, name in enumerate(names)}
    frame = pl.DataFrame({"machine": np.repeat(np.arange(len(states)), length), **runs})
    return frame.group_by(pl.all()).len().with_columns(**{k: pl.lit(v) for k, v in PERIOD.items()})


def markov_tests(states):
    triples = counted(states, ["previous_state", "state", "next_state"]).rename({"len": "stays"})
    triples = STATE_TRIPLES.conform(triples)
    return model_checks.markov_tests(triples, triples.select(*KEY, "state").unique())


def change_tests(before, after):
    earlier, later = (
        EARLIER_TRANSITIONS.conform(
            counted(s, ["from_state", "to_state"]).rename({"len": "transitions"})
        )
        for s in (before, after)
    )
    return model_checks.change_tests(later, earlier)


@pytest.fixture(scope="module")
def harvester():
    return StateModel.read(EXAMPLES / "harvester.toml").probabilities


@pytest.mark.parametrize(
    ("model", "length"), [("harvester", 1127), ("harvester", 150), ("welder", 800)]
)
def test_markov_p_is_calibrated_and_the_nominal_p_is_not(model, length):
    probabilities = StateModel.read(EXAMPLES / f"{model}.toml").probabilities
    tests = markov_tests(chains(probabilities, 1500, length))
    assert 0.03 <= (tests["markov_p"] < 0.05).mean() <= 0.07
    assert 0.4 <= (tests["markov_p"] < 0.5).mean() <= 0.6
    assert (tests["markov_p_nominal"] < 0.05).mean() < 0.02


def test_a_second_order_chain_is_detected(harvester):
    assert (markov_tests(chains(harvester, 40, 1127, memory=0.15))["markov_p"] < 0.05).mean() > 0.9
    assert (markov_tests(chains(harvester, 5, 5000, memory=0.5))["markov_p"] < 0.001).all()


def test_the_statistic_and_nominal_p_are_the_papers(harvester):
    (states,) = chains(harvester, 1, 1127)
    triples = Counter(zip(states, states[1:], states[2:], strict=False))
    first, second = (Counter(pairwise(s)) for s in (states[:-1], states[1:]))
    middle = Counter(states[1:-1])
    expected = {
        (i, j, v): first[i, j] * second[j, v] / middle[j]
        for i, j in first
        for v in range(6)
        if second[j, v]
    }
    statistic = sum((triples[cell] - mean) ** 2 / mean for cell, mean in expected.items())
    test = markov_tests(states[None]).row(0, named=True)
    assert test["markov_statistic"] == approx(statistic)
    assert test["markov_p_nominal"] == approx(stats.chi2.sf(statistic, 150))


def test_two_alternating_states_leave_nothing_to_test():
    test = markov_tests(np.arange(20)[None] % 2)
    assert test.select("markov_statistic", "markov_p").row(0) == (0, None)


def test_change_p_is_calibrated_and_detects_a_change(harvester):
    states = chains(harvester, 1500, 800)
    assert (
        0.03 <= (change_tests(states[:, :400], states[:, 400:])["change_p"] < 0.05).mean() <= 0.07
    )
    changed = chains((harvester + (harvester > 0) / (harvester > 0).sum(1)[:, None]) / 2, 30, 400)
    assert (change_tests(states[:30], changed)["change_p"] < 0.05).all()


def test_no_triple_crosses_unknown_time_or_machines():
    hours = [START + dt.timedelta(hours=hour) for hour in range(11)]
    following = ["b", "c", None, "b", "a", "b", None, "c", "a", None]
    stays = pl.DataFrame(
        {
            "machine": list("mmmmmmmnnn"),
            "state": list("abcababbca"),
            "state_class": "ready",
            "started_at": hours[:-1],
            "ended_at": hours[1:],
            "next_state": following,
            "censored": [state is None for state in following],
        }
    )
    triples = STATE_TRIPLES.conform(model_checks.state_triples(stays, ["all"], Clock("UTC")))
    runs = triples.select(pl.concat_str("previous_state", "state", "next_state"), "stays")
    assert runs.rows() == [("bab", 1), ("aba", 1), ("abc", 1), ("bca", 1)]


def test_only_the_period_just_before_is_compared():
    starts, ends = ([dt.date(2025, month + later, 1) for month in (1, 2, 4)] for later in (0, 1))
    counts = keyed(
        period="month", period_start=starts, period_end=ends, from_state="a", to_state="b"
    )
    counts = counts.with_columns(transitions=pl.Series([1, 2, 4]), probability=1, rate_per_hour=1)
    earlier = model_checks.earlier_transitions(TRANSITION_COUNTS.conform(counts))
    assert earlier.select("period_start", "transitions").rows() == [(starts[1], 1)]


def other_readiness(name, fitted_name=None, fitted_minutes="mean_minutes"):
    """Of a period whose transitions and mean stays are just those of a model file."""

    def moves(model):
        i, j = np.array(list(model.laws)).T
        return keyed(
            from_state=np.array(model.names)[i],
            to_state=np.array(model.names)[j],
            stays=model.probabilities[i, j],
            mean_minutes=[law.mean() for law in model.laws.values()],
        )

    model, fitted = StateModel.read(EXAMPLES / name), FITTED_MEANS.empty()
    if fitted_name:
        repairs = moves(StateModel.read(EXAMPLES / fitted_name)).filter(from_state="Repair")
        fitted = FITTED_MEANS.conform(repairs.with_columns(fitted_minutes=fitted_minutes))
    states = keyed(
        state=model.names,
        state_class=list(model.classes.values()),
        stationary_probability=stationary(model.probabilities),
    )
    return model_checks.other_readiness(states, moves(model), fitted).row(0, named=True)


def test_the_welders_inverse_mean_readiness():
    checks = other_readiness("welder.toml")
    assert checks["inverse_mean_readiness"] == approx(0.461593, abs=1e-6)
    assert checks["fitted_readiness"] is None


def test_the_harvesters_fitted_readiness():
    checks = other_readiness("harvester.toml", "harvester-fitted.toml")
    assert checks["fitted_readiness"] == approx(1 - 0.10739, abs=1e-5)


def test_where_the_best_law_has_no_mean_the_stays_own_mean_stands_in():
    checks = other_readiness("harvester.toml", "harvester-fitted.toml", fitted_minutes=None)
    assert checks["fitted_readiness"] == approx(1 - 0.11280, abs=1e-5)
