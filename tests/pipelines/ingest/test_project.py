import pickle
import random
import shutil

import pytest

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.ingest.storing import source, writer
from tests.conftest import Project
from tests.ingesting import CHANGES, INTERVALS, Result, configure, ingested


def log(*starts):
    return "machine,state,start\n" + "".join(f"m,run,{start}\n" for start in starts)


TWO = {"a.csv": log("2025-03-03"), "b.csv": log("2025-03-04")}


@pytest.fixture
def files_read(monkeypatch):
    names, read_files = [], source.read_files

    def spy(batch, *more):
        names.extend(attempt.reading.file for attempt in batch.attempts)
        return read_files(batch, *more)

    monkeypatch.setattr(source, "read_files", spy)
    return names


def test_only_what_changed_is_read(project, files_read):
    first = ingested(project, CHANGES, TWO)
    files_read.clear()
    warehouse = (project.folder / ".readiness/warehouse.duckdb").read_bytes()
    assert ingested(project, CHANGES + "tolerance_seconds = 5", {}).files.equals(first.files)
    assert (project.folder / ".readiness/warehouse.duckdb").read_bytes() == warehouse

    changed = ingested(project, CHANGES, {"b.csv": log("2025-03-05")})
    assert files_read == ["logs/b.csv"]
    assert changed.files["file_id"].to_list() == [1, 3]
    assert changed.stored_rows == 2
    assert ingested(project, CHANGES, {}, timezone="Etc/GMT-2").times()[0][0] == "03-02 22:00"


def test_gone_and_broken_files_keep_their_rows(project):
    before = ingested(project, CHANGES, TWO)
    (project.folder / "logs/a.csv").unlink()
    project.write("logs/b.csv", "")
    result = Result(project, full=True)
    assert result.events.equals(before.events)
    assert result.statuses() == {"logs/a.csv": "gone", "logs/b.csv": "unreadable"}
    assert "last good reading" in result.messages("unreadable_file")[0]
    assert Result(project, prune=True).stored_rows == 1

    shutil.rmtree(project.folder / "logs")
    assert Result(project).problems["kind"].to_list() == ["no_files"]
    with pytest.raises(SettingsError, match="matches no file"):
        Result(project, prune=True)


def test_gone_files_follow_their_source_through_edits_and_moves(project, tmp_path_factory):
    ingested(project, CHANGES, {**TWO, "c.txt": log("2025-03-05")})
    (project.folder / "logs/a.csv").unlink()
    configure(project, CHANGES + 'name = "saws"', "logs/**/*.csv")
    assert Result(project).statuses() == {"logs/a.csv": "gone", "logs/b.csv": "read"}

    moved = Project(shutil.copytree(project.folder, tmp_path_factory.mktemp("to") / "moved"))
    moved.write("new/d.csv", log("2025-03-06"))
    configure(moved, CHANGES, "new/*.csv")
    assert Result(moved).statuses() == {"logs/a.csv": "gone", "new/d.csv": "read"}

    moved.write("other/e.csv", log("2025-03-07"))
    other = CHANGES.replace('"state"', '{ value = "run" }')
    configure(moved, other, "other/*.csv")
    result = Result(moved)
    assert result.statuses() == {"other/e.csv": "read"}
    assert "name = 'new/*.csv'" in result.messages("orphaned_rows")[0]
    configure(moved, other + "name = 'new/*.csv'", "other/*.csv")
    result = Result(moved)
    assert result.events.height == 2
    assert result.problems["kind"].to_list() == ["earlier_settings"]


