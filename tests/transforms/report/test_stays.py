import datetime as dt

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.report import stays

START = dt.datetime(2025, 1, 30, tzinfo=dt.UTC)


def history(machine, count, seed):
    seconds = np.random.default_rng(seed).lognormal(8, 1, count).round() + 1
    ends = [START + dt.timedelta(seconds=s) for s in seconds.cumsum()]
    states = ["run", "fault"] * (count // 2)
    return pl.DataFrame(
        {
            "machine": machine,
            "state": states,
            "state_class": [{"run": "ready", "fault": "failed"}[state] for state in states],
            "started_at": [START, *ends[:-1]],
            "ended_at": ends,
            "minutes": seconds / 60,
            "censored": [False] * (count - 1) + [True],
        }
    )


FLEET = pl.concat([history("a", 200, 1), history("b", 4, 2), history("c", 90, 3)])


def summarise(batch_rows=1000, period="all"):
    periods = pl.DataFrame({"machine": ["a", "b", "c"]}).with_columns(
        period=pl.lit(period), period_start=dt.date(2025, 2, 1), period_end=dt.date(2025, 3, 1)
    )
    return stays.timelines_and_histograms(
        FLEET.iter_slices(batch_rows), periods, Clock("Asia/Tokyo")
    )


@pytest.mark.parametrize("batch_rows", [7, 200, 1000])
def test_a_timeline_holds_the_latest_stays_however_they_are_batched(batch_rows, monkeypatch):
    monkeypatch.setattr(stays, "MOST_TIMELINE_STAYS", 3 * 30)
    timelines, _ = summarise(batch_rows)
    assert timelines["machine", "of"].rows() == [("a", 200), ("b", 4), ("c", 90)]
    for row in timelines.iter_rows(named=True):
        latest = FLEET.filter(machine=row["machine"]).tail(30)
        ends = np.cumsum(np.add(row["gap_ms"], row["span_ms"]))
        assert ends.tolist() == (latest["ended_at"].dt.epoch("ms") + 9 * 3_600_000).to_list()
        assert [(row["states"][i], row["classes"][i]) for i in row["state"]] == (
            latest["state", "state_class"].rows()
        )


@pytest.mark.parametrize(("batch_rows", "period"), [(7, "all"), (1000, "all"), (50, "month")])
def test_histograms_count_the_finished_stays_of_the_period(batch_rows, period):
    _, histograms = summarise(batch_rows, period)
    finished = FLEET.filter(machine="a", state="fault", censored=False)
    if period == "month":
        finished = finished.filter(pl.col("ended_at") >= START + dt.timedelta(hours=39))
    bins = histograms.filter(machine="a", state="fault")
    edges = np.sqrt(2) ** np.arange(bins["bin"].min(), bins["bin"].max() + 2)
    assert bins["stays"].to_list() == np.histogram(finished["minutes"], edges)[0].tolist()
    assert bins["stays"].sum() == finished.height


def test_a_period_runs_from_local_midnight_up_to_the_next():
    # In Santiago 7 September 2025 began at 01:00, four hours after midnight in UTC.
    opens, closes = (dt.datetime(2025, 9, *each, tzinfo=dt.UTC) for each in [(7, 4), (8, 3)])
    tick = dt.timedelta(microseconds=1)
    ends = pl.Series([opens - tick, opens, closes - tick, closes])
    four = FLEET.filter(machine="b").with_columns(ended_at=ends, censored=False)
    four = four.with_columns(minutes=pl.Series([1.0, 2.0, 4.0, 8.0]), state=pl.lit("run"))
    periods = pl.DataFrame({"machine": "b", "period": "day"}).with_columns(
        period_start=dt.date(2025, 9, 7), period_end=dt.date(2025, 9, 8)
    )
    without_period = FLEET.filter(machine="c")
    _, bins = stays.timelines_and_histograms(
        [four, without_period], periods, Clock("America/Santiago")
    )
    assert bins.filter(pl.col("stays") > 0)["machine", "bin"].rows() == [("b", 2), ("b", 4)]


def test_the_line_is_what_the_law_expects_in_each_bin():
    laws = pl.DataFrame(
        {
            "machine": "a",
            "state": ["run", "fault"],
            "family": ["weibull", "empirical"],
            "censored_stays": 0,
            "fits_badly": False,
            "shape": [1.3, None],
            "scale": [70.0, None],
        }
    )
    rows = stays.with_laws(summarise()[1], laws)
    run = rows.filter(machine="a", state="run").row(0, named=True)
    edges = run["least_minutes"] * run["bin_ratio"] ** np.arange(len(run["stays"]) + 1)
    expected = 100 * np.diff(stats.weibull_min(1.3, scale=70).cdf(edges))
    assert run["expected"] == approx(expected, rel=0.006, abs=0.006)
    assert rows["expected"].list.drop_nulls().list.len().gt(0).sum() == 1
