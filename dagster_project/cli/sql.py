from pathlib import Path

import click

from fleet_readiness.dagster_project.cli import options, printing

_FORMATS = {"table": printing.as_table, "csv": printing.as_csv, "json": printing.as_json}


@click.command("sql")
@click.argument("query")
@click.option("--project", type=options.PATH, default=".", help="The project's folder.")
@options.out
@click.option("--format", "form", type=click.Choice(list(_FORMATS)), default="table")
def command(query: str, project: Path, out: str | None, form: str) -> None:
    """Query the published tables and views. SHOW TABLES lists them."""
    from fleet_readiness.pipelines.publish.reading import read_query

    # Without color, click would strip what looks like a terminal's codes from users' text.
    click.echo(
        _FORMATS[form](read_query(options.published_folder(project, out, ".duckdb"), query)),
        color=True,
    )
