"""No fit is worse than a general optimizer's, and each reports the likelihood that it has."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import optimize, stats

from benchmarks.fits import IN_SCIPY
from fleet_readiness.reliability_ops.laws import FAMILIES
from tests.reliability_ops.fitting.batches import fit_all, fit_one, parameters, random_pairs
from tests.reliability_ops.peers import MEMBERS, PEERS

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

# SciPy's shapes that lie within our bounds. Outside them it is running off to a limit.
WITHIN = {
    "generalized_weibull": lambda c, d, *_: d >= 0.01,
    "gamma_weibull": lambda k, power, *_: k >= 0.01 and power > 0,
}


def log_likelihood(law, finished, censored):
    return law.logpdf(finished).sum() + law.logsf(censored).sum()


def assert_no_worse_than_scipy(pairs):
    for (finished, censored), fits in zip(pairs, fit_all(pairs), strict=True):
        data = stats.CensoredData(finished, right=censored) if len(censored) else finished
        for family, peer in IN_SCIPY.items():
            fixed = {} if family == "log_weibull" else {"floc": 0}
            fixed |= {"fscale": 1.2 * max([*finished, *censored])} if family == "beta" else {}
            theirs = peer.fit(data, **fixed)
            if WITHIN.get(family, lambda *_: True)(*theirs):
                to_beat = log_likelihood(peer(*theirs), finished, censored)
                assert not fits[family]["log_likelihood"] < to_beat - 1e-4, family


def test_textbook_samples(real_logs):
    samples = [pl.read_csv(path)["hours"].to_numpy() for path in real_logs.glob("durations/*.csv")]
    assert len(samples) == 3
    cut = [(x[x < 100], np.minimum(x[x >= 100], 100)) for x in samples if x.max() > 100]
    assert_no_worse_than_scipy([(x, []) for x in samples] + cut)


def test_real_work_times(real_logs):
    rows = pl.read_csv(real_logs / "forwarders/work-times.csv").filter(pl.col("Seconds") > 0)
    groups = rows.group_by("Machine", "Category").agg(pl.col("Seconds") / 60)["Seconds"]
    pairs = [(minutes.to_numpy(), []) for minutes in groups if len(minutes) >= 15]
    assert len(pairs) >= 6
    assert_no_worse_than_scipy(pairs)


def test_random_samples():
    assert_no_worse_than_scipy(list(random_pairs(1, 10, sizes=(9, 20, 40, 90, 400))))


@pytest.mark.parametrize("family", MEMBERS)
def test_the_likelihood_and_distance_are_those_of_the_reported_law(family):
    pairs = list(random_pairs(2, 21, sizes=(12, 30, 700)))
    checked = 0
    for (finished, censored), fits in zip(pairs, fit_all(pairs, [family]), strict=True):
        fit = fits[family]
        if family == "gamma_weibull" and not 0.05 < fit["shape2"] < 300:
            continue  # SciPy's form of this law underflows there.
        law, checked = PEERS[family](*parameters(family, fit)), checked + 1
        assert fit["log_likelihood"] == approx(log_likelihood(law, finished, censored), abs=1e-6)
        steps, x = stats.ecdf(stats.CensoredData(finished, right=censored)).cdf, np.unique(finished)
        gaps = steps.evaluate(x) - law.cdf(x), law.cdf(x) - steps.evaluate(x * (1 - 1e-12))
        assert fit["ks"] == approx(np.max(gaps), abs=1e-9)
    assert checked >= 5


@pytest.mark.parametrize("family", ["geometric_weibull", "generalized_weibull", "kies_phani"])
def test_no_search_finds_more_in_the_families_that_scipy_lacks(family):
    bounds = {
        "geometric_weibull": [(0.01, None), (1e-3, None), (0, 0.999999)],
        "generalized_weibull": [(0.01, None), (1e-3, None), (1e-6, 0.95)],
        "kies_phani": [(0.2, None), (1e-3, None), (0, None)],
    }[family]
    pairs = list(random_pairs(3, 6, sizes=(10, 25, 200)))
    for (x, censored), fits in zip(pairs, fit_all(pairs, [family]), strict=True):
        longest = max([*x, *censored])
        lowers = [(0, 1.2 * longest), (0.99 * x.min(), 1.2 * longest)]
        for ends in lowers if family == "kies_phani" else [()]:

            def loss(free, ends=ends, x=x, censored=censored):
                return np.nan_to_num(
                    -log_likelihood(PEERS[family](*free, *ends), x, censored), nan=1e9
                )

            found = optimize.minimize(loss, [1, longest, 0.5], method="Nelder-Mead", bounds=bounds)
            assert found.fun < 1e8
            assert fits[family]["log_likelihood"] >= -found.fun - 1e-4


@pytest.mark.parametrize("cut", [1, 0.8])
@pytest.mark.parametrize("family", MEMBERS)
def test_standard_errors_invert_the_information(family, cut):
    shares = np.random.default_rng(4).random(300)
    x = FAMILIES[family].quantile(np.minimum(shares, cut), *np.array(MEMBERS[family], dtype=float))
    finished, censored = x[shares < cut], x[shares >= cut]
    fit = fit_one(finished, censored, families=[family])[family]
    names = FAMILIES[family].parameters
    top, errors = np.array(parameters(family, fit)), np.array([fit[f"{n}_se"] for n in names])
    free = np.isfinite(errors)
    assert free.sum() >= min(len(names), 2)

    def at(step):
        return log_likelihood(PEERS[family](*(top + step)), finished, censored)

    steps = np.diag(np.nan_to_num(errors) / 1000)[free]
    hessian = [[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in steps] for b in steps]
    assert np.sqrt(np.diag(np.linalg.inv(-np.array(hessian) / 4))) == approx(1000, rel=0.01)
