import numpy as np
import pytest
from pytest import approx
from scipy import stats

from fleet_readiness.reliability_ops.contingency import independence
from fleet_readiness.reliability_ops.random_tables import hypergeometric


def run(tests):
    """Each test is a list of tables."""
    tables = [(number, table) for number, test in enumerate(tests) for table in test]
    cells = [
        (number, place, row, column, table[row][column])
        for place, (number, table) in enumerate(tables)
        for row, column in np.argwhere(table)
    ]
    return independence(*np.array(cells).T)


@pytest.mark.parametrize(
    "law", [(12, 3, 4), (12, 10, 9), (900, 30, 60), (400, 390, 300), (5, 5, 2)]
)
def test_hypergeometric_quantiles_are_scipys(law):
    uniform = np.linspace(0.0005, 0.9995, 300)
    counts = hypergeometric(uniform, *(np.full(300, float(n)) for n in law))
    assert counts.tolist() == stats.hypergeom.ppf(uniform, *law).tolist()


def test_large_hypergeometric_counts_have_the_right_moments():
    uniform, law = (np.arange(4000) + 0.5) / 4000, (1000, 100, 150)
    counts = hypergeometric(uniform, *(np.full(4000, float(n)) for n in law))
    assert (counts.mean(), counts.var()) == approx(stats.hypergeom.stats(*law), rel=0.005)


def test_full_tables_agree_with_pearsons_test():
    tables = [[[300, 200, 100], [280, 240, 130]], [[50, 60], [70, 55]]]
    (statistic,), (p,) = run([tables])
    assert statistic == approx(sum(stats.chi2_contingency(t, False).statistic for t in tables))
    assert p == approx(stats.chi2.sf(statistic, 3), rel=0.02)


@pytest.mark.parametrize("table", [[[4, 1], [0, 5]], [[30, 1, 0], [9, 2, 1], [2, 0, 1]]])
def test_sparse_tables_agree_with_scipys_random_ones(table):
    table = np.array(table)
    expected = stats.contingency.expected_freq(table)
    drawn = stats.random_table(table.sum(1), table.sum(0)).rvs(20_000, random_state=0)
    (statistic,), (p,) = run([[table]])
    exact = np.mean(((drawn - expected) ** 2 / expected).sum(axis=(1, 2)) >= statistic - 1e-9)
    assert 0.5 < p / exact < 2


def test_a_table_without_freedom_tests_nothing():
    statistics, p = run([[[[3, 4, 5]], [[7], [1]]]])
    assert statistics.tolist() == [0] and np.isnan(p).all()


def test_a_p_value_does_not_depend_on_its_batch():
    rng = np.random.default_rng(0)
    tests = [
        [rng.poisson(rng.gamma(1, 3, rng.integers(2, 6, 2))) + 1 for _ in range(rng.integers(1, 4))]
        for _ in range(30)
    ]
    alone = np.hstack([run([test]) for test in tests])
    np.testing.assert_array_equal(run(tests), alone)
    assert len(set(alone[1])) > 10
