import datetime as dt

import polars as pl
import pytest
from pytest import approx

from fleet_readiness.pipelines.analyses.fits import FITTED_MEANS, SOJOURN_FITS, Fits, sojourn_fits
from fleet_readiness.pipelines.analyses.sojourns import SOJOURNS
from fleet_readiness.reliability_ops.laws import FAMILIES


def fitted(rows, **settings):
    """Rows are (from_state, to_state, minutes), of one machine's whole history."""
    key = ("m", "all", dt.date(2025, 1, 1), dt.date(2026, 1, 1))
    sojourns = pl.DataFrame([(*key, *row) for row in rows], SOJOURNS.schema, orient="row")
    fits, means = sojourn_fits.compute(sojourns, fits=Fits(**settings))
    return SOJOURN_FITS.conform(fits), FITTED_MEANS.conform(means)


def test_a_zero_duration_is_left_out():
    fits, _ = fitted([("run", "fault", [0.0, 0.5, 1.2, 2.0, 3.5, 6.0])])
    rows = {row["family"]: row for row in fits.filter(to_state="fault").to_dicts()}
    assert rows["weibull"]["stays"] == 5
    assert (rows["weibull"]["shape"], rows["weibull"]["scale"]) == approx((1.36604, 2.89356), 5e-6)
    assert (rows["gamma"]["shape"], rows["gamma"]["scale"]) == approx((1.68392, 1.56777), 5e-6)
    assert (rows["lognormal"]["mu"], rows["lognormal"]["sigma"]) == approx((0.64537, 0.85924), 1e-5)


def test_censored_stays_enter_only_the_fit_of_whatever_comes_next():
    fits, _ = fitted(
        [
            ("idle", None, [1, 2, 3, 4, 5]),
            ("run", None, [7, 50]),
            ("run", "fault", [1, 2, 3, 4, 10]),
            ("run", "setup", [5, 9]),
            ("setup", "run", [1, 2, 3, 4]),
        ],
        families=["exponential"],
    )
    assert fits.select(
        "from_state", "to_state", "family", "stays", "censored_stays", "mean_minutes"
    ).rows() == [
        ("idle", None, "empirical", 5, 5, None),
        ("run", None, "exponential", 9, 2, 91 / 7),
        ("run", "fault", "exponential", 5, 0, 4),
    ]
    assert fits["is_best"].all()


def test_each_family_fills_its_own_parameters_and_no_others():
    fits, means = fitted([("run", "fault", [2, 3, 5, 7, 11, 13, 17, 19, 40])])
    names = {name for family in FAMILIES.values() for name in family.parameters} - {"values"}
    rows = fits.filter(to_state="fault")
    assert set(rows["family"]) == set(FAMILIES)
    for row in rows.to_dicts():
        filled = {name for name in names if row[name] is not None}
        assert filled == set(FAMILIES[row["family"]].parameters) - {"values"}
        assert (row["fits_badly"] is not None) == row["is_best"]
    assert means["fitted_minutes"].to_list() == fits.filter("is_best")["mean_minutes"].to_list()


def test_settings_choose_what_is_fitted():
    rows = [("run", "fault", [1, 2, 4])]
    assert fitted([])[0].is_empty() and fitted(rows)[0].is_empty()
    assert fitted(rows, min_stays=3, periods=["month"])[0].is_empty()
    assert fitted(rows, min_stays=3, families=["empirical"])[0]["mean_minutes"][0] == approx(7 / 3)
    with pytest.raises(ValueError, match="Did you mean 'weibull'"):
        Fits(families=["weibul"])
