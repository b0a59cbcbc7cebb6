"""The arguments that several commands share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path)

project = click.argument("project", type=PATH, default=".")
out = click.option("--out", type=PATH, help="The output folder, if not PROJECT/output.")
