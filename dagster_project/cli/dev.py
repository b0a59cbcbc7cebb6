import os
import socket
import subprocess
import sys
from pathlib import Path

import click

from fleet_readiness.dagster_project.cli import options
from fleet_readiness.pipelines.errors import SettingsError

_HOST = "127.0.0.1"
_GRAPH = "/locations/dagster_project.location/asset-groups/readiness"
# nux is Dagster's welcome dialog, which asks for an email address and sends it home.
_INSTANCE = "telemetry:\n  enabled: false\nnux:\n  enabled: false\n"
# Dagster keeps the state of schedules and sensors by the location's name, so that stays.
_WORKSPACE = """load_from:
  - python_module:
      module_name: fleet_readiness.dagster_project.location
      location_name: dagster_project.location
"""


@click.command("dev")
@options.project
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
def command(project: Path, port: int) -> None:
    """Open Dagster's UI on a project, with its schedule and sensor."""
    from fleet_readiness.pipelines.project import load_settings

    home = load_settings(project).warehouse / "dagster"
    _check_free(port)
    home.mkdir(parents=True, exist_ok=True)
    if not (home / "dagster.yaml").exists():
        (home / "dagster.yaml").write_text(_INSTANCE, encoding="utf-8")
    (home / "workspace.yaml").write_text(_WORKSPACE, encoding="utf-8")
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "READINESS_PROJECT": str(project.resolve()),
        # Dagster advises `dg dev`, which needs a project laid out for it.
        "PYTHONWARNINGS": "ignore:Function `dev_command`",
    }
    click.echo(
        "Dagster's UI is starting. It shows the project's graph at "
        f"http://{_HOST}:{port}{_GRAPH}\nClick the button 'Materialize all' there to refresh the "
        "project. Ctrl+C stops the UI."
    )
    location = ["-w", "workspace.yaml", "-h", _HOST, "-p", str(port)]
    os.chdir(home)
    arguments = [sys.executable, "-m", "dagster", "dev", *location]
    if sys.platform == "win32":  # There, exec splits arguments at spaces, and does not wait.
        sys.exit(subprocess.run(arguments, env=environment, check=False).returncode)
    os.execve(sys.executable, arguments, environment)


def _check_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise SettingsError(f"port {port}: {cause}. Choose another with --port.") from None
