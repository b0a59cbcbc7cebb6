import itertools
from dataclasses import replace
from fractions import Fraction
from math import exp, factorial, prod

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from fleet_readiness.reliability_ops.systems.chain import Chain, TooLargeError
from fleet_readiness.reliability_ops.systems.exact import solve
from fleet_readiness.reliability_ops.systems.ranking import improvements
from fleet_readiness.reliability_ops.systems.structure import System
from tests.reliability_ops.systems.building import KINDS, block, flat, unit

FAIL, REPAIR = 0.01, 0.2


def close(value, rel=1e-9):
    return approx(value, rel=rel, abs=0)


def birth_and_death(births, deaths):
    """The long-run share of the last state of a chain in a line."""
    weights = np.cumprod([1, *np.divide(births, deaths)])
    return weights[-1] / weights.sum()


@pytest.mark.parametrize(
    ("system", "births", "deaths"),
    [
        (flat("parallel", [unit(FAIL, REPAIR)] * 3), [3, 2, 1], [1, 2, 3]),
        (flat("parallel", [unit(FAIL, REPAIR)] * 3, crews=1), [3, 2, 1], [1, 1, 1]),
        (flat("parallel", [unit(FAIL, REPAIR)] * 3, crews=2), [3, 2, 1], [1, 2, 2]),
        (flat("at_least", [unit(FAIL, REPAIR)] * 4, needed=3), [4, 3], [1, 2]),
        (flat("standby", [unit(FAIL, REPAIR)] * 3), [1, 1, 1], [1, 2, 3]),
        (flat("standby", [unit(FAIL, REPAIR)] * 3, needed=2), [2, 2], [1, 2]),
        (flat("standby", [unit(FAIL, REPAIR, waiting=FAIL / 4)] * 2), [1.25, 1], [1, 2]),
        (flat("share_load", [unit(FAIL, REPAIR, alone=5 * FAIL)] * 3), [3, 2, 5], [1, 2, 3]),
    ],
)
def test_equal_units_follow_the_birth_and_death_formulas(system, births, deaths):
    births, deaths = np.multiply(births, FAIL), np.multiply(deaths, REPAIR)
    down = birth_and_death(births, deaths)
    climbs = [1 / births[0]]
    for birth, death in zip(births[1:], deaths, strict=False):
        climbs.append((1 + death * climbs[-1]) / birth)

    solution = solve(system)
    assert solution.steady_unavailability == close(down)
    assert solution.failures_per_year == close(down * deaths[-1] * 8760)
    assert solution.mttf_hours == close(sum(climbs))


def test_a_series_pauses_or_runs_on_while_down():
    units = [unit(0.02, 0.1), unit(0.03, 0.05)]
    assert solve(flat("series", units)).steady_availability == close(1 / (1 + 0.2 + 0.6))
    running = flat("series", units, while_down="run")
    assert solve(running).steady_availability == close(1 / 1.2 / 1.6)


def test_a_cold_spare_block_does_not_wear_at_any_depth():
    trains = block("standby", block("series", 0, 1), block("series", 2, block("parallel", 3, 4)))
    solution = solve(System((unit(0.1), unit(0.3), unit(1e-30), unit(0.5), unit(0.5)), trains))
    assert solution.mttf_hours == close(1 / 0.4 + 1.5 / 0.5)


def test_units_that_are_never_repaired():
    solution = solve(flat("standby", [unit(0.1)] * 3))
    assert solution.reliability(25) == close(
        sum(exp(-2.5) * 2.5**k / factorial(k) for k in range(3))
    )
    assert solution.availability(25)[0] == close(solution.reliability(25))
    assert (solution.steady_availability, solution.failures_per_year) == (0, 0)
    survivor = solve(flat("parallel", [unit(1e-9), unit(FAIL, REPAIR)]))
    assert survivor.steady_availability == close(REPAIR / (FAIL + REPAIR))


def test_the_long_run_of_a_series_without_repair_shares_out_its_ends():
    solution = solve(flat("series", [unit(0.1), unit(0.3)]))
    assert solution.component_availabilities == close([0.75, 0.25])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("hours", [0, 0.001, 30, 2000, 1e5])
def test_figures_over_time_match_the_matrix_exponential(kind, hours):
    solution = solve(KINDS[kind])
    up = solution.chain.up
    generator = solution.chain.matrix(solution.chain.edge_rates(KINDS[kind])).toarray()
    generator -= np.diag(generator.sum(axis=1))
    with_sum = np.block([[generator * hours, up[:, None]], [np.zeros(len(up) + 1)]])
    *shares, mean = expm(with_sum)[0]

    assert solution.availability(hours) == approx((up @ shares, mean), abs=1e-9)
    assert solution.reliability(hours) == approx(
        expm(generator[up][:, up] * hours)[0].sum(), abs=1e-9
    )


