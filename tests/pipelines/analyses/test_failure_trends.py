import datetime as dt

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks import histories, uncertainty
from fleet_readiness.reliability_ops.failures.trends import discoveries
from tests.failure_logs import at, failing, window, write

YEAR = 8760
STEADY = np.arange(100, 2 * YEAR, 200)
# Every 400 hours for a year and a half, and then every 40.
WORSE = np.r_[np.arange(200, 13_000, 400), np.arange(13_000, 2 * YEAR, 40)]


def verdicts(project, span="all"):
    return dict(project.table("failure_trends", span=span)["machine", "direction"].rows())


def test_machines_that_get_worse_are_named_with_the_day_and_can_warn(project):
    stops = failing(few=STEADY[::25], steady=STEADY, worse=WORSE, better=2 * YEAR - WORSE)
    write(project, stops, window(2 * YEAR), "[warnings]\ngetting_worse = true")
    printed = project.run()
    expected = {"better": "better", "few": None, "steady": "steady", "worse": "worse"}
    assert verdicts(project) == expected
    assert verdicts(project, "recent") == expected | {"better": "steady"}
    assert set(project.table("failure_trends", machine="few")["reason"]) == {"too_few_failures"}
    changed = project.table("failure_trends", span="all")["changed_at"].dt.replace_time_zone(None)
    assert changed.to_list() == [at(2 * YEAR - 13_000), None, None, at(13_000)]
    assert "Failing more often than before: worse (since about 2021-06-25)." in printed
    assert project.table("problems", kind="getting_worse")["machine"].to_list() == ["worse"]


def test_the_figures_are_those_of_the_formulas_in_ready_time(project):
    hours = np.sort(np.random.default_rng(0).choice(WORSE, 40, replace=False))
    write(project, failing(m=hours), window(2 * YEAR)).refresh()
    n, ready = 40, 2 * YEAR - 40
    t = (hours - np.arange(n)) / ready
    variance = np.diff(t, prepend=0, append=1).var(ddof=1)
    z = (t.sum() - n / 2) / np.sqrt(variance * n * (n + 1) * (n + 2) / 12)
    x, counts = np.arange(8) - 3.5, np.histogram(t, 8, (0, 1))[0]
    residuals = counts - np.polyval(np.polyfit(x, counts, 1), x)
    slope = x @ counts / np.sqrt(x @ x * max(counts.mean(), residuals @ residuals / 6))
    worse, better = (max(stats.norm.sf(s * z), stats.t.sf(s * slope, 6)) for s in (1, -1))

    columns = ("failures", "ready_hours", "worse_p", "better_p", "growth_shape")
    expected = (n, ready, worse, better, -n / np.log(t).sum())
    assert project.table("failure_trends", span="all")[columns].row(0) == approx(expected)
    fleet = project.table("group_failure_trends", span="all")[columns].row(0)
    assert fleet == approx(expected, rel=0.01)


def test_assumed_time_makes_no_trend_but_time_that_a_date_vouches_for_does(project):
    stops = failing(old=STEADY, late=np.arange(YEAR, 2 * YEAR, 50))
    write(project, stops).refresh()
    assert verdicts(project) == {"late": "steady", "old": "steady"}
    # Nor is the fleet getting worse because a worse machine has joined it.
    assert set(project.table("group_failure_trends")["direction"]) == {"steady"}
    assert verdicts(write(project, stops, window(2 * YEAR)).refresh())["late"] == "worse"


def test_a_group_shows_what_none_of_its_machines_has_the_failures_for(project):
    stops = failing(**{f"n{i}": WORSE[i::40] for i in range(40)}, s=STEADY)
    register = "machine,site\ns,South\nspare,\n" + "".join(f"n{i},North\n" for i in range(40))
    write(project, stops, window(2 * YEAR), register=register).refresh()
    assert set(verdicts(project).values()) == {None, "steady"}
    sites = project.table("group_failure_trends", attribute="site", span="all")
    assert sites["value", "machines", "failures", "direction"].rows() == [
        (None, 1, 0, None),
        ("North", 40, len(WORSE), "worse"),
        ("South", 1, len(STEADY), "steady"),
    ]


def test_work_orders_and_totals_have_trends_if_they_count_failures(project):
    days = np.bincount((WORSE // 24).astype(int))
    totals = (f"{at(24 * day):%F},{count},{count}\n" for day, count in enumerate(days))
    project.write("totals.csv", "day,hours,count\n" + "".join(totals))
    project.write("orders.csv", "time\n" + "".join(f"{at(hour)}\n" for hour in WORSE))
    source = '[[sources]]\nname = "{0}"\nmachine.value = "{0}"\nstate.value = "Down"\ngaps = "Up"\n'
    of_totals = 'path = "totals.csv"\ntotals = true\nstart = "day"\nduration = "hours"\n'
    more = (
        f'{source.format("orders")}path = "orders.csv"\ninstants = true\nstart = "time"\n'
        f'{source.format("counted")}{of_totals}failures = "count"\n'
        f"{source.format('uncounted')}{of_totals}"
    )
    write(project, failing(m=STEADY), more=more).refresh()
    rows = project.table("failure_trends", span="all")
    assert rows["machine", "direction", "failures", "reason"].rows() == [
        ("counted", "worse", len(WORSE), None),
        ("m", "steady", len(STEADY), None),
        ("orders", "worse", len(WORSE), None),
        ("uncounted", None, None, "failures_not_counted"),
    ]
    whole = project.table("readiness", period="all")
    assert whole["readiness_low"].is_null().to_list() == [True, False, True, True]
    assert whole["mtbf_hours_low"].is_null().to_list() == [False, False, False, True]


def test_discoveries_are_benjamini_and_hochbergs():
    p = np.random.default_rng(0).beta(0.2, 2, 200)
    for some in (p, 0.03 + p, p[:1]):
        expected = (stats.false_discovery_control(some) <= 0.1) & (some <= 0.05)
        assert discoveries(np.append(some, np.nan)).tolist() == [*expected, False]


@pytest.mark.parametrize("process", histories.CLUSTERING.values(), ids=histories.CLUSTERING)
def test_failures_that_cluster_raise_few_false_alarms(process):
    worse, better, fleets = uncertainty.alarms(process, 100, 1000)
    assert max(worse, better) < 0.085
    assert fleets <= 0.15


def test_a_rate_that_rises_to_three_times_is_mostly_found():
    assert uncertainty.alarms(histories.rising, 100, 1000)[0] > 0.72


def test_recent_days_sets_the_span(project):
    write(project, failing(m=WORSE), window(2 * YEAR), "[failure_trends]\nrecent_days = 100")
    recent = project.refresh().table("failure_trends", span="recent")
    since = at(2 * YEAR) - dt.timedelta(days=100)
    assert recent["failures", "direction"].row(0) == (sum(at(h) >= since for h in WORSE), "steady")
