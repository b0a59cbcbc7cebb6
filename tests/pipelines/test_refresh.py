"""A refresh does only the work that is called for, and gives what a full run gives."""

import datetime as dt
import random
import shutil
from dataclasses import replace

import polars as pl
import pytest

from fleet_readiness.pipelines import files as atomic_files
from fleet_readiness.pipelines.analyses import REGISTRY, stays
from fleet_readiness.pipelines.engine import runner
from fleet_readiness.pipelines.errors import ReadinessError
from tests.conftest import Project, assert_same_tables
from tests.logs import csv, settings, write_log

QUICK_FITS = '[fits]\nfamilies = ["exponential", "weibull"]\n'


def random_rows(rng, day, machines="abcde"):
    """A day of some machines' rows, with a gap, an overlap or a bad row here and there."""
    lines = ["machine,start,end,state"]
    for machine in rng.sample(machines, rng.randint(1, len(machines))):
        now = dt.datetime(2025, 3, 28) + dt.timedelta(days=day)
        for _ in range(30):
            end = now + dt.timedelta(minutes=rng.randint(1, 90))
            label = rng.choice(
                ["run", "run", "standby", "setup", "fault", "off", "odd"][: 5 + day % 3]
            )
            lines.append(f"{machine},{now},{end if rng.random() > 0.01 else 'soon'},{label}")
            now = end + dt.timedelta(minutes=rng.choice([0] * 20 + [-5, 5]))
    return "\n".join(lines)


CHOICES = {
    "timezone": ["UTC", "Europe/Warsaw"],
    "periods": [["month", "all"], ["day"], ["week", "all"]],
    "gaps": ["unknown", "excluded", "run"],
    "where": ["true", "machine <> 'b'"],
    "alias": ["none", "odd"],
    "fits": ["true", "false"],
    "shard_rows": [1_000_000, 150],
}
TEMPLATE = settings(
    top='timezone = "{timezone}"\nperiods = {periods}',
    source='end = "end"\ngaps = "{gaps}"\nwhere = "{where}"',
    more='[aliases]\nrepair = ["{alias}"]\n[compute]\nshard_rows = {shard_rows}\n'
    + QUICK_FITS
    + "enabled = {fits}",
)


@pytest.mark.parametrize("seed", range(3))
def test_a_refresh_after_random_changes_equals_a_full_run(tmp_path, seed):
    rng = random.Random(seed)
    project = Project(tmp_path / "nightly")
    chosen = {key: rng.choice(values) for key, values in CHOICES.items()}
    files = [project.write(f"logs/{day}.csv", random_rows(rng, day)) for day in (0, 1, 2)]

    changes = ["add", "change", "rename", "remove", "settings", "settings"]
    for step, change in enumerate(["start", *rng.sample(changes, len(changes))]):
        if change == "add":
            files.append(project.write("logs/new.csv", random_rows(rng, 4, "acz")))
        elif change == "change":
            rng.choice(files).write_text(random_rows(rng, rng.randint(0, 5)))
        elif change == "rename":
            files.append(files.pop(0).rename(project.folder / "logs" / "renamed.csv"))
        elif change == "remove":
            files.pop(rng.randrange(len(files))).unlink()
        elif change == "settings":
            for key in rng.sample(list(CHOICES), 2):
                chosen[key] = rng.choice([v for v in CHOICES[key] if v != chosen[key]])
        project.write("readiness.toml", TEMPLATE.format(**chosen))
        prune = rng.random() < 0.5
        project.refresh(prune=prune)

        # Once pruned, nothing of the past may remain; until then the rows of gone files must.
        past = shutil.ignore_patterns("output", ".readiness" if prune else "tables")
        twin = Project(shutil.copytree(project.folder, tmp_path / str(step), ignore=past))
        assert_same_tables(project.tables(), twin.refresh(full=True).tables())


