import re
from pathlib import Path

import click

from fleet_readiness.dagster_project.cli import options


@click.command("superset")
@options.project
@options.out
@click.option(
    "--uri",
    metavar="URI",
    help="How Superset reaches PostgreSQL, as postgresql://user@host/database. Default: the "
    "catalogue.",
)
@click.option("--to", type=options.PATH, default="dashboard.zip", show_default=True)
def command(project: Path, out: str | None, uri: str | None, to: Path) -> None:
    """Write a dashboard for Superset to import."""
    from fleet_readiness.pipelines.project import load_settings
    from fleet_readiness.pipelines.publish.catalogue import CATALOGUE
    from fleet_readiness.pipelines.publish.superset import write_dashboard

    settings = load_settings(project, out)
    if uri and re.search(r"://[^/]*:.*@|password=", uri):
        raise click.UsageError("--uri holds a password. Leave it out, and enter it in Superset.")
    if not uri and "output" in settings.urls:
        raise click.UsageError("Superset cannot read the catalogue in a bucket. Give --uri.")
    schema = "readiness.main"
    if uri and not uri.startswith("duckdb:"):
        if not settings.postgres:
            raise click.UsageError(
                "--uri is for the copy of the tables in PostgreSQL, but this project makes none, "
                "so its schema is not known. Add a [postgres] section to the settings and run "
                "again, or leave out --uri to let Superset read the catalogue."
            )
        schema = settings.postgres.schema_name
    output = options.published_folder(project, out, ".duckdb").resolve()
    uri = uri or f"duckdb:///{(output / CATALOGUE).as_posix()}?access_mode=read_only"
    write_dashboard(to, output, settings.report.title, uri, schema)
    click.echo(f"Wrote {to}. In Superset, import it under Dashboards.")
