import json

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.special import gamma

from fleet_readiness.pipelines.analyses.parts import stages
from tests.conftest import assert_same_tables
from tests.failure_logs import at, stop, window, write

CAUSES = 'cause = "cause"\nsubcause = "subcause"\n'
BEARING = '[[parts]]\nname = "bearing"\nfailed_by = ["Bearing*"]\nrenewed_by = ["Bearing change"]\n'
COSTS = "failure_cost = 5\nrenewal_cost = 1\n"
STOPS = [
    stop("a", 10, 2, "Bearing seized"),
    stop("a", 12, 3, "Bearing seized"),
    stop("a", 20, 5, "Belt"),
    stop("a", 40, 1, "Drive", subcause="bearing hot"),
    stop("a", 50, 2, "Bearing change", "Service"),
    stop("a", 60, 1, "Bearing check", "Service"),
    stop("a", 70, 4, "Bearing change", "Service"),
    stop("a", 70, 1, "Bearing seized"),
]


def lives(project, *columns):
    return project.refresh().table("lives")[columns or ("hours", "ended_by")].rows()


def worn(ages, machine="a"):
    starts = np.cumsum(np.array(ages) + 1) - 1
    return [stop(machine, hour, 1, "Bearing") for hour in starts]


def planned(project, ages, more=BEARING + COSTS, age=10):
    register = f"machine,in_service\na,{at(0)}\n"
    until = window(sum(ages) + len(ages) + age)
    return write(project, worn(ages), CAUSES + until, more, register).refresh()


@pytest.mark.parametrize(
    ("clock", "hours"), [("ready", [20, 9, 17, 26]), ("calendar", [25, 9, 18, 26])]
)
def test_a_life_runs_from_one_failure_or_renewal_to_the_next(project, clock, hours):
    write(project, STOPS, CAUSES + window(100), f'{BEARING}clock = "{clock}"')
    endings = ["failure", "renewal", "failure", "window_end"]
    assert lives(project) == list(zip(hours, endings, strict=True))
    assert project.table("lives")["started_at"][0].replace(tzinfo=None) == at(15)
    assert project.table("parts_due").rows() == [("a", "bearing", 26, None, None)]


@pytest.mark.parametrize(
    ("keys", "first"),
    [
        ("", []),
        ("original = true", []),
        ('clock = "calendar"', []),
        ('clock = "calendar"\noriginal = true', [("old", 48, 58, "failure")]),
    ],
)
def test_the_first_life_counts_only_where_its_start_is_known(project, keys, first):
    register = f"machine,in_service,out_of_service\nnew,{at(5)},{at(35)}\nold,{at(-48)},\nundated,,"
    stops = [stop(machine, 10, 1, "Bearing") for machine in ("new", "old", "undated")]
    write(project, stops, CAUSES + window(100), BEARING + keys, register)
    assert lives(project, "machine", "entry_hours", "hours", "ended_by") == [
        ("new", 0, 5, "failure"),
        ("new", 0, 24, "retirement"),
        *first,
        ("old", 0, 89, "window_end"),
        ("undated", 0, 89, "window_end"),
    ]
    assert project.table("parts_due")["machine"].to_list() == ["old", "undated"]


def test_without_parts_each_cause_of_failures_stands_for_one(project):
    write(project, STOPS, CAUSES + window(100)).refresh()
    assert project.table("part_lives")["part", "failures", "suspensions"].rows() == [
        ("Bearing seized", 1, 1),
        ("Belt", 0, 1),
        ("Drive", 0, 1),
    ]
    assert project.table("renewal_plans").is_empty()
    assert write(project, STOPS, window(100)).refresh().table("part_lives").is_empty()


def test_a_machine_has_each_part_once_on_any_shards_and_in_any_batches(project, monkeypatch):
    rng = np.random.default_rng(0)
    stops = [row for name in "ab" for row in worn(np.round(100 * rng.weibull(3, 12)), name)]
    stops += [stop("c", hour, 1, "Belt") for hour in rng.choice(1400, 8, replace=False) * 1.0]
    parts = (
        f'{BEARING}{COSTS}machines = ["a", "*"]\n'
        '[[parts]]\nname = "belt"\nfailed_by = ["Belt"]\nmachines = ["b", "c"]\n'
    )
    whole = write(project, stops, CAUSES + window(1500), parts).refresh().tables()
    assert whole["part_lives"]["part", "failures"].rows() == [("bearing", 22), ("belt", 7)]
    assert whole["parts_due"]["machine", "part"].rows() == [
        *(("a", "bearing"), ("b", "bearing"), ("b", "belt")),
        *(("c", "bearing"), ("c", "belt")),
    ]
    monkeypatch.setattr(stages, "_LIVES_IN_A_BATCH", 1)
    write(project, stops, CAUSES + window(1500), parts + "[compute]\nshard_rows = 1\n")
    assert_same_tables(project.refresh(full=True).tables(), whole)


