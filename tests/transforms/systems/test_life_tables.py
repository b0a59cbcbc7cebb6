import datetime as dt

import numpy as np
import polars as pl
from pytest import approx
from scipy import stats

from fleet_readiness.reliability_ops import life_tables
from fleet_readiness.transforms.systems.life_tables import availability_by_period, life_table


def table(failures, repair_hours):
    months = [dt.date(2025, month, 1) for month in range(1, len(failures) + 1)]
    columns = {"machine": "A", "month": months, "hours": 700.0, "failures": failures}
    return life_table(pl.DataFrame(columns | {"repair_hours": repair_hours}).reverse())


def test_the_life_table_ends_with_the_last_failure():
    rows = table([1, 0, 3, 0], [1.0, 0, 6, 0])
    assert rows["failure_share"].to_list() == [0.25, 0, 0.75, 0]
    assert rows["survival"].to_list() == [0.75, 0.75, 0, 0]
    assert rows["hazard"].to_list() == [0.25, 0, 1, None]


def test_periods_take_only_the_months_that_were_counted():
    rows = availability_by_period(table([1, 0, 3, 2], [1.0, 0, 6, 7]), ["day", "quarter"])
    assert rows.select("period", "hours", "failures", "availability").rows() == [
        ("quarter", 2100, 4, approx(2093 / 2100)),
        ("quarter", 700, 2, approx(0.99)),
        ("all", 2800, 6, approx(0.995)),
    ]


def test_without_a_failure_only_a_least_mtbf_is_known():
    row = availability_by_period(table([0], [0.0]), []).row(0, named=True)
    assert (row["availability"], row["mtbf_hours_low"]) == (1, approx(700 / -np.log(0.025)))
    unknown = ("mtbf_hours", "mtbf_hours_high", "mttr_hours", "availability_low", "mean_hazard")
    assert {row[name] for name in unknown} == {None}


def test_intervals_are_the_textbooks():
    up, down, n = np.array([1000.0]), np.array([20.0]), np.array([5])
    assert np.ravel(life_tables.mtbf(up, n)[1:]) == approx(
        2000 / stats.chi2.ppf([0.975, 0.025], [12, 10])
    )
    assert np.ravel(life_tables.mttr(down, n)[1:]) == approx(
        40 / stats.chi2.ppf([0.975, 0.025], 10)
    )
    factors = stats.f.ppf([0.975, 0.025], [12, 10], 10) * [12 / 10, 1]
    assert np.ravel(life_tables.availability(up, down, n)[1:]) == approx(1 / (1 + 0.02 * factors))


def test_intervals_cover_the_truth_in_simulated_years():
    rng = np.random.default_rng(1)
    failures = rng.poisson(8700 / 300, 4000)
    up, down = np.full(4000, 8700.0), rng.gamma(failures, 2.0)
    for (_, low, high), truth in [
        (life_tables.mtbf(up, failures), 300),
        (life_tables.mttr(down, failures), 2),
        (life_tables.availability(up, down, failures), 300 / 302),
    ]:
        assert 0.94 < np.mean((low <= truth) & (truth <= high)) < 0.975
