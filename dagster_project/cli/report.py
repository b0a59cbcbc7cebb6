from pathlib import Path

import click

from fleet_readiness.dagster_project.cli import options, progress


@click.command("report")
@options.project
@options.out
@click.option(
    "--period",
    metavar="PERIOD",
    help="As 2025-03, 2025-Q1, 2025-W10, 2025, 2025-03-04 or all. Default: the last whole one.",
)
@click.option("--group", metavar="ATTRIBUTE=VALUE", help="As site=North. Default: the whole fleet.")
@click.option("--format", "form", type=click.Choice(["html", "xlsx"]), default="html")
def command(
    project: Path, out: str | None, period: str | None, group: str | None, form: str
) -> None:
    """Write the review: report.html, which opens offline, or report.xlsx.

    PROJECT is a folder with readiness.toml. The review shows what the last run published; if there
    has been none, the project is refreshed first.
    """
    from fleet_readiness.pipelines.engine.store import Store
    from fleet_readiness.pipelines.project import load_settings
    from fleet_readiness.pipelines.publish.remote import fetch_output, store_report
    from fleet_readiness.pipelines.report import is_published, write_report, write_workbook
    from fleet_readiness.pipelines.report.choice import Choice

    settings, choice, notes = load_settings(project, out), Choice(period, group), list[str]()
    with progress.shown():
        fetch_output(settings, ".parquet")
        if not is_published(settings):
            from fleet_readiness.dagster_project.materialize import materialize

            click.echo("The tables are not published yet: refreshing first.", err=True)
            materialize(settings)
        # A run that is under way would replace some tables while others are being read.
        with Store(settings).locked():
            if form == "xlsx":
                path, notes = write_workbook(settings, choice)
            else:
                path = write_report(settings, choice)
            place = store_report(settings, path)
    click.echo(f"The report is in {place}")
    for note in notes:
        click.echo(f"Warning: {note}", err=True)
