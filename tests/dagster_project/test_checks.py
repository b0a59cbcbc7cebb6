import datetime as dt

import pytest

from fleet_readiness.dagster_project import build_definitions
from fleet_readiness.pipelines.analyses.warnings.alarms import alarms_of, stale_logs
from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.refresh import Refresh
from tests import logs, small_fleet

LIMITS = """
[warnings]
silent_hours = 53
min_coverage = 0.5
min_readiness = 0.95
max_age_hours = 24
"""


def test_each_warning_is_a_check_that_fails_and_blocks_nothing(project):
    small_fleet.write(project, LIMITS)
    project.write(
        "logs/d.csv", logs.csv("03-06 00:00,03-06 14:00,run; 03-06 14:00,03-06 16:00,fault", "d")
    )
    project.write("logs/e.csv", logs.csv("03-06 06:00,03-06 07:00,coffee" + ";x,,run" * 10, "e"))
    project.write("logs/f.csv", "no,such,columns\n1,2,3\n")

    result = (
        build_definitions(project.folder).resolve_job_def("refresh_readiness").execute_in_process()
    )
    checks = {check.check_name: check for check in result.get_asset_check_evaluations()}
    found = {
        name: [text.split()[0].strip("':") for text in check.metadata["findings"].value]
        for name, check in checks.items()
        if not check.passed
    }
    assert {"logs/f.csv", "logs/e.csv,"} == set(found.pop("no_input_is_lost"))
    assert {"b", "c"} <= set(found.pop("no_figure_is_in_doubt"))
    assert found == {
        "files_are_readable": ["logs/f.csv"],
        "few_rows_are_rejected": ["logs/e.csv"],
        "labels_have_a_class": ["logs/e.csv,"],
        # The logs end 53 hours after b's last row, and 54 after c's.
        "no_machine_is_silent": ["c"],
        # On the last day a has 10 of 16 hours, and these have none.
        "coverage_is_high_enough": ["b", "c", "e", "spare"],
        "readiness_is_high_enough": ["d"],
        "logs_are_fresh": ["The"],
    }
    assert {checks[name].severity.value for name in found} == {"WARN"}
    assert project.table("problems", kind="silent_machine").height == 1
    assert not project.table("problems")["message"].str.contains("hours old").any()


@pytest.mark.parametrize(("more", "alarms"), [("", 6), ("[warnings]\nmax_age_hours = 24", 7)])
def test_healthy_logs_raise_no_warning(project, more, alarms):
    more_lines = f'[[known]]\nkind = "no_counted_time"\n{more}'  # The spare has never run.
    settings = load_settings(small_fleet.write(project, more_lines).refresh().folder)
    a_day_later = dt.datetime(2025, 3, 7, 16, tzinfo=dt.UTC)
    with (store := Store(settings)).locked():
        found = [alarm.findings(store, a_day_later) for alarm in alarms_of(settings)]
        assert found == [[]] * alarms
        assert len(stale_logs(store, a_day_later + dt.timedelta(seconds=1))) == bool(more)


def test_a_blocking_check_that_fails_publishes_nothing(project, monkeypatch):
    monkeypatch.setattr(
        Refresh, "offenders", lambda _, check: ["a"] * (check.name == "hours_add_up")
    )
    printed = small_fleet.write(project).run(exit_code=1)
    assert "Nothing was published" in printed and "hours_add_up" in printed
    assert not list(project.folder.glob("output/*"))
