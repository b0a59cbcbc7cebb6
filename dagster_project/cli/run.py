import json
import sys
from pathlib import Path

import click

from fleet_readiness.dagster_project.cli import options, progress
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.progress import step


@click.command("run")
@options.project
@options.out
@click.option("--full", is_flag=True, help="Read every file and compute every table again.")
@click.option("--prune", is_flag=True, help="Forget the rows that the logs no longer have.")
@click.option("--strict", is_flag=True, help="Publish nothing if a file or row cannot be read.")
@click.option(
    "--allow-shrink", is_flag=True, help="Publish even if under half of the counted hours are left."
)
@click.option(
    "--fail-on",
    type=click.Choice(["error", "caution"]),
    help="Publish, but exit with 1 if a problem is this severe or worse.",
)
@options.form
@click.option("--quiet", "-q", is_flag=True, help="Print only errors, cautions and warnings.")
@click.option("--verbose", "-v", is_flag=True, help="Also print the time of each step.")
def command(
    project: Path,
    out: str | None,
    fail_on: str | None,
    form: str,
    quiet: bool,
    verbose: bool,
    **flags: bool,
) -> None:
    """Refresh a project, and sum up its readiness.

    PROJECT is a folder with readiness.toml.
    """
    try:
        with progress.shown(quiet=quiet, verbose=verbose):
            with step("starting"):
                from fleet_readiness.pipelines.project import load_settings

                settings = load_settings(project, out)
                from fleet_readiness.dagster_project.cli import status, summary
                from fleet_readiness.dagster_project.materialize import materialize
            outcome = materialize(settings, **flags)
    except (ReadinessError, OSError) as error:
        if form == "json":
            code = getattr(error, "exit_code", 1)
            click.echo(json.dumps({"status": "failed", "exit_code": code, "error": str(error)}))
        raise

    exit_code = status.exit_code(settings, outcome, fail_on) or int(outcome.lacks_sql_tables)
    notes = [f"Warning: {note}" for note in outcome.notes]
    if failure := outcome.postgres_error:
        notes.append(f"{'Error' if status.fails_run(settings, failure) else 'Warning'}: {failure}")
    if form == "json":
        click.echo(json.dumps(status.as_object(settings, outcome, exit_code), indent=2))
    elif quiet:
        notes = [*summary.doubts(settings.output), *notes]
    else:
        click.echo(summary.summary(settings, has_warnings=bool(notes)))
    for note in notes:
        click.echo(note, err=True)
    if exit_code:
        sys.exit(exit_code)
