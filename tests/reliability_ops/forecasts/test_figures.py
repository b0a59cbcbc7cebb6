"""The solver against the matrix exponential, simulation and the limit."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.linalg import expm

from fleet_readiness.reliability_ops.forecasts.counts import count_range
from fleet_readiness.reliability_ops.forecasts.figures import forecast_from_laws
from fleet_readiness.reliability_ops.forecasts.hazards import (
    AGE_BINS,
    AGES,
    Hazards,
    exits_at_age,
    exits_on_entry,
)
from fleet_readiness.reliability_ops.forecasts.renewal import Models, OpenStays, forecast
from fleet_readiness.reliability_ops.laws import Law
from fleet_readiness.reliability_ops.simulate import simulate_stays

HOURS = np.array([1.0, 8, 24, 72, 168])
READY, FAILED = np.array([1, 1, 0, 0, 0], bool), np.array([0, 0, 0, 1, 1], bool)
TWO_STATES = np.array([[0, 1], [1, 0.0]]), (np.array([True, False]), np.array([False, True]))


def stiff_chain(seed):
    """Transition probabilities, and mean stays from ten seconds to four months, in hours."""
    rng = np.random.default_rng(seed)
    weights = 10 ** rng.uniform(-3, 0, (5, 5)) * (1 - np.eye(5))
    return weights / weights.sum(axis=1, keepdims=True), 10 ** rng.uniform(-2.5, 3.5, 5)


def markov_figures(P, means):
    Q = (P - np.eye(5)) / means[:, None]
    with_ready_time = np.block([[Q, READY[:, None]], [np.zeros(6)]])
    figures = [
        (
            expm(Q * h) @ READY,
            expm(with_ready_time * h)[:5, 5] / h,
            expm(Q * ~FAILED[:, None] * h) @ ~FAILED,
        )
        for h in HOURS
    ]
    return np.stack(figures, axis=-1)


def learnt_forecasts(P, rates, state, age_hours):
    """`rates` are each state's hazards by bin of age, per second."""
    source, target = np.nonzero(P)
    hazards = Hazards(source, target, P[source, target, None] * rates[source])
    bins = AGES.needed_for(3600 * HOURS[-1])
    models = Models(AGES, exits_on_entry(hazards, bins), READY[None], FAILED[None])
    rest = exits_at_age(hazards, state, 3600 * age_hours, bins)
    return forecast(models, OpenStays(np.zeros_like(state), state, rest), 3600 * HOURS)


@pytest.mark.parametrize("seed", range(10))
def test_exponential_laws_match_the_matrix_exponential(seed):
    P, means = stiff_chain(seed)
    laws = {(i, j): Law("exponential", {"scale": means[i]}) for i, j in np.argwhere(P)}
    figures = forecast_from_laws(P, laws, (READY, FAILED), HOURS)
    assert figures == approx(markov_figures(P, means), abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("age_hours", [0, 3, 1e6])
def test_constant_hazards_match_the_matrix_exponential_at_any_age(seed, age_hours):
    P, means = stiff_chain(seed)
    rates = np.ones(AGE_BINS) / (3600 * means[:, None])
    figures = learnt_forecasts(P, rates, np.arange(5), np.full(5, age_hours))
    assert figures == approx(markov_figures(P, means), abs=5e-4)


def simulated_figures(states, lengths):
    ends = lengths.cumsum(axis=1)
    assert ends[:, -1].min() > HOURS[-1]
    states, starts = states[:, :-1], ends - lengths
    for h in HOURS:
        yield (
            (READY[states] & (starts <= h) & (h < ends)).sum(axis=1),
            (READY[states] * (np.minimum(ends, h) - np.minimum(starts, h))).sum(axis=1) / h,
            ~(FAILED[states] & (starts <= h)).any(axis=1),
        )


def assert_within_sampling_error(figures, states, lengths):
    samples = np.array(list(simulated_figures(states, lengths)), dtype=float).transpose(1, 0, 2)
    error = samples.std(axis=-1) / np.sqrt(len(states))
    assert (np.abs(figures - samples.mean(axis=-1)) <= 4 * error + 3e-4).all()


def test_other_laws_match_a_simulation_and_tend_to_the_limit():
    P = (1 - np.eye(5)) / 4
    by_state = [
        Law("weibull", {"shape": 3, "scale": 30}),
        Law("lognormal", {"mu": 0, "sigma": 1.5}),
        Law("empirical", {"values": [0.6, 2.5]}),
        Law("gamma", {"shape": 0.4, "scale": 20}),
        Law("inverse_weibull", {"shape": 2.5, "scale": 6}),
    ]
    laws = {(i, j): by_state[i] for i, j in np.argwhere(P)}
    figures = forecast_from_laws(P, laws, (READY, FAILED), np.append(HOURS, 1e6))

    draws = {move: law.sample for move, law in laws.items()}
    history = simulate_stays(P, draws, np.full(40_000, 1), 90, np.random.default_rng(0))
    assert_within_sampling_error(figures[:, 1, :-1], *history)
    means = np.array([law.mean() for law in by_state])
    assert figures[:2, :, -1] == approx(means[READY].sum() / means.sum(), abs=1e-4)


def test_an_aged_stay_matches_a_simulation():
    P, shapes, scale, age = (1 - np.eye(5)) / 4, np.array([3, 1, 0.6, 0.7, 2]), 12, 9.0
    edges = AGES.edges(AGE_BINS)
    rates = np.diff((edges / 3600 / scale) ** shapes[:, None]) / np.diff(edges)
    figures = learnt_forecasts(P, rates, np.array([0]), np.array([age]))

    rng = np.random.default_rng(0)
    draws = {
        (i, j): lambda rng, n, i=i: scale * rng.weibull(shapes[i], n) for i, j in np.argwhere(P)
    }
    states, lengths = simulate_stays(P, draws, np.zeros(40_000, int), 50, rng)
    lengths[:, 0] = scale * np.cbrt((age / scale) ** 3 + rng.exponential(size=len(states))) - age
    assert_within_sampling_error(figures[:, 0], states, lengths)


def test_a_steady_cycle_is_followed_for_a_week():
    """Three hours up and one down. The horizons lie in the middle of the 42nd such stays."""
    P, classes = TWO_STATES
    laws = {(i, 1 - i): Law("lognormal", {"mu": np.log(3 - 2 * i), "sigma": 0.005}) for i in (0, 1)}
    ready = forecast_from_laws(P, laws, classes, np.array([165.5, 167.5]))[0, 0]
    assert ready == approx([1, 0], abs=1e-3)


@pytest.mark.parametrize("machines", [1, 2, 16, 50])
def test_count_range_is_that_of_the_poisson_binomial_law(machines):
    probabilities = np.random.default_rng(machines).beta(4, 1, machines)
    assert count_range(probabilities) == stats.poisson_binom(probabilities).interval(0.95)
