"""The `readiness` command. Each subcommand is a module here, imported only when it is needed."""

import importlib
from typing import Any

import click

from fleet_readiness.pipelines.errors import ReadinessError

COMMANDS = ("init", "run", "report", "sql", "backtest", "solve", "export", "simulate", "dev")


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"{__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except ReadinessError as error:
            message, exit_code = str(error), error.exit_code
        except OSError as error:
            message, exit_code = f"{error}. Check the path, and that the disk has room.", 1
        click.echo(f"Error: {message}", err=True)
        ctx.exit(exit_code)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="fleet-readiness")
def main() -> None:
    """Machine logs in; semi-Markov models and the readiness of a whole fleet out."""
