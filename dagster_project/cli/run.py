import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from fleet_readiness.dagster_project.cli import options


@click.command("run")
@options.project
@options.out
@click.option("--full", is_flag=True, help="Read every file and compute every table again.")
@click.option("--prune", is_flag=True, help="Forget the rows that the logs no longer have.")
@click.option("--strict", is_flag=True, help="Publish nothing if a file or row cannot be read.")
@click.option(
    "--fail-on",
    type=click.Choice(["error", "caution"]),
    help="Publish, but exit with 1 if a problem is this severe or worse.",
)
def command(
    project: Path, out: Path | None, full: bool, prune: bool, strict: bool, fail_on: str | None
) -> None:
    """Refresh a project, and sum up its readiness.

    PROJECT is a folder with readiness.toml.
    """
    with _progress() as progress:
        progress("starting")
        from fleet_readiness.pipelines.project import load_settings

        settings = load_settings(project, out)
        from fleet_readiness.dagster_project.cli.summary import (
            has_problems,
            summary,
            unreadable_files,
        )
        from fleet_readiness.dagster_project.materialize import materialize

        notes = materialize(settings, progress, full=full, prune=prune, strict=strict)
    click.echo(summary(settings, has_warnings=bool(notes)))
    for note in notes:
        click.echo(f"Warning: {note}", err=True)
    if unreadable_files(settings.output) or (fail_on and has_problems(settings.output, fail_on)):
        sys.exit(1)


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """One line on a terminal that names the step under way, and is gone at the end."""

    def show(text: str) -> None:
        if sys.stderr.isatty():
            click.echo(f"\r\x1b[K{text}", err=True, nl=False)

    try:
        yield lambda step: show(f"Refreshing: {step} …")
    finally:
        show("")