def test_a_part_that_wears_out_is_renewed_and_the_summary_says_so(project):
    ages = np.round(1000 * np.random.default_rng(0).weibull(2.5, 60))
    printed = planned(project, ages, age=900).run()
    (law,), (plan,), (due,) = (
        project.table(name).to_dicts() for name in ("part_lives", "renewal_plans", "parts_due")
    )
    shape, scale, age = law["shape"], law["scale_hours"], plan["renew_at_hours"]
    assert (law["pattern"], plan["advice"], plan["reason"]) == ("wear_out", "renew", None)
    assert np.exp(-((law["b10_hours"] / scale) ** shape)) == approx(0.9)

    grid = np.arange(0.05, 3000, 0.1)
    survival = np.exp(-((grid / scale) ** shape))
    costs = (5 - 4 * survival) / (0.1 * survival.cumsum())
    assert (age, plan["cost_per_hour"]) == approx((grid[costs.argmin()], costs.min()), rel=1e-3)
    pace = (ages.sum() + 900) / (ages.sum() + 960)
    saving = (5 / scale / gamma(1 + 1 / shape) - costs.min()) * 8760 * pace
    assert plan["saving_per_year"] == approx(saving, rel=1e-3)
    risk = 1 - np.exp((900 / scale) ** shape - ((900 + 720 * pace) / scale) ** shape)
    assert (due["due_in_hours"], due["failure_probability"]) == approx((age - 900, risk))
    *_, heading, first, _ = printed.splitlines()
    assert heading == "Most worth doing:"
    assert first.startswith(f"- Renew 'bearing' every {age:.0f} ready hours, to save about")
    assert first.endswith("It is due now on 'a'.")


RANDOM = [30, 250, 90, 5, 160, 60, 400, 15]
WEARING = [90, 100, 110, 95, 105, 80, 120]


@pytest.mark.parametrize(
    ("ages", "keys", "advice", "reason"),
    [
        (RANDOM, BEARING + COSTS, "run_to_failure", "no_wear_out"),
        (WEARING, BEARING + COSTS.replace("1", "6"), "run_to_failure", "renewal_costs_more"),
        (WEARING, BEARING + COSTS.replace("1", "4.99"), "run_to_failure", "saves_too_little"),
        (WEARING[:4], BEARING + COSTS, "too_few_failures", "too_few_failures"),
        ([100] * 6, BEARING + COSTS, "too_few_failures", "equal_lives"),
        ([100.01, 100] * 3, BEARING + COSTS, "too_few_failures", "no_maximum"),
        ([0] * 6, BEARING + COSTS, "too_few_failures", "no_failure"),
        (WEARING, BEARING.replace("ring*", "rnig") + COSTS, "too_few_failures", "no_stop_matches"),
    ],
)
def test_where_renewing_is_not_shown_to_pay_the_plan_says_why(project, ages, keys, advice, reason):
    planned(project, ages, keys + BEARING.replace("bearing", "other"))
    assert project.table("renewal_plans")["advice", "reason", "renew_at_hours"].rows() == [
        (advice, reason, None)
    ]
    laws = project.table("part_lives")
    assert (laws["shape"][0] is None) == (advice == "too_few_failures")
    if reason == "no_stop_matches":
        assert laws["pattern"][1] == "wear_out"
        messages = project.table("problems", kind="unmatched_part")["message"]
        assert "'Bearnig', which is the cause or subcause of no failed stop" in messages[0]


def test_advice_past_the_oldest_life_says_so(project):
    ages = 1000 * np.random.default_rng(0).weibull(4, 300)
    stops = [stop(f"m{i}", age, 1, "Bearing") for i, age in enumerate(ages) if age < 500]
    register = "machine,in_service\n" + "".join(f"m{i},{at(0)}\n" for i in range(300))
    costs = COSTS.replace("5", "2")
    printed = write(project, stops, CAUSES + window(500), BEARING + costs, register).run()
    assert project.table("renewal_plans")["advice", "reason"].row(0) == (
        "renew",
        "past_oldest_life",
    )
    assert "That is a guess: none was seen to last over 500 hours." in printed


def test_a_system_takes_a_life_from_a_part(project):
    model = '[components.b]\npart = "{}"\n[system]\nseries = ["b"]\n'
    file = project.write("line.toml", model.format("bearing"))
    planned(project, WEARING, BEARING + '[[systems]]\nmodel = "line.toml"\n')
    shape, scale = project.table("part_lives")["shape", "scale_hours"].row(0)
    mean = scale * gamma(1 + 1 / shape)
    assert project.table("system_availability")["availability"][0] == approx(mean / (mean + 1))

    solve = ("solve", file, "--project", project.folder)
    solved = json.loads(project.command(*solve, "--simulate", "--at", 50, "--format", "json"))
    assert solved["system_availability"][0]["reliability"] > 0.99  # An exponential life gives 0.6.
    assert "add --project FOLDER" in project.command(*solve[:2], exit_code=2)

    project.write("line.toml", model.format("baering"))
    assert "Did you mean 'bearing'?" in project.command(*solve, exit_code=2)
    assert project.refresh().table("system_availability")["availability"][0] is None
    assert project.table("problems", kind="unknown_life").height == 1


def test_circuit_breakers(project, real_logs):
    """A day stands for a year."""
    rows = pl.read_csv(real_logs / "lives" / "circuit-breakers.csv").with_row_index().rows()
    dates = (f"{i},{at(-24 * entry)},{at(24 * (time - entry))}\n" for i, time, _, entry in rows)
    stops = [stop(i, 24 * (time - entry), 1, "Trip") for i, time, failed, entry in rows if failed]
    part = 'name = "b"\nfailed_by = "Trip"\nclock = "calendar"\noriginal = true\n'
    part = f"[[parts]]\n{part}failure_cost = 100\nrenewal_cost = 10\n"
    register = "".join(["machine,in_service,out_of_service\n", *dates])
    write(project, stops, CAUSES + window(2400), part, register, 'periods = ["all"]').refresh()
    (law,), (plan,) = (project.table(name).to_dicts() for name in ("part_lives", "renewal_plans"))
    assert (law["shape"], law["scale_hours"] / 24) == approx((3.72675, 81.1473), rel=1e-5)
    costs = 24 * plan["cost_per_hour"], 24 * plan["run_to_failure_cost_per_hour"]
    assert (plan["renew_at_hours"] / 24, *costs) == approx((34.421, 0.398775, 1.364987), rel=2e-5)
