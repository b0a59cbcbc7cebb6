"""Public logs as they are, against answers that were computed separately."""

import datetime as dt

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


CAUSES = ("Hardware", "Software", "Undetermined", "Facilities", "Network", "Human Error")


def with_causes(project, real_logs, top="", more="", system=2):
    names = ", ".join(f'"{name}"' for name in CAUSES)
    cases = " ".join(f"WHEN \"{name}\" IS NOT NULL THEN '{name}'" for name in CAUSES)
    source = COMPUTERS.format(data=real_logs, system=system).replace('duration = "Down Time"\n', "")
    causes = f"cause = {{ sql = '''CASE {cases} END''' }}\nsubcause = [{names}]\n"
    project.write("readiness.toml", top + source + causes + more + BARE)
    return project.refresh()


def test_the_stops_of_system_2_by_cause_and_its_contract(project, real_logs):
    contract = 'name = "c"\nexcused = ["Facilities", "Human Error"]\ntarget = 0.997'
    with_causes(
        project, real_logs, 'periods = ["month", "year", "all"]', f"[[contracts]]\n{contract}"
    )
    assert project.table("stops").height == 7098
    found = {row["cause"]: row for row in project.sql("FROM cause_pareto WHERE period = 'all'")}
    assert [found[name]["stops"] for name in CAUSES] == [3844, 1865, 899, 165, 287, 38]
    hours = [8579.583, 3964.717, 1803.350, 1312.100, 350.533, 17.500]
    assert [found[name]["hours"] for name in CAUSES] == approx(hours, abs=1e-3)
    top = project.sql("FROM subcause_pareto WHERE period = 'all' ORDER BY stops DESC")[0]
    assert (top["subcause"], top["stops"]) == ("Memory Dimm", 1065)
    assert top["hours"] == approx(1322.950, abs=1e-3)

    in_2003 = "FROM contract_summary WHERE year(period_start) = 2003 AND period = "
    (year,) = project.sql(f"{in_2003} 'year'")
    assert year["ready_hours"] / year["counted_hours"] == approx(0.997226, abs=1e-6)
    assert year["availability"] == approx(0.997644, abs=1e-6)
    assert year["excused_hours"] == approx(179.833, abs=1e-3)
    breaches = project.sql(f"{in_2003} 'month' AND breach ORDER BY period_start")
    assert [row["period_start"][5:7] for row in breaches] == ["02", "03", "06"]


def test_a_correction_excludes_a_power_outage_of_system_2(project, real_logs):
    august = {"period": "month", "period_start": dt.date(2005, 8, 1)}
    down = (
        with_causes(project, real_logs)
        .table("readiness", **august)
        .filter(pl.col("failed_hours") > 0)
    )
    expected = {"2/21": 11.033, "2/22": 6.817, "2/23": 30.117}
    assert dict(down["machine", "failed_hours"].rows()) == approx(expected, abs=1e-3)

    outage = project.table("stops", row=4707)
    row = outage.select("machine", start="started_at", end="ended_at", state=pl.lit("excluded"))
    project.write("fixes.csv", row.write_csv())
    with_causes(project, real_logs, 'corrections = "fixes.csv"')
    node = project.table("readiness", machine="2/23", **august)
    assert node["failed_hours", "failures"].row(0) == approx((2.9, 4))
    assert project.table("corrections")["hours"].item() == approx(27.217, abs=1e-3)


def test_stanford_reasons_are_causes_without_being_asked_for(project, real_logs):
    source = f"[[sources]]\npath = '{real_logs}/forwarders/ponsse-750.mom'\n"
    project.write("readiness.toml", FORWARDERS.partition("[[sources]]")[0] + source + BARE)
    assert project.refresh().table("stops", state="Repair")["cause"].to_list() == ["Saw unit"]


def test_system_2_has_one_caution_and_it_is_the_node_that_came_late(project, real_logs):
    project.write("readiness.toml", COMPUTERS.format(data=real_logs, system=2) + BARE)
    cautions = project.refresh().table("problems", severity="caution")
    assert cautions["kind", "machine"].rows() == [("silent_edge", "2/0")]
