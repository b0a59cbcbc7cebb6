"""The 95% interval of readiness. With `pytest -s`, this prints the coverage in the docs."""

import datetime as dt

import numpy as np
import polars as pl
import pytest
from scipy import stats
from scipy.special import expit, logit

from fleet_readiness.pipelines.models.states.model import StateModel
from fleet_readiness.reliability_ops.simulate import simulate_stays
from fleet_readiness.transforms.events import readiness_from_events
from tests.conftest import ROOT

# Recomputed from the papers' parameters.
TRUE_READINESS = {"harvester": 1 - 0.11280, "welder": 0.852734}


def simulated_events(model, histories, stays, sigma):
    def lognormal(mean):
        return lambda rng, size: rng.lognormal(np.log(mean) - sigma**2 / 2, sigma, size)

    draws = {move: lognormal(law.mean()) for move, law in model.laws.items()}
    first = np.zeros(histories, int)
    rng = np.random.default_rng(stays)
    states, minutes = simulate_stays(model.probabilities, draws, first, stays, rng)
    edges = np.pad((minutes * 60e6).astype(int).cumsum(axis=1), ((0, 0), (1, 0)))
    return pl.DataFrame(
        {
            "machine": np.repeat(np.arange(histories), stays),
            "state": pl.Series(model.names).gather(states[:, :-1].ravel()),
            "started_at": edges[:, :-1].ravel().astype("datetime64[us]"),
            "ended_at": edges[:, 1:].ravel().astype("datetime64[us]"),
        }
    )


@pytest.mark.parametrize(
    ("name", "stays", "sigma", "least"),
    [
        ("harvester", 300, 0.5, 0.92),
        ("harvester", 300, 1, 0.92),
        ("harvester", 1000, 1, 0.92),
        ("harvester", 300, 1.5, 0.85),
        ("welder", 300, 1, 0.8),
        ("welder", 1000, 1, 0.8),
    ],
)
def test_the_interval_covers_the_true_readiness(name, stays, sigma, least):
    model = StateModel.read(ROOT / "examples" / f"{name}.toml")
    events = simulated_events(model, 1000, stays, sigma)
    table = readiness_from_events(events, dict(model.states), periods=["all"]).filter(basis="model")
    truth = TRUE_READINESS[name]
    covered = ((table["readiness_low"] <= truth) & (truth <= table["readiness_high"])).mean()
    print(f"\n{name}, {stays} stays, σ = {sigma}: {covered:.1%} of {table.height} intervals")
    assert table.height > 950
    assert least <= covered <= 0.98


def test_two_alternating_states_give_the_closed_form():
    """With states Up and Down, g_Down − g_Up = −(1 − R)·T_Up, so each z is a scaled deviation."""
    up, down = np.array([5.0, 9, 4, 12, 10]), np.array([1.0, 3, 2, 0.5])
    hours = np.insert(down, range(5), up)
    start = dt.datetime(2025, 1, 1)
    edges = [start + dt.timedelta(hours=h) for h in np.r_[0, hours.cumsum()]]
    states = ["up", "down"] * 4 + ["up"]
    events = pl.DataFrame(
        {"machine": "m", "state": states, "started_at": edges[:-1], "ended_at": edges[1:]}
    )
    row = readiness_from_events(events, {"ready": ["up"], "failed": ["down"]}).row(0, named=True)

    R = up.sum() / hours.sum()
    z = np.r_[(1 - R) * (up - up.sum() / 4 * np.array([1, 1, 1, 1, 0])), R * (down.mean() - down)]
    half = stats.t.ppf(0.975, 3) * np.sqrt((z**2).sum()) / hours.sum() / (R * (1 - R))
    assert (row["readiness_low"], row["readiness"], row["readiness_high"]) == pytest.approx(
        (expit(logit(R) - half), R, expit(logit(R) + half))
    )
