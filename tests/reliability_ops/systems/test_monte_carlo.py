from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from benchmarks.systems import CENTRE, MISSION_HOURS, plain_loop
from fleet_readiness.pipelines.models.systems.model import SystemModel
from fleet_readiness.reliability_ops.laws import Law
from fleet_readiness.reliability_ops.systems import monte_carlo
from fleet_readiness.reliability_ops.systems.exact import solve
from fleet_readiness.reliability_ops.systems.monte_carlo import long_run, missions, mttf
from tests.reliability_ops.systems.building import KINDS, flat, unit

WEIBULL = Law("weibull", {"shape": 2.0, "scale": 100})
LOGNORMAL = Law("lognormal", {"mu": 2.5, "sigma": 0.8})
LIFE, REPAIR = stats.weibull_min(2.0, scale=100), stats.lognorm(0.8, scale=np.exp(2.5))


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


def agrees(estimate, truth):
    """Within four standard errors, and those small enough to mean something."""
    width = estimate.high - estimate.low
    return abs(estimate.value - truth) < width < 0.06 * truth


@pytest.mark.parametrize("kind", KINDS)
def test_intervals_of_missions_cover_the_exact_answer_95_times_in_100(kind):
    solution, hours, runs = solve(KINDS[kind]), 40, 120
    exact = (*solution.availability(hours), solution.reliability(hours))
    hits = Counter()
    for seed in range(runs):
        (run,) = missions(KINDS[kind], [hours], precision=0.02, seed=seed)
        for (name, estimate), truth in zip(run.figures.items(), exact, strict=True):
            hits[name] += covers(estimate, truth)
    assert all(0.9 <= count / runs < 1 for count in hits.values()), hits


def test_intervals_of_the_long_run_cover_the_exact_answer():
    hits = []
    for number, (system, seed) in enumerate((s, seed) for s in KINDS.values() for seed in range(5)):
        priced = replace(system, downtime_cost_per_hour=3.0)
        solution = solve(priced)
        figures = long_run(priced, 0.01, 100 * number + seed).figures
        hits += [covers(estimate, getattr(solution, name)) for name, estimate in figures.items()]
    assert 0.88 <= np.mean(hits) < 1


@pytest.mark.parametrize("kind", KINDS)
def test_mttf_matches_the_exact_one(kind):
    assert agrees(mttf(KINDS[kind], seed=1), solve(KINDS[kind]).mttf_hours)


@pytest.mark.parametrize(
    ("kind", "while_down", "closed_form"),
    [
        ("series", "pause", lambda odds: 1 / (1 + 2 * odds)),
        ("series", "run", lambda odds: 1 / (1 + odds) ** 2),
        ("parallel", "run", lambda odds: 1 - (odds / (1 + odds)) ** 2),
    ],
)
def test_the_long_run_of_these_blocks_depends_on_the_means_alone(kind, while_down, closed_form):
    system = flat(kind, [unit(WEIBULL, LOGNORMAL)] * 2, while_down=while_down)
    run = long_run(system, 0.0005, seed=1)
    assert run.precise
    assert agrees(run.figures["steady_availability"], closed_form(REPAIR.mean() / LIFE.mean()))


def test_reliability_of_weibull_units_that_are_never_repaired():
    lasts = LIFE.sf(90)
    one_then_other = lasts + integrate.quad(lambda x: LIFE.pdf(x) * LIFE.sf(90 - x), 0, 90)[0]
    for system, truth in [
        (flat("series", [unit(WEIBULL)] * 2), lasts**2),
        (flat("at_least", [unit(WEIBULL)] * 3, needed=2), 3 * lasts**2 - 2 * lasts**3),
        (flat("standby", [unit(WEIBULL)] * 2), one_then_other),
        (flat("standby", [unit(WEIBULL, waiting=WEIBULL)] * 2), 1 - (1 - lasts) ** 2),
    ]:
        assert agrees(missions(system, [90], 0.001, seed=1)[0].figures["reliability"], truth)


