from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.refresh import refreshing
from tests.failure_logs import stop, window, write

SHIFTS = '[[calendars]]\nmachines = ["{}"]\nshifts = [{{ name = "day", end = "12:00" }}]\n'


def shards_of(project, days=1, source="", more=""):
    """Two machines have 200 causes between them, and their rows alone fit in one shard."""
    stops = [stop("ab"[n % 2], n / 10, 0.05, f"cause {n}") for n in range(200)]
    more += "[compute]\nshard_rows = 200\n"
    write(project, stops, source + window(24 * days), more, top='periods = ["all"]')
    with refreshing(load_settings(project.folder)) as refresh:
        refresh.ingest()
        return len(refresh.store.shards())


def test_a_calendar_that_is_added_splits_the_shards_of_its_own_machines(project):
    assert shards_of(project, 365, more=SHIFTS.format("other")) == 1
    assert shards_of(project, 365, more=SHIFTS.format("*")) == 2


def test_many_causes_split_a_shard(project):
    assert shards_of(project, source='cause = "cause"\n') == 2
