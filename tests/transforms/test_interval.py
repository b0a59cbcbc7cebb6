"""The intervals in the table readiness."""

import datetime as dt

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from benchmarks import uncertainty
from benchmarks.histories import CLUSTERING
from fleet_readiness import readiness_from_events

STATES = {"ready": ["up"], "stopped": ["wait"], "failed": ["down", "mend"], "excluded": ["off"]}


def table(periods=("all",), **histories):
    """Each history is of (state, hours), end to end from the start of 2025."""
    frames = []
    for machine, stays in histories.items():
        states, hours = zip(*stays, strict=True)
        edges = [
            dt.datetime(2025, 1, 1) + dt.timedelta(hours=h) for h in np.r_[0.0, np.cumsum(hours)]
        ]
        rows = {
            "machine": machine,
            "state": states,
            "started_at": edges[:-1],
            "ended_at": edges[1:],
        }
        frames.append(pl.DataFrame(rows))
    return readiness_from_events(pl.concat(frames), STATES, periods=periods)


def alternating(up, down):
    return [*(stay for pair in zip(up, down) for stay in zip(("up", "down"), pair)), ("up", up[-1])]  # noqa: B905


def bounds(rows, figure, row=0):
    return rows[f"{figure}_low", f"{figure}_high"].row(row)


def gamma_interval(ready, down, variance, phantom):
    def quantile(share, mean, variance):
        return stats.gamma.ppf(share, mean**2 / variance, scale=variance / mean) if mean else 0

    most = quantile(0.975, down + phantom, variance + phantom**2)
    return ready / (ready + most), ready / (ready + quantile(0.025, down, variance))


def test_a_whole_history_allows_for_a_spell_twice_its_longest():
    rows = table(m=[("up", 50), ("down", 1), ("off", 9), ("wait", 2), ("up", 40), ("down", 4)])
    assert bounds(rows, "readiness") == approx(gamma_interval(90, 7, 3**2 + 4**2, 8))


def test_with_ten_spells_the_variance_is_the_models():
    """With states Up and Down, g_Down − g_Up = −(1 − R)·T_Up, so each z is a scaled deviation."""
    up, down = np.random.default_rng(0).exponential([[9], [1]], (2, 13))
    down = down[:-1]
    R, hours = up.sum() / (up.sum() + down.sum()), up.sum() + down.sum()
    z = np.r_[(1 - R) * (up - up.sum() / 12 * (np.arange(13) < 12)), R * (down.mean() - down)]
    logit_error = np.sqrt((z**2).sum()) / hours / (R * (1 - R))
    expected = gamma_interval(up.sum(), down.sum(), (down.sum() * logit_error) ** 2, 2 * down.max())
    assert bounds(table(m=alternating(up, down)), "readiness") == approx(expected)


def test_a_period_learns_its_phantom_from_its_machine_or_else_from_the_fleet():
    days = [("up", 23), ("down", 1), ("up", 24), ("up", 15), ("down", 9), ("down", 24)]
    rows = table(["day"], m=days, new=[("up", 24)])
    mean, weighted = 17, (1 + 33**2) / 34
    assert bounds(rows, "readiness", 0) == approx(gamma_interval(23, 1, 1, weighted))
    assert bounds(rows, "readiness", 1) == approx(gamma_interval(24, 0, 0, mean))
    assert bounds(rows, "readiness", 3) == (0, 1)
    assert bounds(rows, "readiness", 4) == bounds(rows, "readiness", 1)
    assert bounds(table(new=[("up", 24)]), "readiness") == (None, None)


def test_regular_failures_have_the_exact_poisson_bounds_and_none_still_a_lower_one():
    rows = table(m=alternating([10.0] * 17, [1] * 16), new=[("up", 170)])
    exact = 340 / stats.chi2.ppf([0.975, 0.025], [34, 32])
    assert bounds(rows, "mtbf_hours") == approx(tuple(exact))
    assert bounds(rows, "mtbf_hours", 1) == (approx(170 / -np.log(0.025)), None)
    assert bounds(rows, "mttr_hours", 1) == (None, None)


def test_clustered_failures_widen_the_bounds_of_their_own_period():
    rng = np.random.default_rng(1)
    history = alternating(4 * rng.weibull(0.5, 300), [0.5] * 299)
    rows, ends = table(["month"], m=history), np.cumsum([hours for _, hours in history])
    ready = np.cumsum([hours * (state == "up") for state, hours in history])
    in_february = (ends[:-1:2] >= 744) & (ends[:-1:2] < 744 + 672)
    times = (ready[:-1:2][in_february] - rows["ready_hours"][0]) / rows["ready_hours"][1]

    gaps, counts = np.diff(times), np.histogram(times, 8, (0, 1))[0]
    phi = max(gaps.var(ddof=1) / gaps.mean() ** 2, 1.456 * counts.var(ddof=1) / counts.mean())
    failures = phi * stats.gamma.ppf([0.975, 0.025], len(times) / phi + np.array([1, 0]))
    assert phi > 2
    assert bounds(rows, "mtbf_hours", 1) == approx(tuple(rows["ready_hours"][1] / failures))


def test_one_repair_has_the_bounds_of_an_exponential_law():
    rows = table(m=[("up", 5), ("down", 1), ("mend", 2), ("wait", 7), ("up", 5)])
    assert bounds(rows, "mttr_hours") == approx(tuple(6 / stats.chi2.ppf([0.975, 0.025], 2)))


@pytest.mark.parametrize("seed", range(3))
def test_every_bound_lies_on_its_own_side(seed):
    rng = np.random.default_rng(seed)
    names = [name for own in STATES.values() for name in own]
    histories = {
        f"m{i}": [(str(rng.choice(names)), 0.01 + rng.lognormal(0, 2)) for _ in range(i + 1)]
        for i in range(60)
    }
    rows = table(["day", "all"], **histories)
    assert rows["readiness_low"].null_count() == rows["mtbf_hours_low"].null_count() == 0
    for figure in ("readiness", "mtbf_hours", "mttr_hours"):
        low, value, high = (rows[f"{figure}{side}"] for side in ("_low", "", "_high"))
        assert ((low >= 0) & (low <= value) & (value <= high) & high.is_finite()).all()
        assert high.is_null().equals(value.is_null())


@pytest.mark.parametrize("period", ["month", "all"])
def test_the_interval_covers_the_welders_true_readiness(period):
    covered, _, ratio = uncertainty.model_coverage("welder", 300, 1, period, 200)
    assert covered > 0.92
    assert ratio < (1.17 if period == "month" else 1.6)


@pytest.mark.parametrize("process", CLUSTERING.values(), ids=CLUSTERING)
def test_the_bounds_cover_the_true_mean_times(process):
    assert min(uncertainty.mean_time_coverage(process, 500)) > 0.91
