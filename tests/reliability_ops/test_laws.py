import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

from fleet_readiness.reliability_ops.laws import FAMILIES, Law
from fleet_readiness.reliability_ops.laws.tails import log_upper_beta, log_upper_gamma
from tests.reliability_ops.peers import MEMBERS, PEERS

USUAL = [*MEMBERS.items(), ("generalized_weibull", (1.8, 40, 0.6))]
EXTREME = [
    ("geometric_weibull", (0.4, 1e9, 0.999999)),
    ("geometric_weibull", (30, 40, 0)),
    ("generalized_weibull", (400, 20, -100)),
    ("generalized_weibull", (2, 20, 0)),
    ("generalized_weibull", (2, 20, 1e-8)),
    ("gamma_weibull", (1e-3, 40, 1e6)),
    ("gamma_weibull", (90, 40, 0.01)),
    ("kies_phani", (0.2, 0.01, 0, 1, 5000)),
    ("kies_phani", (0.5, 900, 0.03, 1, 60)),
    ("kies_phani", (0.2, 3, 40, 0, 60)),
    ("kies_phani", (300, 50, 3, 0, 60)),
]


def law(family, parameters):
    return Law(family, dict(zip(FAMILIES[family].parameters, parameters, strict=True)))


@pytest.mark.parametrize(("family", "parameters"), USUAL)
def test_survival_is_that_of_the_peer(family, parameters):
    x = np.array([6.0, 20, 45, 50])
    assert law(family, parameters).survival(x) == approx(
        np.exp(PEERS[family](*parameters).logsf(x)), rel=1e-10
    )


@pytest.mark.parametrize(("family", "parameters"), USUAL + EXTREME)
def test_quantiles_invert_survival_and_average_to_the_mean(family, parameters):
    ours, shares = law(family, parameters), np.array([0.01, 0.1, 0.3])
    assert ours.survival(ours.quantile(shares)) == approx(1 - shares, abs=1e-6)
    assert ours.survival([0, np.inf]) == approx([1, 0], abs=1e-9)
    logits = np.linspace(-35, 35, 14001)
    shares = special.expit(logits)
    mean = integrate.trapezoid(ours.quantile(shares) * shares * special.expit(-logits), logits)
    assert ours.mean() == approx(mean, rel=2e-6)


@pytest.mark.parametrize(("family", "parameters"), USUAL)
def test_draws_follow_the_law(family, parameters):
    draws = law(family, parameters).sample(np.random.default_rng(1), 2000)
    assert stats.kstest(draws, PEERS[family](*parameters).cdf).pvalue > 0.001


def test_a_heavy_tail_has_no_mean():
    assert law("inverse_weibull", (1, 30)).mean() == np.inf
    assert law("inverse_weibull", (0.4, 30)).mean() == np.inf
    assert law("generalized_weibull", (1.5, 30, -1.5)).mean() == np.inf
    assert np.isnan(law("log_weibull", (1, 30)).mean())


def test_the_empirical_law_steps_at_its_values():
    ours = Law("empirical", {"values": (6, 1, 2, 2)})
    assert ours.mean() == 2.75
    assert ours.survival([0.5, 1, 2, 6]) == approx([1, 0.75, 0.25, 0])
    assert ours.quantile([0, 0.25, 0.26, 0.75, 1]).tolist() == [1, 1, 2, 2, 6]


@np.errstate(divide="ignore")
def test_far_tails_do_not_underflow():
    x = np.array([5.0, 900, 1e6])
    assert log_upper_gamma(np.array(2.0), np.log(x)) == approx(np.log1p(x) - x, rel=1e-12)
    b, share = np.array([3.0, 5000]), np.array(0.8)
    expected = b * np.log1p(-share) + np.log1p(b * share)
    assert log_upper_beta(np.array(2.0), b, share) == approx(expected, rel=1e-10)
