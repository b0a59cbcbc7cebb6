"""Fits and checks from a log to the published tables."""

import datetime as dt

import numpy as np
import polars as pl
from pytest import approx
from scipy import stats

from tests.logs import settings

OTHERS_OFF = "[forecasts]\nenabled = false\n[report]\nenabled = false\n"


def test_from_a_log_to_fits_and_checks(project):
    """Runs end in a fault or a setup, at random; setups always last half an hour."""
    rng = np.random.default_rng(0)
    runs, faults = np.ceil(600 * rng.weibull(2, 150)), np.ceil(rng.lognormal(4, 0.5, 150))
    failed = rng.random(150) < 0.6
    stops = np.where(failed, faults, 30)
    edges = np.cumsum([0, *np.column_stack([runs, stops]).ravel(), 100])
    times = [dt.datetime(2025, 1, 1) + dt.timedelta(minutes=edge) for edge in edges]
    states = [state for each in failed for state in ("run", "fault" if each else "setup")]
    log = {"machine": "m", "start": times[:-1], "end": times[1:], "state": [*states, "run"]}
    project.write("logs/log.csv", pl.DataFrame(log).write_csv(datetime_format="%F %T"))
    project.write("readiness.toml", settings(top="", more=OTHERS_OFF))
    project.run()

    fits = project.table("sojourn_fits", period="all")
    any_run = fits.filter(pl.col("to_state").is_null(), from_state="run", family="weibull")
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(runs, right=[100]), floc=0)
    assert any_run.select("stays", "censored_stays", "shape", "scale").row(0) == approx(
        (151, 1, shape, scale), rel=1e-4
    )
    best = fits.filter("is_best").drop_nulls("to_state")
    assert best.filter(from_state="setup").select("family", "mean_minutes").row(0) == (
        "empirical",
        approx(30),
    )
    time = best.select("from_state", minutes=pl.col("stays") * pl.col("mean_minutes"))
    whole, january, february = project.table("model_checks").head(3).to_dicts()
    assert whole["fitted_readiness"] == approx(
        time.filter(from_state="run")["minutes"].sum() / time["minutes"].sum()
    )
    down = faults[failed].mean() / runs[failed].mean() + 30 / runs[~failed].mean()
    assert whole["inverse_mean_readiness"] == approx(1 / (1 + down))
    assert 0 < whole["markov_p"] <= 1 and 0 < february["change_p"] <= 1
    assert whole["change_p"] is None and january["change_p"] is None

    project.write("readiness.toml", settings(top="", more=OTHERS_OFF + "[fits]\nenabled = false"))
    project.run()
    assert project.table("sojourn_fits").is_empty()
    assert project.table("model_checks").row(0, named=True) == whole | {"fitted_readiness": None}
