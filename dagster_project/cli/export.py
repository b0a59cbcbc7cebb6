import datetime as dt
from pathlib import Path

import click

from fleet_readiness.dagster_project.cli import options


@click.command("export")
@click.argument("machine")
@click.option("--project", type=options.PATH, default=".", help="The project's folder.")
@options.out
@click.option("--period", default="all", show_default=True, help="The kind of period.")
@click.option(
    "--on",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="A day in the period, if not in the latest.",
)
def command(
    machine: str, project: Path, out: str | None, period: str, on: dt.datetime | None
) -> None:
    """Print a machine's model as a model file, to edit and solve."""
    from fleet_readiness.pipelines.models.states.export import export_model

    output = options.published_folder(project, out, ".parquet")
    # As bytes, since a model file is UTF-8 whatever the terminal's encoding.
    click.echo(export_model(output, machine, period, on.date() if on else None).encode(), nl=False)
