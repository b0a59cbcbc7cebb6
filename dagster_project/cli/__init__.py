"""The `readiness` command. Each subcommand is a module here, imported only when it is needed."""

import importlib
import io
import re
import sys
from typing import Any

import click

from fleet_readiness.pipelines.errors import ReadinessError

COMMANDS = (
    "init",
    "run",
    "report",
    "sql",
    "compare",
    "backtest",
    "solve",
    "export",
    "simulate",
    "dbt-sources",
    "superset",
    "dev",
)


# Libraries wrap the system's error in their own.
_NO_ROOM = re.compile("No space left on device|Disk quota exceeded|File too large")


class Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        # On Windows, output that is redirected gets a code page, which lacks most letters.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(
                    encoding=None if stream.isatty() else "utf-8", errors="backslashreplace"
                )
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"{__name__}.{cmd_name.replace('-', '_')}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except ReadinessError as error:
            message, exit_code = str(error), error.exit_code
        except Exception as error:
            if not (isinstance(error, OSError) or _NO_ROOM.search(str(error))):
                raise
            message, exit_code = f"{error}. Check the path, and that the disk has room.", 1
        click.echo(f"Error: {message}", err=True)
        ctx.exit(exit_code)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="fleet-readiness")
def main() -> None:
    """Machine logs in; semi-Markov models and the readiness of a whole fleet out."""
