import sys
from collections.abc import Sequence
from pathlib import Path

import click

from fleet_readiness.dagster_project.cli.printing import printable


@click.command("init")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--into",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    help="The project's folder. Default: this one.",
)
@click.option("--encoding", help="The code page of files that are not UTF-8, such as cp1251.")
@click.option("--add", is_flag=True, help="Add sources to the settings that are there.")
def command(files: tuple[Path, ...], into: Path, encoding: str | None, add: bool) -> None:
    """Look at logs, and draft the settings that read them.

    FILES are files, folders or patterns. Existing settings are never overwritten. In a terminal,
    it asks what the files cannot tell.
    """
    import shlex

    from fleet_readiness.pipelines.init import write_settings
    from fleet_readiness.pipelines.settings.project import SETTINGS_FILE

    draft = write_settings(files, into, encoding, add=add, ask=_ask if _has_terminal() else None)
    click.echo("\n".join(draft.findings()))
    click.echo(f"\n{'Added to' if add else 'Wrote'} {into / SETTINGS_FILE}.")
    if draft.has_local_times and not add:
        click.echo(
            "The times carry no offset, and were taken as UTC. If they are local, set timezone."
        )
    if draft.todo:
        click.echo("Before it can run, do each entry of todo there, and delete it:")
        click.echo("\n".join(f"  - {entry}" for entry in draft.todo))
    click.echo(f"Then: readiness run {shlex.quote(str(into))}")


def _has_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def _ask(question: str, choices: Sequence[str]) -> str | None:
    answers = [*choices, None]
    listed = (f"{n} {printable(answer or 'say later')}" for n, answer in enumerate(answers, 1))
    text = f"{printable(question)}\n  {', '.join(listed)}"
    return answers[click.prompt(text, default=1, type=click.IntRange(1, len(answers))) - 1]