def at_least_down(chances, count):
    shares = np.array([1.0])
    for chance in chances:
        shares = np.convolve(shares, [1 - chance, chance])
    return shares[count:].sum()


@pytest.mark.parametrize(("seed", "size"), [*itertools.product(range(6), [2, 5]), (6, 9)])
def test_rates_from_1e_minus_9_to_1e3_keep_their_digits(seed, size):
    rng = np.random.default_rng(seed)
    fail, repair = rng.permutation(np.logspace(-9, 3, 2 * size)).reshape(2, size)
    needed = rng.integers(1, size + 1)
    units = list(map(unit, fail, repair))
    solution = solve(flat("at_least", units, needed=needed, while_down="run"))

    both = fail + repair
    by_state = np.where(solution.chain.failed.T, fail / both, repair / both).prod(axis=1)
    assert solution.probabilities == close(by_state)
    for hours in (1e-4, 10, 1e6, 1e9, 1e15):
        down = at_least_down(fail / both * -np.expm1(-both * hours), size - needed + 1)
        assert solution.availability(hours)[0] == approx(1 - down, abs=1e-9)
        assert 0 <= solution.reliability(hours) <= solution.availability(hours)[0] + 1e-9


def exact_hours_before_failure(chain, rates):
    """Gauss and Jordan's elimination, in fractions."""
    up = np.flatnonzero(chain.up)
    rates = [[Fraction(rate) for rate in row] for row in rates]
    rows = [[sum(rates[i]) if i == j else -rates[i][j] for j in up] + [1] for i in up]
    for k in range(len(up)):
        pivot = [value / rows[k][k] for value in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return float(rows[0][-1])


@pytest.mark.parametrize("kind", KINDS)
def test_stiff_models_of_every_kind_give_probabilities_and_the_exact_mttf(kind):
    rates = np.array([[1e-9, 1e3, 1e-3, 1e-9], [1e-6, 1e-2, 1e3, 1e-7], [1e3, 1e-9, 1, 1]] * 2)
    size = len(KINDS[kind].components)
    system = replace(KINDS[kind], components=tuple(unit(*row) for row in rates[:size]))
    solution = solve(system)
    matrix = solution.chain.matrix(solution.chain.edge_rates(system)).toarray()

    assert solution.mttf_hours == close(exact_hours_before_failure(solution.chain, matrix))
    assert solution.probabilities.min() > 0
    assert solution.probabilities @ matrix == close(solution.probabilities * matrix.sum(axis=1))
    for hours in (1, 1e5, 1e12):
        assert all(
            0 <= p <= 1 for p in (*solution.availability(hours), solution.reliability(hours))
        )


@pytest.mark.parametrize("lives", [0.01, 1, 10])
def test_a_very_reliable_pair_fails_at_a_constant_rate(lives):
    mttf = (3e-9 + 1e3) / (2 * 1e-9**2)
    solution = solve(flat("parallel", [unit(1e-9, 1e3)] * 2))
    assert solution.mttf_hours == close(mttf)
    assert solution.reliability(lives * mttf) == close(exp(-lives), rel=1e-7)


def test_fourteen_components_match_the_product_form():
    fail, repair = np.geomspace(1e-3, 1e-2, 14), np.geomspace(0.05, 0.02, 14)
    system = flat("at_least", list(map(unit, fail, repair)), needed=10, while_down="run")
    solution, both = solve(system), fail + repair
    assert len(solution.probabilities) == 2**14
    assert solution.steady_unavailability == close(at_least_down(fail / both, 5))
    for hours in (20, 1e9):
        down = at_least_down(fail / both * -np.expm1(-both * hours), 5)
        assert 1 - solution.availability(hours)[0] == close(down)


def test_a_long_series_has_a_short_chain():
    solution = solve(flat("series", [unit(1e-4, 0.1)] * 200))
    assert len(solution.probabilities) == 201
    assert solution.steady_availability == close(1 / 1.2)
    assert solution.reliability(100) == close(exp(-2))


def test_too_many_states_are_refused():
    with pytest.raises(TooLargeError, match="more than 100,000 states"):
        Chain.of(flat("parallel", [unit(FAIL, REPAIR)] * 60))


def test_costs_add_downtime_and_repairs():
    system = flat("series", [unit(FAIL, REPAIR, cost=500)], downtime_cost_per_hour=30)
    assert solve(system).cost_per_year == close(8760 / 105 * (5 * 30 + 500))
    assert np.isnan(solve(KINDS["series"]).cost_per_year)


def test_improvements_of_independent_units_in_series():
    solution = solve(flat("series", [unit(0.02, 0.1), unit(0.03, 0.05)], while_down="run"))
    better = {way: s.steady_availability for way, s in improvements(solution, 1).items()}
    halved = prod([1 / 1.2, 1 / 1.3])
    assert better == close(
        {"never_failing": 1 / 1.2, "life_doubled": halved, "repair_halved": halved}
    )