def test_night_after_night_equals_a_full_run(project):
    rng = random.Random(4)
    project.write("readiness.toml", settings(top='periods = ["day", "week"]', more=QUICK_FITS))
    for days in (range(12), [12], [13], [5, 14]):
        for day in days:
            project.write(f"logs/{day}.csv", random_rows(rng, day))
        nightly = project.refresh().tables()
    assert_same_tables(nightly, project.refresh(full=True).tables())


@pytest.mark.parametrize("state", ["run", "off", "odd"])
@pytest.mark.parametrize("checks", ["true", "false"])
def test_a_history_of_one_row(project, state, checks):
    more = f"{QUICK_FITS}[model_checks]\nenabled = {checks}"
    project.write("readiness.toml", settings(top='periods = ["day"]', more=more))
    project.write("logs/a.csv", csv(f"06:00,09:00,{state}", "a"))
    project.refresh()
    project.write("logs/b.csv", csv(f"06:00,09:00,{state}", "b"))
    assert_same_tables(project.refresh().tables(), project.refresh(full=True).tables())


@pytest.fixture
def fleet(project):
    rng = random.Random(1)
    for day in (0, 1, 3, 6):
        project.write(f"logs/{day}.csv", random_rows(rng, day))
    project.write("readiness.toml", settings(top="", more=""))
    return project


def test_shards_and_processes_change_nothing(fleet, monkeypatch):
    whole = fleet.refresh().tables()
    monkeypatch.setattr(runner, "_FEW_ROWS", 0)
    fleet.write("readiness.toml", settings(top="", more="[compute]\nshard_rows = 1"))
    assert_same_tables(fleet.refresh().tables(), whole)
    assert len(list(fleet.folder.glob(".readiness/tables/readiness/*"))) == 5


def test_with_nothing_changed_nothing_is_rewritten(fleet):
    def versions():
        files = (path for path in fleet.folder.rglob("*") if path.is_file())
        return {path: path.stat().st_mtime_ns for path in files if path.suffix != ".lock"}

    fleet.run()
    before = versions()
    fleet.run()
    assert versions() == before


def test_only_the_shard_that_a_file_touches_is_computed_again(fleet, monkeypatch):
    fleet.write("readiness.toml", settings(top="", more=QUICK_FITS + "[compute]\nshard_rows = 1"))
    fleet.refresh()
    tasks, run_task = [], runner.run_task
    monkeypatch.setattr(runner, "run_task", lambda task: tasks.append(task) or run_task(task))
    fleet.write("logs/late.csv", csv("03-30 10:00,03-30 11:00,fault", "c"))
    fleet.refresh()
    assert [task.shard for task in tasks if task.stage.name in ("stay_pieces", "readiness")] == [
        "c",
        "c",
    ]


def test_a_warehouse_from_a_backup_is_not_taken_for_the_later_one(project):
    project.write("readiness.toml", settings())
    project.write("logs/a.csv", csv("03-01 10:00,03-01 11:00,run"))
    warehouse = project.refresh().folder / ".readiness/warehouse.duckdb"
    backup = warehouse.read_bytes()
    project.write("logs/b.csv", csv("03-01 11:00,03-01 12:00,fault"))
    project.refresh()

    warehouse.write_bytes(backup)
    project.write("logs/b.csv", csv("03-01 11:00,03-01 12:00,run"))
    assert project.refresh().table("state_sequences")["state", "minutes"].rows() == [("run", 120)]


def test_a_disk_that_fails_stops_the_run(fleet, monkeypatch):
    def fail(path):
        raise OSError("No space left on device")

    before = fleet.refresh().tables()
    fleet.write("logs/late.csv", csv("03-30 10:00,03-30 11:00,fault", "late"))
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(atomic_files, "flush_to_disk", fail)
        fleet.refresh()
    assert_same_tables(fleet.tables(), before)
    assert fleet.refresh().table("readiness", machine="late").height