def test_day_or_month_first(project):
    result = ingested(project, CHANGES, {"a.csv": log("03/04/2025"), "same.csv": log("04/04/2025")})
    assert result.statuses() == {"logs/a.csv": "unreadable", "logs/same.csv": "read"}
    assert "day_first" in result.messages("unreadable_file")[0]
    assert ingested(project, CHANGES, {"b.csv": log("03/14/2025")}).times()[0][0] == "03-04 00:00"
    assert ingested(project, CHANGES, {"b.csv": log("14/03/2025")}).times()[0][0] == "04-03 00:00"

    result = ingested(
        project,
        CHANGES,
        {"c.csv": log("05/06/2025", "05/14/2025"), "d.csv": log("13/01/2025", "01/13/2025")},
    )
    assert result.times(file="logs/c.csv")[0][0] == "05-06 00:00"
    assert result.problems["file"].to_list() == ["logs/a.csv", "logs/d.csv"]
    result = ingested(project, CHANGES + "day_first = true", {})
    assert result.problems.select("file", "row").rows() == [("logs/c.csv", 3), ("logs/d.csv", 3)]


def test_a_wrong_first_guess_of_the_order_loses_no_file(project):
    header = "machine,state,start,end\n"
    files = {
        "a.csv": header + "m,run,03/12/2025,04/01/2025\n",
        "b.csv": header + "m,run,03/13/2025,\n",
    }
    for name, content in files.items():
        project.write(f"logs/{name}", content)
    configure(project, INTERVALS)
    result = Result(project, cluster=one_file_a_worker)
    assert result.times("%m-%d") == [("03-12", "04-01"), ("03-13", None)]


def one_file_a_worker(function, batches):
    from dataclasses import replace

    alone = [replace(batch, attempts=[a]) for batch in batches for a in batch.attempts]
    return [pickle.loads(pickle.dumps(function(pickle.loads(pickle.dumps(b))))) for b in alone]


def test_a_refresh_equals_a_full_run_on_workers(project, tmp_path_factory):
    rng = random.Random(1)
    starts = ["2025-03-03", "03/04/2025", "05/06/2025", "14/03/2025", "03/14/2025", "junk"]
    twin = Project(tmp_path_factory.mktemp("twin"))
    for each in (project, twin):
        each.write("logs/always.csv", log("2025-01-01"))
        configure(each, CHANGES + 'keep = ["state"]')
    for _ in range(14):
        name, content = f"logs/{rng.choice('abc')}.csv", log(*rng.sample(starts, rng.randint(1, 2)))
        is_removed, prune = rng.random() < 0.25, rng.random() < 0.3
        for each in (project, twin):
            path = each.write(name, content)
            if is_removed:
                path.unlink()
        full = Result(twin, full=True, prune=prune, cluster=one_file_a_worker)
        assert Result(project, prune=prune).content() == full.content()


def test_a_run_that_is_cut_short_changes_nothing(project, monkeypatch):
    before = ingested(project, CHANGES, TWO)
    project.write("logs/b.csv", log("2025-03-09"))
    with monkeypatch.context() as patch:
        patch.setattr(writer, "query", lambda name: "DELETE FROM raw_events; SELECT error('cut')")
        with pytest.raises(Exception, match="cut"):
            Result(project)
    (project.folder / "logs/b.csv").unlink()
    assert Result(project).events.equals(before.events)


def test_our_own_files_and_lock_files_are_no_logs(project):
    others = ["output/a.csv", ".readiness/a.csv", "logs/~$a.csv", "logs/.~lock.a.csv", "old/a.csv"]
    for name in [*others, "old/readiness.duckdb", "top.csv", "logs [1]/deep/B.CSV"]:
        project.write(name, log("2025-03-03"))
    (project.folder / "logs/loop").symlink_to(project.folder)
    for path, expected in {"**/*.csv": 2, ".": 2, "logs [1]/*/*.csv": 1, "logs [1]": 1}.items():
        configure(project, CHANGES, path)
        found = list(Result(project).statuses())
        assert found == ["logs [1]/deep/B.CSV", "top.csv"][:expected]


def test_free_text_spread_over_files_is_refused(project):
    rows = "".join(f"m,note {{0}} {n},2025-03-03\n" for n in range(600))
    with pytest.raises(SettingsError, match="1,200 distinct states"):
        ingested(project, CHANGES, {f"{n}.csv": log() + rows.format(n) for n in range(2)})
