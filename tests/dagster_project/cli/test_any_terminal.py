"""Users' text arrives whole, also as Windows would run the command."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

from fleet_readiness.dagster_project.cli import dev
from tests.logs import csv, write_log
from tests.postgres import free_port

READINESS = Path(sys.executable).with_name("readiness")


def printed(*arguments):
    return subprocess.check_output(
        [READINESS, *arguments], env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    ).decode()


def test_redirected_output_is_utf8_and_keeps_escape_codes(project):
    name = "\x1b[31mПила"
    write_log(project, "06:00,07:00,run")
    project.write("logs/log.csv", csv("06:00,07:00,run", name))
    project.refresh(catalogue=True)
    query = ("sql", "SELECT machine FROM machines", "--project", project.folder)
    assert printed(*query, "--format", "csv") == f"machine\n{name}\n"
    assert "σ" in printed("simulate", "--help")


def test_on_windows_dev_waits_for_a_child_and_gives_it_whole_arguments(project, monkeypatch):
    write_log(project, "06:00,07:00,run")
    calls = []
    monkeypatch.chdir(project.folder)
    monkeypatch.setattr(
        dev,
        "sys",
        SimpleNamespace(platform="win32", executable="C:/My Python/python", exit=sys.exit),
    )
    monkeypatch.setattr(
        dev.subprocess,
        "run",
        lambda words, **_: calls.append(words) or SimpleNamespace(returncode=3),
    )
    project.command("dev", project.folder, "--port", free_port(), exit_code=3)
    assert calls[0][:3] == ["C:/My Python/python", "-m", "dagster"]
