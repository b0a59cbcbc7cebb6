import datetime as dt
import json
import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.publish.reading import read_query
from fleet_readiness.pipelines.publish.results import publish_result
from fleet_readiness.pipelines.publish.views import VIEWS
from tests import small_fleet
from tests.conftest import Project

MARCH = {day: dt.date(2025, 3, day) for day in range(1, 32)}
NEWER_TYPES = pl.select(
    clock=pl.time(12),
    instants=pl.concat_list(pl.struct(at=pl.datetime(2025, 3, 3, time_unit="ns", time_zone="UTC"))),
    nothing=None,
    huge=pl.lit(2**70, pl.Int128),
    lasted=pl.duration(milliseconds=1500),
)


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    project = small_fleet.write(Project(tmp_path_factory.mktemp("fleet")))
    with (project.folder / "logs/c.csv").open("a") as log:
        log.write("c,never,,run\n")
    with (store := Store(load_settings(project.refresh(catalogue=True).folder))).locked():
        publish_result(store, "newer_types", NEWER_TYPES)
    return store.settings.output


@pytest.fixture
def rows(output):
    return lambda query: read_query(output, query).rows()


def test_the_fleet_is_weighted_by_hours(rows):
    figures = "machines, readiness, counted_hours, failures, mtbf_hours, mttr_hours"
    assert rows(
        f"SELECT {figures} FROM fleet_readiness WHERE period = 'day' ORDER BY period_start"
    ) == [
        approx((2, 10 / 12, 12, 1, 10, 1)),  # The mean of the two ratios would be 0.7.
        approx((3, 15 / 19, 19, 1, 15, 2)),
        (1, 1, 10, 0, None, None),
    ]


def test_the_fleet_has_one_row_for_all_whatever_the_machines_dates(rows):
    query = "SELECT period_start, period_end, observed_readiness FROM fleet_readiness"
    assert rows(f"{query} WHERE period = 'all'") == [(MARCH[3], MARCH[7], approx(35 / 41))]


def test_each_attribute_holds_the_whole_fleet(rows):
    assert rows(
        "SELECT attribute, value, machines, observed_readiness FROM readiness_by_attribute "
        "WHERE period = 'all' ORDER BY ALL"
    ) == [
        ("site", "North", 2, approx(31 / 37)),
        ("site", None, 1, 1),
        ("source", "logs/*.csv", 3, approx(35 / 41)),
    ]


def test_a_trend_never_reaches_across_a_missing_period(rows):
    assert rows("SELECT period_start, readiness_change FROM fleet_trend ORDER BY 1") == [
        (MARCH[3], None),
        (MARCH[4], approx(15 / 19 - 10 / 12)),
        (MARCH[6], None),
    ]
    changes = "SELECT machine, readiness_change, observed_change FROM machine_trend"
    assert rows(f"{changes} WHERE previous_readiness IS NOT NULL ORDER BY 1") == [
        ("a", approx(-0.1), approx(8 / 10 - 9 / 10)),
        ("b", approx(0.1), approx(3 / 5 - 1 / 2)),
    ]


def test_the_worst_machine_ranks_first(rows):
    query = "SELECT rank, machine, down_hours FROM worst_machines WHERE is_latest AND period ="
    assert rows(f"{query} 'all' ORDER BY 1") == [(1, "b", 3), (2, "a", 3), (3, "c", 0)]
    assert rows(f"{query} 'day'") == [(1, "a", 0)]


def test_the_pareto_ranks_states_by_hours(rows):
    assert rows(
        "SELECT rank, state, machines, hours, share, cumulative_share FROM downtime_pareto "
        "WHERE period = 'all' ORDER BY rank"
    ) == [
        (1, "setup", 2, 3, approx(1 / 2), approx(1 / 2)),
        (2, "repair", 1, 2, approx(1 / 3), approx(5 / 6)),
        (3, "fault", 1, 1, approx(1 / 6), approx(1)),
    ]


def test_the_latest_state_is_null_without_a_stay(rows):
    assert rows(
        "SELECT machine, state, hour(as_of), minutes_in_state FROM latest_state ORDER BY 1"
    ) == [
        ("a", "run", 16, 600),
        ("b", "repair", 11, 120),
        ("c", "run", 10, 240),
        ("spare", None, None, None),
    ]


def test_quality_by_machine_and_by_source(rows):
    # The source's window, from 03-03 06:00 to 03-06 16:00, has 82 hours.
    assert rows("SELECT machine, rows, coverage FROM data_quality ORDER BY 1") == [
        ("a", 5, approx(30 / 82)),
        ("b", 4, approx(7 / 82)),
        ("c", 1, approx(4 / 82)),
        ("spare", 0, None),
    ]
    query = "SELECT files, rows_read, rows_used, rejected_share FROM source_quality"
    assert rows(query) == [(3, 11, 10, approx(1 / 11))]


def test_every_table_and_view_has_a_comment(rows):
    commented = rows(
        "SELECT view_name, comment FROM duckdb_views() WHERE NOT internal "
        "UNION ALL SELECT table_name, comment FROM duckdb_tables()"
    )
    assert {"fleet_trend", "causes_monthly", "readiness"} <= {name for name, _ in commented}
    assert [name for name, comment in commented if not comment] == []


def test_a_users_result_comes_in_types_that_every_client_reads(rows):
    query = "SELECT clock, nothing, huge, lasted FROM newer_types"
    assert rows(query) == [("12:00:00", None, 2**70, 1.5)]


OLD_CLIENT = """
import duckdb, json, sys
catalogue = duckdb.connect(sys.argv[1], read_only=True)
names = [name for name, in catalogue.sql("SHOW TABLES").fetchall()]
rows = {n: len(catalogue.sql(f"SELECT COLUMNS(*)::VARCHAR FROM {n}").fetchall()) for n in names}
print(json.dumps([duckdb.__version__, rows]))
"""


@pytest.mark.skipif(
    "DUCKDB_1X" not in os.environ, reason="DUCKDB_1X names no folder with DuckDB 1.x"
)
def test_a_1x_client_queries_everything_from_another_folder(output, rows, tmp_path):
    printed = subprocess.check_output(
        [sys.executable, "-c", OLD_CLIENT, output / "readiness.duckdb"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(os.environ["DUCKDB_1X"]).resolve())},
    )
    version, counts = json.loads(printed)
    assert version.startswith("1.")
    assert counts == {n: rows(f"SELECT count(*) FROM {n}")[0][0] for (n,) in rows("SHOW TABLES")}
    # This fleet has days and no other periods, and no contract.
    others = ("_weekly", "_monthly", "_quarterly", "_yearly")
    filled = {view for view in VIEWS if not view.endswith(others) and "contract" not in view}
    assert [view for view in {*filled, "state_sequences"} if counts.get(view) == 0] == []
