import os
import socket
from pathlib import Path

import dagster as dg

from tests import small_fleet
from tests.postgres import free_port


def test_the_ui_listens_on_loopback_and_sends_no_telemetry(project, monkeypatch):
    started = []
    monkeypatch.chdir(project.folder)
    monkeypatch.setattr(os, "execve", lambda *call: started.extend(call))
    small_fleet.write(project).command("dev", "--port", free_port())

    _, arguments, environment = started
    assert arguments[arguments.index("-h") + 1] == "127.0.0.1"
    workspace = Path(environment["DAGSTER_HOME"], arguments[arguments.index("-w") + 1])
    assert "location_name: dagster_project.location" in workspace.read_text()
    assert Path(environment["READINESS_PROJECT"]) == project.folder
    with dg.DagsterInstance.from_config(environment["DAGSTER_HOME"]) as instance:
        assert not instance.telemetry_enabled and not instance.nux_enabled


def test_a_port_in_use_is_an_error_with_its_fix(project):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        arguments = ("dev", project.folder, "--port", taken.getsockname()[1])
        assert "--port" in small_fleet.write(project).command(*arguments, exit_code=2)
