"""Samples on which other tools went wrong, and what must hold for any sample."""

import numpy as np
import pytest
from pytest import approx

from fleet_readiness.reliability_ops.fitting import compare, ragged
from fleet_readiness.reliability_ops.laws import FAMILIES, Law
from tests.reliability_ops.fitting.batches import best, fit_all, fit_one, parameters, random_pairs

NESTED = [
    ("weibull", "exponential"),
    ("gamma", "exponential"),
    ("geometric_weibull", "weibull"),
    ("generalized_weibull", "weibull"),
    ("gamma_weibull", "weibull"),
    ("gamma_weibull", "gamma"),
    ("kies_phani", "weibull"),
]
AWKWARD = [
    ([0.5] * 6, []),
    ([], [1, 2, 3, 4, 5]),
    ([900], [200, 450, 600, 850]),
    ([3], [10, 20, 30, 40]),
    ([5, 5, 5, 5, 6], []),
    ([1] * 500 + [2] * 40 + [3], []),
    ([30, 30, 30, 30 + 1e-8, 30 - 1e-8], []),
    ([30, 30.01, 29.99, 30.02, 30, 29.98], []),
    ([1, 2, 3, 4, 5, 1e9], []),
    ([1e-8, 20, 30, 40, 50], []),
    (np.linspace(1, 2, 5000), [1e6]),
    ([*np.linspace(1, 2, 5000), 1e7], []),
    ([10, 11, 12], [1e-3] * 50),
]


@pytest.mark.parametrize("unit", [1, 3600, 1e-6])
def test_only_the_scale_follows_the_unit(unit):
    fits = fit_one(np.array([310, 520, 880, 1400, 2100, 3300]) * unit, [4000 * unit])
    assert parameters("weibull", fits["weibull"]) == approx([1.15817, 2128.71 * unit], rel=5e-6)
    assert parameters("gamma", fits["gamma"]) == approx([1.34663, 1499.71 * unit], rel=5e-6)
    assert fits["lognormal"]["sigma"] == approx(0.99960, abs=5e-6)
    assert np.exp(fits["lognormal"]["mu"]) == approx(1372.60 * unit, rel=5e-6)


def test_the_location_is_not_free():
    weibull = fit_one([2, 6.5, 7.4, 7.8, 8, 8.1, 8.3])["weibull"]
    assert [*parameters("weibull", weibull), weibull["mean"]] == approx(
        [4.63112, 7.50741, 6.86250], abs=5e-6
    )


@pytest.mark.parametrize("jitter", [0, 1e-9])
def test_equal_values_have_only_the_empirical_law(jitter):
    fits = fit_one(0.5 + jitter * np.arange(6))
    assert set(fits) == {"exponential", "empirical"}
    assert (best(fits), fits["empirical"]["mean"]) == ("empirical", approx(0.5))


def test_no_weibull_fits_when_the_only_failure_is_the_longest_stay():
    fits = fit_one([900], [200, 450, 600, 850])
    assert set(fits) == {"exponential", "empirical"}
    assert (best(fits), fits["exponential"]["mean"]) == ("empirical", 3000)


def test_nothing_is_known_when_all_are_censored():
    fits = fit_one([], [1, 2, 3, 4, 5])
    assert list(fits) == ["empirical"]
    assert np.isnan(fits["empirical"]["mean"])


def test_the_empirical_mean_is_kaplan_and_meiers():
    # The stay cut at 2 hands its fifth on to the three that outlast it.
    assert fit_one([1, 2, 4, 6, 8], [2])["empirical"]["mean"] == approx(3 / 6 + 18 * 2 / 9)
    assert np.isnan(fit_one([1, 2, 4, 6], [7])["empirical"]["mean"])


def test_a_law_without_a_mean_may_be_best():
    x = 1 / np.random.default_rng(1).weibull(0.6, 300)
    fits = fit_one(x, families=["inverse_weibull", "lognormal", "weibull"])
    assert best(fits) == "inverse_weibull"
    assert np.isnan(fits["inverse_weibull"]["mean"])


@pytest.fixture(scope="module")
def pairs():
    return AWKWARD + list(random_pairs(5, 200, sizes=(5, 6, 9, 20, 60, 300, 41)))


@pytest.fixture(scope="module")
def together(pairs):
    return fit_all(pairs)


def test_no_family_is_worse_than_one_that_it_contains(pairs, together):
    # The samples alone decide which must be fitted: those with three clearly different lengths.
    lengths = [len(set(np.round(finished, 6))) for finished, _ in pairs]
    varied = [fits for fits, count in zip(together, lengths, strict=True) if count > 2]
    assert len(varied) > 0.9 * len(pairs)
    for fits in varied:
        assert set(fits) == set(FAMILIES)
        for wider, narrower in NESTED:
            assert fits[wider]["log_likelihood"] >= fits[narrower]["log_likelihood"] - 1e-12


def test_every_fit_is_a_valid_law_and_is_marked_where_it_is_not_a_peak(together):
    fitted = [each for fits in together for each in fits.items() if each[0] != "empirical"]
    assert {family for family, _ in fitted} == set(FAMILIES) - {"empirical"}
    for family, fit in fitted:
        Law(family, {name: fit[name] for name in FAMILIES[family].parameters})
        assert np.isfinite(fit["log_likelihood"]) and 0 <= fit["ks"] <= 1
        assert fit["at_bound"] or fit[f"{FAMILIES[family].parameters[0]}_se"] > 0


def test_a_likelihood_without_a_peak_is_marked():
    fits = fit_one(np.arange(1, 21) ** 0.5)  # A power law, which both only tend to.
    for family, bound in (("generalized_weibull", 0.95), ("gamma_weibull", 0.01)):
        assert (fits[family]["at_bound"], fits[family]["shape2"]) == (True, approx(bound))
        assert np.isnan(fits[family]["shape2_se"])
    assert not fits["weibull"]["at_bound"]


@pytest.mark.parametrize(
    ("criterion", "column", "sign"), [("aicc", "aicc", 1), ("likelihood", "log_likelihood", -1)]
)
def test_the_best_is_chosen_by_the_criterion(criterion, column, sign):
    for fits in fit_all(list(random_pairs(6, 20, sizes=(8, 30))), criterion=criterion):
        scores = [sign * fit[column] for fit in fits.values() if column in fit]
        assert sign * fits[best(fits)][column] == approx(np.nanmin(scores), abs=1e-8)


def test_bounds_count_as_parameters():
    fits = fit_one([2, 6.5, 7.4, 7.8, 8, 8.1, 8.3])
    assert fits["beta"]["upper"] == fits["kies_phani"]["upper"] == 1.2 * 8.3
    for family, size in (("weibull", 2), ("beta", 3), ("kies_phani", 5)):
        fit = fits[family]
        assert fit["aic"] == approx(2 * size - 2 * fit["log_likelihood"])
        assert fit["aicc"] == approx(fit["aic"] + 2 * size * (size + 1) / (7 - size - 1))


def test_a_fit_does_not_depend_on_its_batch(pairs, together, monkeypatch):
    for number in range(0, 40, 3):
        np.testing.assert_equal(fit_one(*pairs[number]), together[number])
    monkeypatch.setattr(ragged, "_BLOCK", 1000)
    monkeypatch.setattr(compare, "_WORK_A_PART", (20_000, 20_000))
    np.testing.assert_equal(fit_all(pairs[::-1])[::-1], together)
