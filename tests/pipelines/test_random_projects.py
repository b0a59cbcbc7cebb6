"""Whole projects in which all features meet: against the slow second implementation, and against
themselves after changes that must change no figure.

READINESS_TEST_SCALE=100 draws a hundred times as many machines, over ten times as many projects.
"""

import math
import os
from collections import Counter, defaultdict

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from fleet_readiness.pipelines.compare import Question, compare
from fleet_readiness.pipelines.project import load_settings
from tests.random_projects import RandomProject, time
from tests.transforms.slow_projects import worked_out

SCALE = round(math.sqrt(int(os.environ.get("READINESS_TEST_SCALE", 1))))
MACHINES = 40 * SCALE
MERGED = {"axle": "Drive", "coil": "Drive"}


def drawn(seed):
    case = RandomProject(seed, MACHINES)
    expected = {
        m: worked_out(case.logged(m), case.corrections[m], case.rules) for m in case.machines
    }
    return case, expected


def days_of(expected):
    days = defaultdict(Counter)
    for name, machine in expected.items():
        for hour, shares in machine.time.items():
            days[name, time(hour)[:10]].update(shares, excused=machine.excused[hour])
        for figure in ("failures", "micro_stops"):
            for hour in getattr(machine, figure):
                days[name, time(hour)[:10]][figure] += 1
    return {key: day for key, day in days.items() if day["ready"] + day["stopped"] + day["failed"]}


@pytest.mark.parametrize("seed", range(3 * SCALE))
def test_figures_match_the_slow_rules_and_failures_agree_everywhere(project, seed):
    case, expected = drawn(seed)
    case.write(project).refresh()
    key = ["machine", "period_start"]
    excused = project.table("contract_availability", period="day")[*key, "excused_hours"]
    readiness = project.table("readiness", period="day").join(excused, on=key)
    found = {(row["machine"], str(row["period_start"])): row for row in readiness.to_dicts()}
    days = days_of(expected)
    assert found.keys() == days.keys()
    for (machine, day), row in found.items():
        own = days[machine, day]
        own["counted"] = own["ready"] + own["stopped"] + own["failed"]
        names = ["counted", "ready", "failed", "unknown", "excluded"]
        names += [] if expected[machine].is_blind else ["excused"]
        figures = {name: row[f"{name}_hours"] for name in names}
        figures |= {name: row[name] for name in ("failures", "micro_stops")}
        assert figures == approx({n: float(own[n]) for n in figures}, abs=1e-6), (machine, day)
        assert (row["readiness"] is None) == expected[machine].is_blind

    amounts = pl.col("hours", "cost").fill_null(0).round(6)
    stops = project.table("stops").select("machine", "state", "cause", amounts)
    assert Counter(stops.rows()) == {
        (name, *stop): count for name, own in expected.items() for stop, count in own.stops.items()
    }
    assert_failures_agree(project, case, expected)


def assert_failures_agree(project, case, expected):
    failures = {name: len(machine.failures) for name, machine in expected.items()}
    for cause in (None, "*"):
        table, _ = compare(load_settings(project.folder), Question(by="machine", cause=cause))
        compared = dict(table["group", "failures"].rows())
        assert compared == {name: failures[name] for name in compared}
        left_out = [name for name in failures.keys() - compared if failures[name]]
        assert all(cause and "totals" in case.logged(name) for name in left_out)

    # A part's life ends with each failure before which the machine has been ready again.
    ended = Counter(project.table("lives", ended_by="failure")["machine"])
    for name, machine in expected.items():
        ready = [hour for hour, shares in machine.time.items() if shares["ready"]]
        lives = len({sum(hour < at for hour in ready) for at in machine.failures} - {0})
        assert ended[name] <= failures[name]
        if not case.corrections[name] and not {"totals", "orders"} & {*case.logged(name)}:
            assert ended[name] == lives, name


def figures(project):
    """All that the logs' files, and the names of causes, must not change."""
    project.refresh()
    stops = project.table("stops").drop("file", "row")
    tables = {"stops": stops.with_columns(pl.col("cause").replace(MERGED))}
    for name in ("readiness", "state_sequences", "contract_availability", "lives"):
        tables[name] = project.table(name)
    return {name: table.sort(table.columns) for name, table in tables.items()}


def assert_unchanged(project, before, step):
    for name, table in figures(project).items():
        try:
            assert_frame_equal(table, before[name])
        except AssertionError as error:
            odd = table.join(before[name], on=table.columns, how="anti", nulls_equal=True)
            pytest.fail(f"{step} changes {name}: {error}\n{odd.rows()[:5]}")


@pytest.mark.parametrize("seed", range(200, 200 + SCALE))
def test_a_cursor_changes_no_figure(project, seed):
    case, origin = RandomProject(seed, MACHINES), 'table = "{shape}"\ndatabase = "logs.sqlite"'
    case.write(project, origin=origin + '\ncursor = "night"')
    case.store(project, 0.6)
    project.refresh()
    case.store(project, 1)
    with_cursor = figures(project)
    assert_unchanged(case.write(project, origin=origin), with_cursor, "the cursor")


@pytest.mark.parametrize("seed", range(100, 100 + SCALE))
def test_what_happens_to_the_files_changes_no_figure(project, seed):
    case = RandomProject(seed, MACHINES)
    before = figures(case.write(project))

    for (shape, file), lines in list(case.files.items()):
        again = [line for line in lines if time(24)[:10] <= line["a"] < time(96)[:10]]
        case.files[shape, chr(ord(file) + 1)] = again if shape != "intervals" else lines
    assert_unchanged(case.write(project), before, "exporting an overlap again")

    for shape, file in [key for key in case.files if case.rng.random() < 0.5]:
        case.files[shape, f"{file}0"] = case.files.pop((shape, file))
        (project.folder / shape / f"{file}.csv").rename(project.folder / shape / f"{file}0.csv")
    aliases = '[cause_aliases]\nDrive = ["axle", "coil"]\n[compute]\nshard_rows = 1500'
    assert_unchanged(case.write(project, aliases), before, "renaming files and merging causes")

    for night in range(2):
        for key, lines in case.files.items():
            case.files[key] = [line for line in lines if case.rng.random() < 0.6]
        assert_unchanged(case.write(project, aliases), before, f"purge {night + 1}")
