import datetime as dt

import numpy as np
import polars as pl
import pytest
from pytest import approx

from fleet_readiness.pipelines.backtest import backtest
from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from tests.histories import at, cycles, machines_of, pieces_of, run_stages, settings


def run(histories, split_hours, every_hours, shards=None, **options):
    pieces = pieces_of(histories)
    parts = [pieces.filter(pl.col("machine").is_in(own)).lazy() for own in shards or [[*histories]]]
    return backtest(parts, machines_of(pieces), settings(**options), at(split_hours), every_hours)


def until(stays, hours):
    ends = np.cumsum([length for _, length in stays])
    last = np.searchsorted(ends, hours)
    return [*stays[:last], (stays[last][0], stays[last][1] - (ends[last] - hours))]


@pytest.fixture(scope="module")
def fleet():
    rng = np.random.default_rng(0)
    draws = {
        "run": lambda rng: rng.integers(1, 80) / 4,
        "fault": lambda rng: rng.integers(1, 20) / 4,
    }
    return {name: until(cycles(rng, 120, **draws, off=1), 1000) for name in "abc"}


def test_changing_the_log_after_an_origin_does_not_change_its_forecast(fleet):
    other_future = [("repair", 30), ("standby", 1), ("run", 0.5), ("fault", 90), ("setup", 200)]
    changed = {name: until(stays, 700.25) + other_future for name, stays in fleet.items()}
    changed["late"] = [("?", 800), ("fault", 100), ("run", 300)]
    before, after = (
        run(histories, 600, 5).forecasts.filter(pl.col("origin") <= at(700))
        for histories in (fleet, changed)
    )
    assert before.height > 250
    outcomes = ("was_ready", "had_no_failure")
    assert before.drop(outcomes).equals(after.drop(outcomes))
    assert not before["was_ready"].equals(after["was_ready"])


def test_a_machine_that_only_a_later_outage_reveals_is_not_learnt_from(fleet):
    pieces = pieces_of(fleet | {"late": [("run", 900), ("fault", 100)]})
    machines = machines_of(pieces, first_row_at=pl.Series([at(0)] * 3 + [at(900)]))
    unregistered, registered = (
        backtest([pieces.lazy()], machines, settings(), at(600), 50, register).forecasts
        for register in ([], ["late"])
    )
    alone = run(fleet, 600, 50).forecasts
    assert unregistered.filter(pl.col("machine") != "late").equals(alone)
    assert not registered.filter(pl.col("machine") != "late").equals(alone)


def test_the_forecast_at_the_split_is_the_nightly_one_of_a_log_that_ends_there(fleet):
    nightly = run_stages(pieces_of({name: until(stays, 600.1) for name, stays in fleet.items()}))
    first = run(fleet, 600.1, 500).forecasts
    both = first.join(nightly.forecasts, on=["machine", "horizon_hours"], suffix="_nightly")
    assert both.height >= 10
    assert both["ready_probability"].to_list() == both["ready_probability_nightly"].to_list()
    ours, nightly = both["no_failure_probability", "no_failure_probability_nightly"]
    assert ours.to_list() == approx(nightly.to_list())


def test_shards_change_nothing(fleet):
    whole, cut = (run(fleet, 600, 7, shards) for shards in (None, [["a"], [], ["b", "c"]]))
    assert all(getattr(whole, name).equals(table) for name, table in vars(cut).items())


def test_horizons_run_on_counted_time_and_stop_at_unknown_time():
    past = [("run", 8), ("fault", 2)]
    future = [
        ("run", 1),
        ("off", 1),
        ("run", 1),
        ("fault", 1),
        ("run", 1.5),
        ("?", 0.5),
        ("run", 2),
    ]
    rows = run({"m": past + future}, 10, 1, horizon_hours=[1, 2]).forecasts
    assert rows["origin", "horizon_hours", "was_ready"].rows() == [
        (at(10), 1, True),
        (at(10), 2, False),
        (at(12), 1, False),
        (at(12), 2, True),
        (at(13), 1, True),
        (at(13), 2, True),
        (at(14), 1, True),
        (at(16), 1, True),
    ]


def test_scores_match_their_definitions():
    """Before the split, 16 hours up with two failures, and 4 hours down with one repair."""
    stays = [("run", 8), ("fault", 2), ("run", 8), ("fault", 3), ("run", 2), ("fault", 1.5)]
    result = run({"m": stays}, 20, 1, horizon_hours=1)
    now, then = np.array([0, 1, 1, 0]), np.array([1, 1, 0, 0])
    ours = result.forecasts["ready_probability"].to_numpy()
    chain = 2 / 3 + (now - 2 / 3) * np.exp(-(2 / 16 + 1 / 4))
    briers = [np.mean((p - then) ** 2) for p in (ours, now, 0.8, chain)]
    assert result.brier_scores.row(0) == approx((1, 4, *briers, briers[0] / min(briers[1:])))
    for low, high, count, mean_forecast, share_ready in result.calibration.rows():
        band = (low <= ours) & (ours < high)
        assert (count, share_ready) == (band.sum(), then[band].mean())
        assert mean_forecast == approx(ours[band].mean())
    assert result.calibration["forecasts"].sum() == 4


