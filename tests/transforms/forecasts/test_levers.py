import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.linalg import null_space

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.forecasts.levers import levers
from fleet_readiness.transforms.periods import KEY
from fleet_readiness.transforms.readiness import solve_periods
from fleet_readiness.transforms.totals import period_totals
from tests.histories import STATES, pieces_of


def levers_of(histories, periods=("all",)):
    totals = REGISTRY.tables["period_totals"].conform(
        period_totals(pieces_of(histories), periods, Clock("UTC"))[0]
    )
    readiness = solve_periods(totals)[1]
    return REGISTRY.tables["levers"].conform(levers(totals, readiness)), totals, readiness


def solved_again(totals, shorter=None, rarer=None):
    """Readiness from the rates n_ij / t_i, one of them or one state's time cut by a tenth."""
    hours = dict(totals.group_by("state").agg(pl.col("microseconds").sum() / 3.6e9).rows())
    names = [state for state in hours if hours[state]]
    Q = np.zeros((len(names), len(names)))
    for i, j, n in totals.drop_nulls("to_state")["state", "to_state", "stays"].rows():
        if i in names:
            rate = n / hours[i] * (0.9 if (i, j) == rarer else 1) / (0.9 if i == shorter else 1)
            Q[names.index(i), names.index(j)] = rate
    limits = null_space((Q - np.diag(Q.sum(axis=1))).T)[:, 0]
    return limits[np.isin(names, STATES["ready"])].sum() / limits.sum()


def random_histories():
    rng, states = np.random.default_rng(0), ["run", "standby", "setup", "fault", "repair"]
    return {
        f"m{k}": [(state, rng.lognormal(-1, 1)) for state in rng.choice(states[k:], 300)]
        for k in (0, 1, 2)
    }


def test_levers_match_solving_again():
    table, totals, readiness = levers_of(random_histories(), ("all", "day"))
    modelled = table.filter(basis="model")
    assert modelled.height > 100 and modelled["readiness_gain"].max() > 0.01
    for row in modelled.iter_rows(named=True):
        key = {name: row[name] for name in KEY}
        own, before = totals.filter(**key), readiness.filter(**key).row(0, named=True)
        change = (row["from_state"], row["to_state"]) if row["to_state"] else row["from_state"]
        gain = solved_again(own, **{row["lever"]: change}) - before["readiness"]
        assert row["readiness_gain"] == approx(gain, abs=1e-10)
        assert row["hours_gained"] == approx(gain * before["counted_hours"], abs=1e-8)


def test_each_not_ready_state_and_each_way_into_one_has_a_row():
    stays = [("run", 5), ("fault", 1), ("repair", 2), ("run", 3), ("standby", 1), ("run", 1)]
    assert levers_of({"m": stays})[0]["lever", "from_state", "to_state"].rows() == [
        ("shorter", "fault", None),
        ("shorter", "repair", None),
        ("rarer", "fault", "repair"),
        ("rarer", "run", "fault"),
    ]


def test_on_the_observed_basis_gains_are_over_the_observed_readiness():
    table = levers_of({"m": [("run", 10), ("fault", 1), ("run", 4), ("fault", 5)]})[0]
    assert table["basis"].to_list() == ["observed"] * 2
    assert table["readiness_gain"].to_list() == approx([14 / (14 + 0.9 * 6) - 0.7] * 2)


def test_states_that_fall_apart_leave_only_shorter():
    table = levers_of({"m": [("run", 6), ("fault", 2), ("run", 1), ("?", 1), ("setup", 1)]})[0]
    assert table["readiness_gain"].to_list() == [approx(7 / 9.8 - 0.7), approx(7 / 9.9 - 0.7), None]


@pytest.mark.parametrize("stays", [[("run", 30)], [("?", 1)]])
def test_no_down_time_gives_no_levers(stays):
    assert levers_of({"m": stays}, ("day",))[0].is_empty()


def test_a_machines_levers_do_not_depend_on_the_others():
    histories = random_histories()
    together = levers_of(histories, ("day",))[0]
    assert together.equals(pl.concat(levers_of({m: h}, ("day",))[0] for m, h in histories.items()))
