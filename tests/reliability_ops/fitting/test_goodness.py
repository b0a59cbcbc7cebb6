import numpy as np
import pytest

from fleet_readiness.reliability_ops.laws import FAMILIES
from tests.reliability_ops.fitting.batches import best, fit_all, fit_one
from tests.reliability_ops.peers import MEMBERS


def share_rejected(samples, family):
    fits = fit_all([(x, []) for x in samples], [family])
    return np.mean([each[family]["ks_p"] < 0.05 for each in fits])


@pytest.mark.parametrize("size", [10, 100])
@pytest.mark.parametrize("family", MEMBERS)
def test_the_right_family_is_rejected_about_once_in_twenty(family, size):
    shares = np.random.default_rng(size).random((800, size))
    samples = FAMILIES[family].quantile(shares, *np.array(MEMBERS[family], dtype=float))
    # A wide family's distances depend a little on its shapes, and the p-value errs to caution.
    least = 0.03 if len(MEMBERS[family]) < 3 else 0.005
    assert least <= share_rejected(samples, family) <= 0.08


def test_the_wrong_family_is_rejected():
    assert share_rejected(np.random.default_rng(0).lognormal(3, 1, (50, 200)), "weibull") > 0.85


def test_rounding_is_no_bad_fit():
    samples = np.round(np.random.default_rng(0).lognormal(2, 0.5, (100, 500)))
    assert share_rejected(samples, "lognormal") <= 0.05


@pytest.mark.parametrize("rounded", [np.asarray, np.round])
def test_two_humps_fit_badly_even_at_best(rounded):
    x = np.random.default_rng(0).normal([10, 60], [1, 5], (50, 2)).ravel()
    fits = fit_one(rounded(x))
    assert fits[best(fits)]["ks_p"] < 1e-3


def test_there_is_no_p_value_under_heavy_censoring():
    fits = fit_one(np.arange(1, 21), [5, 10, 15])
    assert fits[best(fits)]["ks"] > 0 and np.isnan(fits[best(fits)]["ks_p"])