def test_new_machines_new_states_and_unheard_of_ages_are_forecast(fleet):
    new = {"new": [("?", 600), ("fault", 390), ("setup", 5), ("run", 5)]}
    rows = run(fleet | new, 600, 1, horizon_hours=1).forecasts.filter(machine="new")
    chances = dict(rows["origin", "ready_probability"].rows())
    assert chances[at(600)] == approx(0.17, abs=0.07)  # 3 to 4 of 19 lengths end within the hour.
    assert chances[at(700)] == chances[at(900)] > 0.5  # The hazard at the oldest age holds.
    assert chances[at(992)] == 0


def test_a_split_without_offset_is_in_the_projects_zone(fleet):
    pieces, project = pieces_of(fleet), settings().model_copy(update={"timezone": "Asia/Tokyo"})
    result = backtest([pieces.lazy()], machines_of(pieces), project, dt.datetime(2025, 1, 21), 999)
    assert set(result.forecasts["origin"]) == {at(20 * 24 - 9)}


@pytest.mark.parametrize(
    ("split", "every", "error", "message"),
    [
        (0, 1, SettingsError, "no counted time before it. Choose a time between 2025-01-01 00:00"),
        (1000, 1, SettingsError, "no counted time after it"),
        (1, 1e-4, SettingsError, "the most is 50,000,000"),
        (999.5, 1, ReadinessError, "no forecast can be scored"),
    ],
)
def test_a_backtest_that_cannot_be_made_says_why(fleet, split, every, error, message):
    with pytest.raises(error, match=message):
        run(fleet, split, every)


def test_no_failure_means_no_failed_state_from_the_origin_to_the_horizon():
    stays = [("run", 8), ("fault", 2), ("run", 1.5), ("off", 1), ("setup", 1), ("fault", 0.25)]
    result = run({"m": [*stays, ("run", 4)]}, 9, 1, horizon_hours=2)
    rows = result.forecasts
    assert rows["origin", "had_no_failure"].rows() == [
        (at(hour), hour in (10, 14, 15)) for hour in (9, 10, 11, 13, 14, 15)
    ]
    assert rows["no_failure_probability"][0] == 0
    errors = rows["no_failure_probability"] - rows["had_no_failure"]
    assert result.no_failure_scores["brier_score"].item() == approx((errors**2).mean())


def test_the_chance_of_no_failure_is_half_that_at_the_recent_rate():
    rng = np.random.default_rng(0)
    histories = {
        name: until(cycles(rng, 900, run=lambda rng, m=mean: m * rng.weibull(0.5), fault=1), 9000)
        for name, mean in {"a": 30, "b": 200}.items()
    }

    def faded(stays):
        ages = 9000 - np.cumsum([0, *(hours for _, hours in stays)])
        weights = 0.5 ** (ages / 2160)
        return np.array([weights[1:-1:2].sum(), np.diff(weights)[::2].sum() * 2160 / np.log(2)])

    (failures, hours), fleet = faded(histories["a"]), sum(map(faded, histories.values()))
    rate = (failures + 3) / (hours + 3 * fleet[1] / fleet[0])
    tables = run_stages(pieces_of(histories))
    alone, ours = (
        own.filter(machine="a", horizon_hours=72)["no_failure_probability"].item()
        for own in (tables.forecast_figures, tables.forecasts)
    )
    assert ours == approx((alone + np.exp(-72 * rate)) / 2)


def test_machines_that_go_down_together_widen_the_fleets_range():
    rng = np.random.default_rng(0)
    draws = {"run": lambda rng: rng.exponential(20), "fault": lambda rng: rng.exponential(4)}
    lines = [until(cycles(rng, 500, **draws), 8000) for _ in range(40)]
    apart, in_fives = (
        run({f"m{i}": lines[i // size] for i in range(40)}, 5000, 7, horizon_hours=24).fleet_ranges
        for size in (1, 5)
    )
    assert apart["dispersion"].item() == approx(1, abs=0.15)
    assert in_fives["dispersion"].item() == approx(5, rel=0.15)
    assert in_fives["covered_if_independent"].item() < 0.8 < 0.93 < in_fives["covered"].item()
