"""The arguments that several commands share."""

import datetime as dt
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)

project = click.argument("project", type=PATH, default=".")
out = click.option("--out", type=PATH, help="The output folder, if not PROJECT/output.")
form = click.option("--format", "form", type=click.Choice(["table", "json"]), default="table")


def time(_ctx: Any, _option: Any, text: str | None) -> dt.datetime | None:
    try:
        return None if text is None else dt.datetime.fromisoformat(text.strip())
    except ValueError:
        raise click.BadParameter(
            f"{text!r} is no time. Write it like 2025-03-01 or 2025-03-01T06:00+02:00."
        ) from None
