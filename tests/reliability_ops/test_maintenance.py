import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks import maintenance
from fleet_readiness.reliability_ops.maintenance.demand import forecast_demand, poisson_high
from fleet_readiness.reliability_ops.maintenance.renewal import AgeRenewal
from fleet_readiness.reliability_ops.maintenance.weibull import Lives, fit_weibull


def test_the_closed_case():
    policy = AgeRenewal(*np.array([[2.5, 1, 2.5], [1000] * 3, [1, 1, 6], [5] * 3]))
    assert policy.best_age() == approx([493.05, np.nan, np.nan], abs=0.005, nan_ok=True)
    assert policy.cost_rate(493.05)[0] == approx(0.0034620, abs=5e-8)
    assert policy.cost_rate(np.inf)[:2] == approx([0.0056353, 0.005], abs=5e-8)


def test_fits_in_a_batch_are_scipys():
    rng, truths = np.random.default_rng(0), [(0.4, 1e-3), (1, 50), (12, 1e6)]
    ages = np.concatenate([scale * rng.weibull(shape, 40) for shape, scale in truths])
    part, failed = np.arange(3).repeat(40), rng.random(120) < 0.7
    fits = fit_weibull(Lives(part, part, 0 * ages, ages, failed))
    for number, (_, unit) in enumerate(truths):
        own = stats.CensoredData.right_censored(
            ages[part == number] / unit, ~failed[part == number]
        )
        shape, _, scale = stats.weibull_min.fit(own, floc=0)
        assert (fits.shape[number], fits.scale[number]) == approx((shape, scale * unit), rel=1e-3)


def test_plans_from_50_failures_cost_little_more_than_the_best():
    assert 1 <= np.median(maintenance.cost_ratios(200)) < 1.05


@pytest.mark.parametrize("fleet", maintenance.FLEET_KINDS)
def test_parts_that_fail_at_random_are_seldom_renewed(fleet):
    rows = maintenance.planned(1, *fleet, 400)
    assert (rows["advice"] == "renew").mean() <= 0.05
    assert maintenance.coverage(rows, 1) >= 0.9


def test_demand_is_negative_binomial():
    counts = np.random.default_rng(0).negative_binomial(0.8, np.linspace(0.01, 0.99, 50), (9, 50)).T
    u = 0.5 ** (np.arange(9) / 3) / (0.5 ** (np.arange(9) / 3)).sum()
    expected, high = forecast_demand(counts, 3)
    for row, mean, percentile in zip(counts, expected, high, strict=True):
        if not row.any():
            assert mean == percentile == 0
            continue
        phi = max(1, (row - row @ u) ** 2 @ u / (row @ u))
        p = 1 / (phi * (1 + 3 * u @ u))
        assert mean == approx(3 * row @ u)
        assert percentile == stats.nbinom.ppf(0.95, mean * p / (1 - p), p)
    assert poisson_high(expected[:20]).tolist() == stats.poisson.ppf(0.95, expected[:20]).tolist()