def test_mttf_of_a_repaired_cold_standby_pair_is_gnedenkos():
    repair_too_slow = integrate.quad(lambda x: LIFE.pdf(x) * REPAIR.sf(x), 0, np.inf)[0]
    estimate = mttf(flat("standby", [unit(WEIBULL, LOGNORMAL)] * 2), seed=1)
    assert agrees(estimate, LIFE.mean() * (1 + 1 / repair_too_slow))


def test_a_survivor_that_wears_four_times_as_fast_keeps_its_age():
    alone = Law("weibull", {"shape": 2.0, "scale": 25})
    first = LIFE.mean() / np.sqrt(2)
    second = 2 * LIFE.mean() - first
    estimate = mttf(flat("share_load", [unit(WEIBULL, alone=alone)] * 2), seed=1)
    assert agrees(estimate, first + (second - first) / 4)


def test_the_centre_with_its_true_laws_matches_a_plain_loop():
    (run,) = missions(SystemModel.read(CENTRE).build({}), [MISSION_HOURS], 0.0003, seed=1)
    plain = plain_loop(5000)
    assert run.figures["mean_availability"].value == approx(plain.mean(), abs=4 * stats.sem(plain))


def test_fixed_durations_play_out_exactly():
    fixed = unit(Law("empirical", {"values": (9,)}), Law("empirical", {"values": (1,)}))
    runs = missions(flat("series", [fixed]), [0, 5, 9.5, 25], 0.01, seed=1)
    values = [[estimate.value for estimate in run.figures.values()] for run in runs]
    assert np.array(values) == approx(
        np.array([[1, 1, 1], [1, 1, 1], [0, 9 / 9.5, 0], [1, 0.92, 0]])
    )
    steady = long_run(flat("standby", [fixed] * 2), 0.01, seed=1).figures
    assert steady["steady_availability"].value == 1


def test_it_runs_until_the_precision_is_reached_and_the_seed_settles_it():
    rough, fine = (missions(KINDS["series"], [50], p, seed=3)[0] for p in (0.01, 0.002))
    _, low, high = fine.figures["mean_availability"]
    assert fine.precise and 0.0015 < (high - low) / 2 <= 0.002
    assert fine.histories > 5 * rough.histories
    assert fine == missions(KINDS["series"], [50], 0.002, seed=3)[0]
    assert fine != missions(KINDS["series"], [50], 0.002, seed=4)[0]


def test_outages_too_rare_to_be_seen_leave_an_honest_interval():
    system = flat("parallel", [unit(1e-4, 1)] * 2)
    (run,) = missions(system, [100], 0.001, seed=1)
    assert run.figures["mean_availability"].low < solve(system).availability(100)[1] < 1
    assert np.isnan(mttf(system, seed=1, work=1e6)).all()


def test_intervals_hold_when_a_single_history_in_thousands_is_down():
    system = flat("parallel", [unit(1e-3, 0.2)] * 2)
    truth = solve(system).availability(60)[0]
    runs = (missions(system, [60], 0.01, seed)[0] for seed in range(100))
    assert sum(covers(run.figures["availability"], truth) for run in runs) >= 95


def test_what_is_out_of_reach_is_unknown():
    stiff = flat("series", [unit(1e3, 1e3), unit(1e-9, 1e-9)])
    run = long_run(stiff, 0.001, seed=1)
    assert (run.histories, run.precise) == (0, False)
    assert np.isnan(run.figures["steady_availability"]).all()
    near, far = missions(KINDS["series"], [50, 1e15], 0.01, seed=1)
    assert (near.precise, far.precise, far.histories) == (True, False, 0)
    (cut_short,) = missions(KINDS["series"], [50], 1e-9, seed=1, work=monte_carlo.MAX_WORK / 1000)
    assert cut_short.histories > 0 and not cut_short.precise
