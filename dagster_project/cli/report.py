from pathlib import Path

import click

from fleet_readiness.dagster_project.cli import options


@click.command("report")
@options.project
@options.out
def command(project: Path, out: str | None) -> None:
    """Write report.html, one page that opens offline.

    PROJECT is a folder with readiness.toml. The page shows what the last run published; if there
    has been none, the project is refreshed first.
    """
    from fleet_readiness.pipelines.engine.store import Store
    from fleet_readiness.pipelines.project import load_settings
    from fleet_readiness.pipelines.report import is_published, write_report

    settings = load_settings(project, out)
    if not is_published(settings):
        from fleet_readiness.dagster_project.materialize import materialize

        click.echo("The tables are not published yet: refreshing first.", err=True)
        materialize(settings)
    # A run that is under way would replace some tables while others are being read.
    with Store(settings).locked():
        click.echo(f"The report is in {write_report(settings)}")
