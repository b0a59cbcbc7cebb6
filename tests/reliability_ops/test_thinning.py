"""A thin stretch is found where it was put, and seldom where stops only cluster."""

import numpy as np
import pytest

from fleet_readiness.reliability_ops.failures.thinning import thin_stretches


def found(stops):
    return list(thin_stretches(stops, np.full(len(stops), 24.0)))


@pytest.mark.parametrize("spans", [[(340, 400)], [(150, 230)], [(120, 190), (330, 400)]])
def test_a_fall_from_five_stops_a_day_to_one_in_three_days(spans):
    rates = np.full(400, 5.0)
    for start, end in spans:
        rates[start:end] = 1 / 3
    stretches = found(np.random.default_rng(1).poisson(rates))
    assert np.array([thin[:2] for thin in stretches]) == pytest.approx(np.array(spans), abs=3)
    for thin in stretches:
        assert thin.expected == pytest.approx(5 * (thin.end - thin.start), rel=0.1)


@pytest.mark.parametrize("rates", [[20] * 200 + [8] * 200, [0.2] * 200 + [5] * 200, [0] * 400])
def test_a_lesser_fall_a_rise_and_a_log_without_stops_are_not_thin(rates):
    assert not found(np.random.default_rng(2).poisson(rates))


def test_the_same_quiet_month_is_chance_if_stops_come_in_bursts():
    steady, bursts = np.full(360, 2), np.ones(360, int)
    bursts[np.random.default_rng(3).choice(360, 12, replace=False)] += 30
    quiet = np.zeros(30, int)
    assert found(np.append(steady, quiet)) and not found(np.append(bursts, quiet))


@pytest.mark.parametrize(("cluster_size", "most"), [(1, 1), (5, 10)])
def test_few_logs_of_an_unchanged_rate_seem_thin(cluster_size, most):
    rng = np.random.default_rng(4)
    clusters = rng.poisson(0.9 / cluster_size, (1000, 400))
    logs = clusters + rng.poisson(clusters * (cluster_size - 1))
    assert sum(bool(found(stops)) for stops in logs) <= most
