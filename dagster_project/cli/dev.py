import os
import sys
from pathlib import Path

import click

from dagster_project.cli import options

_INSTANCE = "telemetry:\n  enabled: false\nnux:\n  enabled: false\n"


@click.command("dev")
@options.project
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
def command(project: Path, port: int) -> None:
    """Open Dagster's UI on a project, with its schedule and sensor."""
    from pipelines.settings.project import load_settings

    home = load_settings(project).warehouse / "dagster"
    home.mkdir(parents=True, exist_ok=True)
    if not (home / "dagster.yaml").exists():
        (home / "dagster.yaml").write_text(_INSTANCE, encoding="utf-8")
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        "READINESS_PROJECT": str(project.resolve()),
        # Dagster advises `dg dev`, which needs a project laid out for it.
        "PYTHONWARNINGS": "ignore:Function `dev_command`",
    }
    click.echo(f"Dagster's UI is starting at http://127.0.0.1:{port}. Ctrl+C stops it.")
    location = ["-m", "dagster_project.location", "-h", "127.0.0.1", "-p", str(port)]
    os.chdir(home)
    os.execve(sys.executable, [sys.executable, "-m", "dagster", "dev", *location], environment)
