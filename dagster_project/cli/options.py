"""The arguments that several commands share."""

import datetime as dt
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)

project = click.argument("project", type=PATH, default=".")
out = click.option("--out", metavar="PATH", help="The output folder or URL, if not PROJECT/output.")
form = click.option("--format", "form", type=click.Choice(["table", "json"]), default="table")


def time(_ctx: Any, _option: Any, text: str | None) -> dt.datetime | None:
    try:
        return None if text is None else dt.datetime.fromisoformat(text.strip())
    except ValueError:
        raise click.BadParameter(
            f"{text!r} is no time. Write it like 2025-03-01 or 2025-03-01T06:00+02:00."
        ) from None


def published_folder(project: Path, out: str | None, *suffixes: str) -> Path:
    """Where the published files with these suffixes can be read. A local `out` needs no project."""
    from fleet_readiness.pipelines.project import load_settings
    from fleet_readiness.pipelines.publish.remote import fetch_output
    from fleet_readiness.pipelines.settings.urls import is_url

    if out and not is_url(out):
        return Path(out)
    fetch_output(settings := load_settings(project, out), *suffixes)
    return settings.output
