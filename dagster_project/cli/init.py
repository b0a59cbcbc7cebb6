from pathlib import Path

import click


@click.command("init")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--into",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    help="The project's folder. Default: this one.",
)
@click.option("--encoding", help="The code page of files that are not UTF-8, such as cp1251.")
def command(files: tuple[Path, ...], into: Path, encoding: str | None) -> None:
    """Look at logs, and draft the settings that read them.

    FILES are files, folders or patterns. Existing settings are never overwritten.
    """
    import shlex

    from fleet_readiness.pipelines.init import write_settings
    from fleet_readiness.pipelines.settings.project import SETTINGS_FILE

    draft = write_settings(files, into, encoding)
    click.echo("\n".join(draft.findings()))
    click.echo(f"\nWrote {into / SETTINGS_FILE}. Left to do there:")
    for task in draft.left_to_do():
        click.echo(f"  - {task}")
    click.echo(f"Then: readiness run {shlex.quote(str(into))}")
