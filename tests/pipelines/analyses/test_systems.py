import datetime as dt
import json
import shutil

import polars as pl
import pytest
from pytest import approx

from fleet_readiness.pipelines.analyses.failure_counts.stages import COUNT_AVAILABILITY
from fleet_readiness.pipelines.analyses.parts.stages import PART_LIVES
from fleet_readiness.pipelines.analyses.stays import STAY_PIECES
from fleet_readiness.pipelines.analyses.systems import SystemSection, system_availability
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.transforms.clock import Clock
from tests import logs
from tests.conftest import ROOT

COMPONENTS = '[components.a]\nmachine = "A"\n[components.b]\nmachine = "B"\n[system]\n'
SERIES = COMPONENTS + 'series = ["a", "b"]\n'
PARALLEL = COMPONENTS + 'parallel = ["a", "b"]\n'
# The hour at which each class begins, from the first midnight.
DAY = {
    "A": {0: "ready", 4: "failed", 6: "stopped", 8: "ready", 24: None},
    "B": {0: "ready", 7: "failed", 9: "ready", 20: "failed", 21: "ready", 24: None},
}
MIDNIGHT = dt.datetime(2025, 3, 3, tzinfo=dt.UTC)


@pytest.fixture
def solved(project):
    def tables(model, timelines=DAY, periods=("all",), **keys):
        rows = [
            (
                machine,
                None,
                kind,
                *(MIDNIGHT + dt.timedelta(hours=h) for h in (start, end)),
                None,
                None,
            )
            for machine, changes in timelines.items()
            for (start, kind), end in zip(changes.items(), list(changes)[1:], strict=False)
        ]
        return system_availability.compute(
            pl.LazyFrame(rows, STAY_PIECES.schema, orient="row"),
            pl.LazyFrame({"machine": list(timelines)}),
            COUNT_AVAILABILITY.empty().lazy(),
            PART_LIVES.empty().lazy(),
            systems=(SystemSection(model=project.write("line.toml", model), **keys),),
            periods=periods,
            clock=Clock("UTC"),
        )

    return tables


def figures(tables):
    return tables[0].select("availability", "observed_availability", "observed_hours").rows()


def test_a_series_and_a_parallel_pair_beside_what_was_observed(solved):
    assert figures(solved(SERIES)) == [approx((1 / (1 + 4 / 20 + 3 / 21), 18 / 24, 24))]
    assert figures(solved(SERIES + 'while_down = "run"'))[0][0] == approx(20 / 24 * 21 / 24)
    assert figures(solved(PARALLEL)) == [approx((1 - 4 / 24 * 3 / 24, 23 / 24, 24))]
    means = solved(SERIES)[1].select("component", "outages", "mean_life_hours", "mean_repair_hours")
    assert means.rows() == [("a", 1, 20, 4), ("b", 2, 10.5, 1.5)]


def test_stopped_time_may_count_as_up(solved):
    assert figures(solved(PARALLEL, stopped="up")) == [approx((1 - 2 / 24 * 3 / 24, 1, 24))]


def test_only_time_counted_for_every_machine_is_observed(solved):
    timelines = DAY | {"B": {2: "ready", 5: "unknown", 10: "ready", 12: "excluded", 30: None}}
    assert figures(solved(SERIES, timelines)) == [approx((20 / 24, 4 / 5, 5))]


def test_periods_without_a_failure_without_time_up_and_without_a_record(solved):
    timelines = {
        "A": {0: "ready", 42: "failed", 78: "ready", 120: None},
        "B": {0: "ready", 96: None},
    }
    tables = solved(SERIES, timelines, periods=("all", "day"))
    whole, *days = figures(tables)
    assert whole == approx((0.7, 60 / 96, 96))
    assert days == [
        (1, 1, 24),
        approx((0.75, 0.75, 24)),
        (0, 0, 24),
        approx((0.75, 0.75, 24)),
        (None,) * 3,
    ]
    assert tables[0].row(0)[1:4] == ("all", dt.date(2025, 3, 3), dt.date(2025, 3, 8))


