"""The forecasts' stages, from histories to the published tables."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.transforms.forecasts.figures import FIGURES
from tests.histories import at, cycles, machines_of, pieces_of, run_stages, settings


def exponential(mean):
    return lambda rng: rng.exponential(mean)


def lognormal(median, sigma):
    return lambda rng: median * rng.lognormal(0, sigma)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def forecasts(histories, machines=None, **options):
    pieces, project = pieces_of(histories), settings(**{"stale_after_hours": 1e9} | options)
    return run_stages(pieces, machines_of(pieces, **machines or {}), project).forecasts


def of(table, machine, column="ready_probability"):
    return table.filter(machine=machine)[column].to_list()


def test_a_markov_history_gives_the_markov_forecast(rng):
    history = [*cycles(rng, 20_000, run=exponential(40), fault=exponential(10)), ("run", 15)]
    table = forecasts({"m": history})
    hours = table["horizon_hours"].to_numpy()
    assert hours.tolist() == [1, 8, 24, 72, 168]
    assert of(table, "m") == approx(0.8 + 0.2 * np.exp(-hours / 8), abs=0.01)
    mean = 0.8 - 0.2 * np.expm1(-hours / 8) * 8 / hours
    assert of(table, "m", "mean_readiness") == approx(mean, abs=0.01)
    # Half of this rests on the rate of the last few months, which chance moves by a tenth.
    assert of(table, "m", "no_failure_probability") == approx(np.exp(-hours / 40), abs=0.035)


def test_forecasts_tend_to_the_share_of_ready_time(rng):
    history = cycles(rng, 2000, run=lognormal(5, 1.5), setup=0.5, fault=lognormal(1, 1.5))
    share = sum(h for state, h in history if state == "run") / sum(h for _, h in history)
    assert of(forecasts({"m": history}, horizon_hours=1e5), "m") == approx([share], abs=0.005)


def test_the_age_of_the_stay_matters_and_excluded_time_is_no_part_of_it(rng):
    past = cycles(rng, 200, repair=lognormal(10, 0.05), run=exponential(100))
    endings = {
        "young": [("repair", 1)],
        "old": [("repair", 4), ("off", 9), ("repair", 5), ("off", 2)],
    }
    table = forecasts({name: past + ending for name, ending in endings.items()}, horizon_hours=3)
    assert table["minutes_in_state"].to_list() == [540, 60]
    assert table["ready_probability"].to_list() == approx([0.98, 0], abs=0.02)
    assert table["no_failure_probability"].to_list() == [0, 0]


def test_a_new_machine_gets_its_pools_forecast_and_an_odd_one_its_own(rng):
    fleet = {
        f"m{n}": cycles(rng, 500, fault=exponential(10), run=exponential(90)) for n in range(9)
    }
    fleet["new"] = [("run", 2)]
    assert of(forecasts(fleet, horizon_hours=500), "new") == approx([0.9], abs=0.01)
    fleet["odd"] = cycles(rng, 500, fault=exponential(40), run=exponential(40))
    table = forecasts(fleet, horizon_hours=500)
    assert of(table, "odd") + of(table, "m0") == approx([0.5, 0.9], abs=0.03)
    assert set(table["pool_size"]) == {11}


def test_only_machines_with_the_same_states_are_pooled(rng):
    plain = {name: cycles(rng, 50, run=exponential(9), fault=exponential(1)) for name in "ab"}
    other = {"c": cycles(rng, 50, run=exponential(1), setup=1, fault=exponential(9))}
    assert forecasts(plain | other).equals(pl.concat([forecasts(plain), forecasts(other)]))


def test_pool_by_keeps_machines_of_unlike_attributes_apart(rng):
    fleet = {name: cycles(rng, 20, run=exponential(9), fault=exponential(1)) for name in "abcde"}
    register = {"Model": pl.Series(["x", "x", "y", None, None])}
    table = forecasts(fleet, register, pool_by="model", horizon_hours=8)
    assert table["pool_size"].to_list() == [2, 2, 1, 2, 2]
    assert table.filter(machine="c").equals(forecasts({"c": fleet["c"]}, horizon_hours=8))
    with pytest.raises(SettingsError, match=r"pool_by.*'Modle'. Did you mean 'Model'"):
        forecasts(fleet, register, pool_by="Modle")


def test_the_older_an_unheard_of_stay_the_longer_it_is_expected_to_last(rng):
    past = cycles(rng, 300, fault=exponential(1), run=exponential(100))
    chances = [of(forecasts({"m": [*past, ("fault", age)]}), "m") for age in (20, 500, 200_000)]
    assert (np.diff(chances, axis=0) < 0).all()
    assert (np.diff(chances[1:], axis=1) > 0).all()


@pytest.mark.parametrize("seed", range(8))
def test_any_history_gives_probabilities(seed):
    rng, states = np.random.default_rng(seed), ["run", "standby", "setup", "fault", "off", "?"]
    fleet = {
        f"m{n}": [
            (state, 10 ** rng.uniform(-7, 5))
            for state in [*rng.choice(states, rng.integers(12)), rng.choice(states[:4])]
        ]
        for n in range(8)
    }
    table = forecasts(fleet, pool_by=["machine"] * (seed % 2))
    assert table.height == 40
    assert all(table[figure].is_between(0, 1).fill_null(False).all() for figure in FIGURES)


def test_results_depend_on_neither_shards_nor_periods(rng):
    fleet = {
        f"m{n:02}": cycles(rng, 30, run=lognormal(9, 1), fault=lognormal(1 + n, 1), **extra)
        for n, extra in enumerate([{}, {"setup": 0.5}] * 6)
    }
    pieces, project, names = pieces_of(fleet), settings(stale_after_hours=1e9), list(fleet)
    whole = run_stages(pieces, project=project)
    cut = run_stages(pieces, None, project, [names[:1], names[1:5], [], names[5:]], ("day", "week"))
    assert cut.forecasts.equals(whole.forecasts)
    assert cut.fleet_forecast.equals(whole.fleet_forecast)


@pytest.mark.parametrize(
    ("ending", "last_row_hours", "logs_changes", "retired", "reason"),
    [
        ([("run", 100)], 200, False, None, None),
        ([("run", 90), ("?", 10)], 190, False, None, None),
        ([("run", 90), ("?", 10)], 200, False, None, "unknown_state"),
        ([("run", 90), ("?", 10)], 190, True, None, "unknown_state"),
        ([("run", 90), ("?", 10)], 189, True, None, None),
        ([("run", 20), ("?", 80)], 120, False, None, "stale_log"),
        ([("run", 20), ("off", 80)], 120, False, None, "stale_log"),
        ([("run", 20), ("off", 80)], 200, False, None, None),
        ([("run", 100)], 200, False, 200, "out_of_service"),
    ],
)
def test_a_null_comes_with_its_reason(ending, last_row_hours, logs_changes, retired, reason):
    pieces = pieces_of({"m": [("run", 95), ("fault", 5), *ending]})
    machines = machines_of(
        pieces, last_row_at=at(last_row_hours), out_of_service=retired and at(retired)
    )
    row = run_stages(pieces, machines, settings(logs_changes)).forecasts.row(0, named=True)
    assert (row["reason"], row["state"], row["as_of"]) == (reason, "run", at(100 + ending[0][1]))
    assert [row[figure] is None for figure in FIGURES] == [reason is not None] * 3


def test_the_fleet_forecast_counts_the_machines_that_have_one(rng):
    past = cycles(rng, 100, run=9, fault=1)
    fleet = {"a": [*past, ("run", 1)], "b": [*past, ("run", 2)], "c": [*past[:-1], ("fault", 0.1)]}
    tables = run_stages(
        pieces_of(fleet | {"stale": past[:9], "unseen": [("?", 1000)]}),
        project=settings(horizon_hours=0.1),
    )
    assert tables.forecasts["reason"].to_list() == [None, None, None, "stale_log", "unknown_state"]
    assert tables.fleet_forecast.row(0)[:7] == approx((0.1, 3, 2, 2, 2, 2, 2), abs=0.01)


def test_no_stays_give_empty_tables():
    tables = run_stages(pieces_of({"m": [("run", 1)]}).clear())
    assert tables.forecasts.is_empty() and tables.fleet_forecast.is_empty()