def test_only_the_periods_that_a_file_touches_are_fitted_again(fleet, monkeypatch):
    fleet.refresh()
    stage, fitted = REGISTRY.stages["sojourn_fits"], []

    def watched(sojourns, *others, **options):
        fitted.extend(sojourns.select("machine", "period", "period_start").unique().rows())
        return stage.compute(sojourns, *others, **options)

    watching = replace(stage, compute=watched)
    monkeypatch.setitem(REGISTRY.stages, stage.name, watching)
    for table in stage.outputs:
        monkeypatch.setitem(REGISTRY.makers, table.name, watching)
    fleet.write("logs/late.csv", csv("04-20 10:00,04-20 11:00,fault", "c"))
    fleet.refresh()
    assert {row[:2] for row in fitted} == {("c", "all"), ("c", "month")}
    assert ("c", "month", dt.date(2025, 3, 1)) not in fitted


def test_deleted_output_and_derived_tables_are_made_again(fleet):
    expected = fleet.refresh().tables()
    (fleet.folder / "output" / "readiness.parquet").unlink()
    (fleet.folder / "output" / "machines.parquet").write_text("spoilt")
    shutil.rmtree(fleet.folder / ".readiness" / "tables" / "state_sequences")
    assert_same_tables(fleet.refresh().tables(), expected)


def test_a_file_that_has_gone_keeps_its_rows_until_prune(project):
    write_log(project, "06:00,09:00,run")
    second = project.write("logs/second.csv", csv("09:00,10:00,fault"))
    project.refresh()
    second.unlink()
    assert project.refresh(full=True).table("readiness")["readiness"][0] == 0.75
    assert project.refresh(prune=True).table("readiness")["readiness"][0] == 1


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        (pl.col("ended_at") + pl.duration(hours=1), "stays_never_overlap"),
        (pl.col("minutes") + 1, "hours_add_up"),
    ],
)
def test_a_failed_check_publishes_nothing(project, monkeypatch, fault, check):
    write_log(project, "06:00,09:00,run")
    before = project.refresh().tables()
    sound = stays.state_sequences
    monkeypatch.setattr(stays, "state_sequences", lambda pieces: sound(pieces).with_columns(fault))
    write_log(project, "06:00,09:00,run; 09:00,10:00,fault")
    assert check in project.run(exit_code=1)
    with pytest.raises(ReadinessError, match=f"{check} fails for 'm'"):
        project.refresh()
    assert_same_tables(project.tables(), before)


def test_the_other_checks_find_their_offenders(fleet):
    tables = fleet.refresh().tables()
    spoilt = tables["state_probabilities"].with_columns(
        pl.col("limit_probability") * pl.when(machine="d").then(1.001).otherwise(1)
    )
    found = REGISTRY.stages["probabilities_sum_to_one"].compute(spoilt, tables["transition_counts"])
    assert set(found["offender"]) == {"d"}
    short = tables["source_files"].lazy().head(1).with_columns(pl.col("rows_used") - 1)
    assert REGISTRY.stages["rows_add_up"].compute(short)["offender"].to_list() == ["logs/0.csv"]


def test_kept_columns_reach_raw_events_under_free_names(project):
    project.write(
        "logs/a.csv",
        "machine,start,end,state,Source,it's {fuel}\nm,2025-03-03 06:00,2025-03-03 07:00,run,x,1.5",
    )
    project.write(
        "readiness.toml", settings(source='end = "end"\nkeep = ["Source", "it\'s {fuel}"]')
    )
    project.refresh()
    events = pl.read_parquet(project.folder / ".readiness/tables/raw_events")
    assert events.select("source", "Source_", "it's {fuel}").rows() == [("logs/*.csv", "x", "1.5")]


@pytest.mark.parametrize("rows", ["06:00,07:00,off", "06:00,06:00,run", "06:00,07:00,odd"])
def test_a_log_without_counted_time_says_so(project, rows):
    project.write("logs/a.csv", csv(rows))
    project.write("readiness.toml", settings(more=""))
    assert project.refresh().table("readiness").is_empty()
    assert project.table("problems", kind="no_counted_time").height == 1