def test_a_component_given_by_its_laws_leaves_nothing_observed(solved):
    laws = 'life = { family = "gamma", shape = 2, scale = 5 }\nrepair = { rate = 1 }'
    tables = solved(SERIES.replace('machine = "B"', laws))
    assert figures(tables) == [(approx(1 / 1.3), None, None)]
    assert "the laws of 'b' are not exponential" in tables[2]["message"].item()
    tables = solved(SERIES.replace('machine = "B"', laws).replace('machine = "A"', laws))
    assert figures(tables) == [(approx(1 / 1.2), None, None)]


def test_an_unknown_machine_leaves_the_figures_unknown(solved):
    tables = solved(SERIES, {"A": DAY["A"], "B1": DAY["B"]})
    assert figures(tables) == [(None, None, None)]
    assert "'B' is no machine of the project. Did you mean 'B1'?" in tables[2]["message"].item()


def test_a_standby_machines_record_is_doubted(solved):
    problems = solved(COMPONENTS + 'standby = ["a", "b"]')[2]
    assert "count time on standby as time up" in problems["message"].item()


def test_too_large_a_system_is_still_observed(solved):
    names = [f"M{number}" for number in range(30)]
    model = "".join(f'[components.{name}]\nmachine = "{name}"\n' for name in names)
    tables = solved(f"{model}[system]\nparallel = {names}", dict.fromkeys(names, DAY["A"]))
    assert figures(tables) == [(None, approx(20 / 24), 24)]
    assert tables[2]["kind"].item() == "system_too_large"


def test_two_systems_need_two_names(project):
    project.write("line.toml", SERIES)
    project.write("readiness.toml", logs.settings(more='[[systems]]\nmodel = "line.toml"\n' * 2))
    with pytest.raises(SettingsError, match="two systems are named 'line'"):
        project.refresh()


def test_a_run_follows_the_logs_and_the_model_file(project):
    project.write(
        "log.csv", "m,s,t\nA,up,2025-03-03 00:00\nA,down,2025-03-03 08:00\nB,up,2025-03-03 00:00\n"
    )
    project.write(
        "readiness.toml",
        'periods = ["all"]\nstates = { ready = ["up"], failed = ["down"] }\n'
        'systems = [{ model = "line.toml" }]\n[[sources]]\npath = "log.csv"\n'
        'machine = "m"\nstate = "s"\nstart = "t"\nuntil = 2025-03-03T10:00:00',
    )
    for model, availability in ((SERIES, 0.8), (PARALLEL, 1)):
        project.write("line.toml", model)
        project.run()
        assert figures([project.table("system_availability")]) == [
            approx((availability,) * 2 + (10,))
        ]
    project.write("line.toml", COMPONENTS + 'series = ["a", "a"]')
    assert "line.toml: system.series[2]: 'a' is already used" in project.run(exit_code=2)


def test_the_sugar_mill_runs_on_its_counts_alone(project):
    skipped = shutil.ignore_patterns("output", ".readiness")
    shutil.copytree(
        ROOT / "examples" / "sugar-mill", project.folder, ignore=skipped, dirs_exist_ok=True
    )
    project.run()

    boiler, mill = project.table("count_availability", period="all").to_dicts()
    for row, counts, mtbf_hours, shares in [
        (mill, (8760, 61, 52.9), 142.739, (0.867213, 0.993961, 0.251746)),
        (boiler, (8760, 51, 48.8), 170.808, (0.956863, 0.994429, 0.230858)),
    ]:
        assert (row["hours"], row["failures"], row["repair_hours"]) == approx(counts)
        assert row["mtbf_hours"] == approx(mtbf_hours, abs=5e-4)
        assert (row["mttr_hours"], row["availability"], row["mean_hazard"]) == approx(
            shares, abs=5e-7
        )
    may = project.table("life_table", machine="Mill").row(4, named=True)
    assert (may["failure_share"], may["survival"], may["hazard"]) == approx(
        (13 / 61, 24 / 61, 13 / 37)
    )

    either_up = 1 - 52.9 * 48.8 / 8760**2
    assert project.table("system_availability", period="all")["availability"].item() == approx(
        either_up, abs=1e-12
    )
    flags = "--project", project.folder, "--format", "json"
    solved = json.loads(project.command("solve", project.folder / "plant.toml", *flags))
    assert solved["system_summary"][0]["steady_availability"] == approx(either_up, abs=1e-12)
