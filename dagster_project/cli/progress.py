"""The run's log on standard error."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click

from fleet_readiness.dagster_project.cli.printing import printable
from fleet_readiness.pipelines.progress import logging_to


class _Terminal(logging.Handler):
    """Records from the level `least` on stay. If it `shows_progress`, one line names the step."""

    def __init__(self, least: int, shows_progress: bool) -> None:
        super().__init__(logging.DEBUG if shows_progress else least)
        self._least, self._shows_progress = least, shows_progress

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= self._least:
            self.clear()
            click.echo(printable(record.getMessage()), err=True)
        elif record.levelno == logging.DEBUG:
            self.clear()
            click.echo(f"Refreshing: {record.getMessage()} …", err=True, nl=False)

    def clear(self) -> None:
        if self._shows_progress:
            click.echo("\r\x1b[K", err=True, nl=False)


@contextmanager
def shown(*, quiet: bool = False, verbose: bool = False) -> Iterator[None]:
    least = logging.INFO if verbose else logging.ERROR if quiet else logging.WARNING
    terminal = _Terminal(least, sys.stderr.isatty() and not quiet)
    with logging_to(terminal):
        try:
            yield
        finally:
            terminal.clear()
