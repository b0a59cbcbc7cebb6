"""A catalogue in which only the changed periods were replaced equals the files beside it."""

from itertools import pairwise

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet_readiness.pipelines.publish import catalogue, marks
from fleet_readiness.pipelines.publish.results import publish_result
from fleet_readiness.pipelines.queries import connect
from fleet_readiness.pipelines.settings.project import load_settings
from fleet_readiness.pipelines.store import Store
from tests import logs

FITS = """
[fits]
families = ["exponential", "weibull"]
min_stays = 2
[forecasts]
enabled = false
"""
PATCHED = {
    "conditional_sojourns",
    "model_checks",
    "readiness",
    "sojourn_fits",
    "state_probabilities",
    "transition_counts",
}


def write_day(project, day, machine="m", minute=10):
    times = ["06:00", f"06:{minute}", "07:00", "07:30", "09:00", "09:05", "12:00", "12:40"]
    rows = [
        f"03-{day:02} {start},03-{day:02} {end},{'fault' if n % 2 else 'run'}"
        for n, (start, end) in enumerate(pairwise(times))
    ]
    return project.write(f"logs/{machine}{day}.csv", logs.csv(";".join(rows), machine))


@pytest.fixture
def refresh(project, monkeypatch):
    """Twelve days are published. Gives a refresh that names the tables that it has patched."""
    monkeypatch.setattr(marks, "_MANY_ROWS", 0)
    patched, replace_periods = set(), catalogue._replace_periods

    def watched(duck, each, *others):
        patched.add(each.table.name)
        replace_periods(duck, each, *others)

    def refresh(**flags):
        patched.clear()
        assert_catalogue_equals_files(project.refresh(**flags))
        return patched

    monkeypatch.setattr(catalogue, "_replace_periods", watched)
    project.write("readiness.toml", logs.settings(more=FITS))
    for day in range(1, 13):
        write_day(project, day)
    assert not refresh()
    return refresh


def assert_catalogue_equals_files(project):
    with connect(project.folder / "output/readiness.duckdb", read_only=True) as duck:
        files = project.tables()
        copies = {name for (name,) in duck.sql("SELECT table_name FROM duckdb_tables()").fetchall()}
        assert copies == files.keys() - {"state_sequences"}
        for name in copies:
            found = duck.table(name).pl()
            assert_frame_equal(found, files[name], check_row_order=False, check_exact=True)


def test_periods_are_added_changed_and_removed(project, refresh):
    write_day(project, 13)
    assert refresh() == PATCHED
    write_day(project, 5, minute=20)
    other = write_day(project, 7, "n")
    assert refresh() == PATCHED
    assert project.table("sojourn_fits", machine="n").height
    other.unlink()
    (project.folder / "logs/m13.csv").unlink()
    assert refresh(prune=True) == PATCHED
    assert not refresh(full=True)


def test_deleted_rows_count_as_dead_while_the_file_holds_them(tmp_path):
    with connect(tmp_path / "a.duckdb") as duck:
        duck.execute("CREATE TABLE t AS FROM range(100)")
        assert catalogue._dead_share(duck, "t") == 0
        duck.execute("DELETE FROM t WHERE range < 30; CHECKPOINT")
        assert catalogue._dead_share(duck, "t") == pytest.approx(0.3)


@pytest.mark.parametrize("more", ['best_by = "likelihood"', "enabled = false"])
def test_other_settings_replace_the_whole_table(project, refresh, more):
    project.write("readiness.toml", logs.settings(more=FITS.replace("min_stays = 2", more)))
    assert "sojourn_fits" not in refresh()


def test_a_catalogue_that_was_written_to_is_not_built_on(project, refresh):
    with connect(project.folder / "output/readiness.duckdb") as client:
        client.execute("DELETE FROM sojourn_fits")
    write_day(project, 13)
    assert not refresh()


def test_users_results_come_and_go_beside_the_kept_periods(project, refresh):
    store = Store(load_settings(project.folder))
    with store.locked():
        result = publish_result(store, "costs", pl.DataFrame({"euros": [1]}))
    write_day(project, 13)
    assert refresh() == PATCHED
    result.file.unlink()
    write_day(project, 14)
    refresh()
    assert "costs" not in {row["name"] for row in project.sql("SHOW TABLES")}
