import datetime as dt
import math

import numpy as np
import polars as pl
import pytest
from pytest import approx

from fleet_readiness.transforms.group_readiness import histories, ranking
from fleet_readiness.transforms.report import fleet, machines, plant


def months(machine, *readiness_and_hours):
    rows = pl.DataFrame(readiness_and_hours, ["readiness", "counted_hours"], orient="row")
    return rows.with_columns(
        machine=pl.lit(machine),
        period=pl.lit("month"),
        period_start=pl.date(2025, pl.int_range(pl.len()) + 1, 1),
        period_end=pl.date(2025, pl.int_range(pl.len()) + 2, 1),
        readiness_low=0.1,
        readiness_high=0.99,
        basis=pl.lit("model"),
        ready_hours=pl.col("readiness") * pl.col("counted_hours"),
        failed_hours=0.0,
        unknown_hours=0.0,
        failures=1,
        untimed_failures=0,
    )


READINESS = pl.concat([months("a", (0.5, 300.0), (0.9, 100.0)), months("b", (0.2, 100.0))]).lazy()


def test_hours_weigh_and_a_mean_over_periods_has_no_interval():
    ranked = ranking(histories(READINESS).lazy())
    assert ranked["machine", "readiness", "readiness_low"].rows() == [
        ("b", approx(0.2), 0.1),
        ("a", approx(0.6), None),
    ]


def test_a_steady_sum_is_the_same_in_any_order():
    rng = np.random.default_rng(0)
    hours = rng.lognormal(0, 5, 10_000)
    total = fleet.steady_sum(pl.first())
    sums = {pl.DataFrame(rng.permutation(hours)).select(total).item() for _ in range(5)}
    assert list(sums) == [approx(math.fsum(hours), rel=1e-15)]


@pytest.mark.parametrize(
    ("kinds", "kind", "shown"),
    [
        ({"all": 1, "day": 90, "month": 3}, "day", 90),
        ({"day": 365, "month": 12, "year": 1}, "month", 12),
        ({"day": 3650}, "day", 400),
        ({"all": 1}, "all", 0),
    ],
)
def test_a_plants_trend_takes_the_latest_periods_that_fit(kinds, kind, shown):
    periods = pl.DataFrame(
        {"period": name, "period_start": dt.date(2015, 1, 1) + dt.timedelta(number)}
        for name, count in kinds.items()
        for number in range(count)
    )
    chosen = plant.trend_periods(periods)
    assert chosen.drop("of").equals(periods.filter(period=kind).tail(shown))


def test_pages_go_to_the_least_ready_while_their_transitions_fit(monkeypatch):
    ranked = ranking(histories(READINESS).lazy())
    transitions = pl.concat([READINESS] * 3)
    models = machines.models(READINESS, transitions, ranked, "month")
    assert models["machine", "counted_hours"].rows() == [("b", 100), ("a", 300)]
    monkeypatch.setattr(machines, "MOST_TRANSITIONS", 3)
    assert machines.models(READINESS, transitions, ranked, "month")["machine"].to_list() == ["b"]
