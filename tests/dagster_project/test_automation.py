import os
import subprocess
import sys
import time
from pathlib import Path

import dagster as dg
import pytest

from fleet_readiness.dagster_project import build_definitions
from fleet_readiness.pipelines.errors import SettingsError
from tests import logs, small_fleet


def test_the_schedule_and_sensor_run_only_if_the_settings_ask(project):
    small_fleet.write(project)
    idle = build_definitions(project.folder)
    assert [each.default_status.value for each in (*idle.schedules, *idle.sensors)] == [
        "STOPPED"
    ] * 2

    refresh = '[refresh]\ncron = "15 3 * * 1-5"\nwatch = true'
    project.write("readiness.toml", logs.settings(top='timezone = "Asia/Tokyo"', more=refresh))
    busy = build_definitions(project.folder)
    assert [each.default_status.value for each in (*busy.schedules, *busy.sensors)] == [
        "RUNNING"
    ] * 2
    (schedule,) = busy.schedules
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("15 3 * * 1-5", "Asia/Tokyo")


@pytest.mark.parametrize("cron", ["nightly", "0 25 * * *"])
def test_a_wrong_cron_names_its_key(project, cron):
    small_fleet.write(project, f'[refresh]\ncron = "{cron}"')
    with pytest.raises(SettingsError, match=r"refresh\.cron: .* is no cron expression"):
        build_definitions(project.folder)


def test_the_sensor_answers_an_upstream_assets_delivery(project):
    settings = logs.settings(more="[refresh]\nsettle_seconds = 0")
    project.write("readiness.toml", settings.replace('path = "logs/*.csv"', 'asset = "mes/log"'))
    (sensor,) = build_definitions(project.folder).sensors
    with dg.instance_for_test() as instance:
        context = dg.build_sensor_context(instance=instance)

        def runs():
            return [isinstance(sensor(context), dg.RunRequest) for _ in range(3)]

        assert runs() == [False, True, False]
        assert runs() == [False, False, False]
        instance.report_runless_asset_event(dg.AssetMaterialization(["mes", "log"]))
        assert runs() == [False, True, False]


def test_with_the_real_daemon_a_dropped_file_shows_up_in_the_output(project):
    small_fleet.write(project, "[refresh]\nwatch = true\nsettle_seconds = 0").refresh()
    home = project.write("home/dagster.yaml", "telemetry: {enabled: false}").parent
    with (home / "log").open("w") as log:
        daemon = subprocess.Popen(
            [
                Path(sys.executable).with_name("dagster-daemon"),
                "run",
                "-m",
                "dagster_project.location",
            ],
            env=os.environ | {"DAGSTER_HOME": str(home), "READINESS_PROJECT": str(project.folder)},
            cwd=home,
            stdout=log,
            stderr=log,
        )

    def wait_until(is_so):
        deadline = time.monotonic() + 300
        while not is_so():
            assert daemon.poll() is None and time.monotonic() < deadline, (home / "log").read_text()
            time.sleep(0.2)

    try:
        wait_until(lambda: "Waiting for it to come to rest" in (home / "log").read_text())
        project.write("logs/new.csv", logs.csv("06:00,09:00,run; 09:00,10:00,fault", "new"))
        wait_until(lambda: "new" in project.table("readiness")["machine"])
        wait_until(lambda: "RUN_SUCCESS" in (home / "log").read_text())
    finally:
        daemon.terminate()
        daemon.wait(60)
    assert project.table("readiness", machine="new", period="all")["readiness"].item() == 0.75
