from pathlib import Path

import click

from fleet_readiness.dagster_project.cli import options


@click.command("dbt-sources")
@options.project
@options.out
def command(project: Path, out: str | None) -> None:
    """Print a sources.yml for dbt, with every published table and view."""
    from fleet_readiness.pipelines.project import load_settings
    from fleet_readiness.pipelines.publish.dbt import sources_yml

    postgres = load_settings(project, out).postgres
    click.echo(sources_yml(options.published_folder(project, out, ".duckdb"), postgres), nl=False)
