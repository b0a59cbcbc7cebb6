import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks import histories, uncertainty
from fleet_readiness.reliability_ops.failures.rate_ratio import rate_ratio
from tests.conftest import Project
from tests.dagster_project.test_real_logs import COMPUTERS
from tests.failure_logs import at, stop, window, write
from tests.logs import BARE

AT = at(1600).isoformat()


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """a's seal is mended after 1,600 hours. Its belt, and b, fail as they did."""
    stops = [
        *(stop("a", hour, cause="Seal") for hour in range(10, 1600, 25)),
        *(stop("a", hour, cause="Belt") for hour in range(20, 3200, 200)),
        *(stop("a", hour + 1, cause="Waiting") for hour in range(20, 3200, 200)),
        *(stop("b", hour, cause="Belt") for hour in range(20, 3200, 200)),
    ]
    register = "machine,Site\na,North\nb,South\n"
    project = Project(tmp_path_factory.mktemp("fleet"))
    return write(project, stops, window(3200) + 'cause = "cause"', register=register)


def compare(project, *flags):
    printed = project.command("compare", project.folder, *flags, "--format", "json")
    return json.loads(printed[printed.index("[\n") :])


def test_after_against_before_has_the_exact_interval_where_failures_do_not_cluster(fleet):
    before, after = compare(fleet, "--at", AT)
    assert before == {
        **{"group": "before", "machines": 2, "ready_hours": 3112, "failures": 80},
        **{"mtbf_hours": approx(38.9), "readiness": approx(3112 / 3200)},
        **dict.fromkeys(("rate_ratio", "rate_ratio_low", "rate_ratio_high")),
    }
    shares = np.array([16 / 96, *stats.binomtest(16, 96).proportion_ci()])
    ratios = [after[f"rate_ratio{side}"] for side in ("", "_low", "_high")]
    assert ratios == approx(shares / (1 - shares) * 3112 / 3176)
    last = fleet.command("compare", fleet.folder, "--at", AT).splitlines()[-1]
    assert last.startswith("Failures come less often than before: 0.20 times the rate")


@pytest.mark.parametrize(
    ("flags", "failures", "verdict"),
    [
        (["--at", AT, "--cause", "seal*"], [64, 0], "less often than before: 0.00 times"),
        (["--at", AT, "--cause", "Waiting"], [8, 8], "No change is shown"),
        (["--at", AT, "--machines", "site=south", "--days", 25], [3, 3], "No change is shown"),
        (["--at", AT, "--machines", "b", "--days", 1], [0, 1], "No change is shown"),
        (["--by", "site"], [80, 16], "North fails more often than the others"),
        (["--by", "source"], [96], "too few groups"),
    ],
)
def test_what_is_compared(fleet, flags, failures, verdict):
    assert [row["failures"] for row in compare(fleet, *flags)] == failures
    assert verdict in fleet.command("compare", fleet.folder, *flags).splitlines()[-1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            ["--at", "2031-01-01"],
            "lies outside the log. Choose a time between 2020-01-01 00:00 and",
        ),
        (["--by", "sight"], "no attribute 'sight'. Known: Site, machine, source."),
        (["--at", AT, "--cause", "Seel"], "no failure has the cause or subcause 'Seel'. Did you"),
        (["--at", AT, "--machines", "c"], "--machines 'c' names no machine"),
        ([], "either --at TIME or --by ATTRIBUTE"),
        (["--by", "site", "--days", 3], "--days goes with --at"),
    ],
)
def test_a_question_that_cannot_be_answered_says_why(fleet, flags, message):
    assert message in fleet.command("compare", fleet.folder, *flags, exit_code=2)


@pytest.mark.parametrize("events", [0, 10])
def test_where_nothing_changed_the_interval_holds_one(events):
    assert uncertainty.compare_coverage(histories.self_exciting, events, 300) > 0.9


def test_system_2_failed_less_in_2004(project, real_logs):
    project.write("readiness.toml", COMPUTERS.format(data=real_logs, system=2) + BARE)
    before, after = compare(project, "--at", "2004-01-01", "--days", 365)
    assert (before["failures"], after["failures"]) == (626, 384)
    poisson_reach = 1.96 * np.sqrt(1 / 626 + 1 / 384)
    assert np.log(after["rate_ratio_high"] / after["rate_ratio_low"]) > 2 * 2 * poisson_reach


def test_a_fall_that_both_groups_share_does_not_hide_their_difference():
    both = np.outer([2, 1], [400] * 8 + [10] * 8)
    ratio, low, high = rate_ratio(both, np.ones(both.shape), are_simultaneous=True)
    shares = np.array(stats.binomtest(6560, 9840).proportion_ci())
    assert (ratio, low, high) == approx((2, *shares / (1 - shares)))
    assert uncertainty.group_coverage(histories.self_exciting, 200) > 0.9
