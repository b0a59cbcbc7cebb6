"""Public logs as they are, against answers that were computed separately."""

import polars as pl
import pytest
from pytest import approx

from tests.logs import BARE

FORWARDERS = """
timezone = "Europe/Helsinki"
[states]
ready = ["Processing", "Terrain travel", "Other work", "Meal break"]
stopped = ["Maintenance", "Disturbance"]
failed = ["Repair"]
[[sources]]
path = '{data}/forwarders/work-times.csv'
machine = "Machine"
state = "Category"
start = "Start"
duration = "Seconds"
duration_unit = "seconds"
gaps = "{gaps}"
"""
COMPUTERS = """
timezone = "America/Denver"
[states]
ready = ["Up"]
failed = ["Down"]
[[sources]]
path = '{data}/computers/failures.csv'
where = "System = '{system}'"
machine = ["System", "nodenum"]
state = {{ value = "Down" }}
start = "Prob Started"
end = "Prob Fixed"
duration = "Down Time"
duration_unit = "minutes"
gaps = "Up"
"""
MILLING = """
[states]
ready = ["ACTIVE", "READY"]
stopped = ["INTERRUPTED", "STOPPED"]
unknown = ["UNAVAILABLE"]
[[sources]]
path = '{data}/milling/*.txt'
columns = ["time", "item", "value"]
where = "item = 'execution'"
machine = {{ from_path = '(GFAgie\\d+)' }}
state = "value"
start = "time"
"""


@pytest.mark.parametrize(
    ("gaps", "stays", "transitions", "readiness"),
    [
        ("unknown", [638, 230, 92], [615, 216, 77], [0.954375, 0.837863, 0.995856]),
        ("excluded", [632, 225, 84], [631, 224, 83], [0.954106, 0.845158, 0.995784]),
    ],
)
def test_forwarders(project, real_logs, gaps, stays, transitions, readiness):
    project.write("readiness.toml", FORWARDERS.format(data=real_logs, gaps=gaps))
    project.run()
    whole = project.table("readiness", period="all").to_dict(as_series=False)
    assert project.table("machines")["rows"].to_list() == [665, 242, 107]
    assert project.table("state_sequences")["machine"].unique_counts().to_list() == stays
    assert (whole["transitions"], whole["failures"]) == (transitions, [0, 0, 1])
    assert whole["counted_hours"] == approx([149.991389, 86.5325, 74.596111], abs=1e-6)
    assert whole["observed_readiness"] == approx([0.954077, 0.845158, 0.995673], abs=1e-6)
    assert whole["readiness"] == approx(readiness, abs=1e-6)


@pytest.mark.parametrize(
    ("system", "rows", "machines", "failed_hours", "failures"),
    [(2, 7104, 49, 16027.783, 7041), (16, 2680, 16, 23822.267, 2552)],
)
def test_computers(project, real_logs, system, rows, machines, failed_hours, failures):
    project.write("readiness.toml", COMPUTERS.format(data=real_logs, system=system) + BARE)
    project.run()
    whole = project.table("readiness", period="all")
    read, filtered = project.table("source_files").select("rows_read", "rows_filtered").row(0)
    assert (read, read - filtered, whole.height) == (23739, rows, machines)
    assert whole["failed_hours"].sum() == approx(failed_hours, abs=1e-3)
    assert whole["failures"].sum() == failures
    if system == 2:
        node = whole.row(by_predicate=pl.col("machine") == "2/22", named=True)
        assert (node["counted_hours"], node["failures"]) == (approx(75627.667, abs=1e-3), 248)
        assert node["observed_readiness"] == approx(0.994333, abs=1e-6)


def test_milling_centre(project, real_logs):
    project.write("readiness.toml", MILLING.format(data=real_logs))
    project.run()
    whole = project.table("readiness", period="all")
    assert project.table("machines").select("machine", "rows").rows() == [("GFAgie01", 647)]
    figures = whole.select("counted_hours", "transitions", "observed_readiness", "readiness").row(0)
    assert figures == approx((6.186840, 25, 0.999359, 0.998918), abs=1e-6)
