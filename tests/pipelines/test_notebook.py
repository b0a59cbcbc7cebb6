"""`analyse`, and `readiness_from_events` on other frames than Polars'."""

import subprocess
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet_readiness import analyse, readiness_from_events
from tests.conftest import ROOT, Project, assert_same_tables

STATES = {
    "ready": ["Operation", "Maintenance", "Break"],
    "stopped": ["No orders", "No raw material"],
    "failed": ["Failure"],
}
KINDS = {
    "polars": lambda f: f.lazy(),
    "pandas": pl.DataFrame.to_pandas,
    "arrow": pl.DataFrame.to_arrow,
}


@pytest.fixture(scope="module")
def events():
    rows = pl.read_csv(ROOT / "examples/fleet/welders/2025-0[12].csv")
    rows = rows.with_columns(pl.col("start").str.to_datetime())
    end = pl.col("start") + pl.duration(seconds="seconds")
    return rows.with_columns(started_at="start", ended_at=end).drop("start", "seconds")


@pytest.fixture(scope="module")
def published(events, tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("project"))
    events.write_parquet(project.write("events", ""))
    project.write("m.csv", "machine,site\nwelder-1,North\n")
    states = "".join(f"{name} = {own}\n" for name, own in STATES.items())
    fields = "".join(f'{name} = "{name}"\n' for name in ("machine", "state", "cause", "cost"))
    project.write(
        "readiness.toml",
        f'timezone = "Asia/Tokyo"\nmachines = "m.csv"\ncosts.downtime_per_hour = '
        f'9\n[states]\n{states}[[sources]]\npath = "events"\n{fields}start = "started_at"\nend = '
        f'"ended_at"\nsince = '
        f"2025-01-05",
    )
    return project.refresh().tables()


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_analyse_gives_the_tables_of_a_run(events, published, kind):
    register = kind(pl.DataFrame({"machine": ["welder-1"], "site": ["North"]}))
    keys = {"timezone": "Asia/Tokyo", "since": "2025-01-05", "costs": {"downtime_per_hour": 9}}
    result = analyse(kind(events), STATES, machines=register, **keys)
    assert_same_tables(dict(result), published)
    assert result["stops"].height > 50


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_readiness_from_events_takes_any_frame_and_agrees(events, kind):
    found = readiness_from_events(kind(events), STATES)
    expected = analyse(events, STATES, fits={"enabled": False})["readiness"]
    assert_frame_equal(found, expected, check_dtypes=False)


def test_doubts_are_warnings_and_wrong_arguments_are_errors(events):
    backwards = events.head(50).with_columns(pl.col("ended_at").shift(2))
    with pytest.warns(UserWarning, match="events"):
        analyse(backwards, STATES)
    with pytest.raises(ValueError, match=r"^unknown key 'timezon'. Did you mean 'timezone'"):
        analyse(events, STATES, timezon="UTC")
    with pytest.raises(ValueError, match=r"events lacks \['state'\]"):
        analyse(events.drop("state"), STATES)
    with pytest.raises(TypeError, match="list is no table"):
        analyse([], STATES)


def test_it_imports_no_dagster_and_leaves_no_file(events, tmp_path):
    events.write_parquet(tmp_path / "events")
    script = (
        "import sys, polars, fleet_readiness\n"
        f"result = fleet_readiness.analyse(polars.read_parquet('events'), {STATES})\n"
        "assert result._repr_html_().startswith('<iframe') and 'dagster' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert [path.name for path in tmp_path.iterdir()] == ["events"]
