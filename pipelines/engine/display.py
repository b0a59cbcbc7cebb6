"""What an analysis shows of its published tables: lines in the terminal, or a workbook's sheet."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import polars as pl

from fleet_readiness.pipelines.settings.project import Settings

Lines = Iterator[str | pl.DataFrame]


@dataclass(frozen=True)
class Display:
    """As in a stage, the positional parameters of `compute` name tables, and its keyword-only ones
    settings. The tables are the published ones, as LazyFrames. A lower `place` is shown earlier.
    """

    compute: Callable[..., Any]
    place: int
    sheet: str | None = None

    def of(self, scan: Callable[[str], pl.LazyFrame], settings: Settings) -> Any:
        arguments = {
            name: getattr(settings, name) if each.kind is each.KEYWORD_ONLY else scan(name)
            for name, each in inspect.signature(self.compute).parameters.items()
        }
        return self.compute(**arguments)


def terminal(place: int = 100) -> Callable[[Callable[..., Any]], Display]:
    """Declare a generator of what `readiness run` prints. It yields lines of text, and DataFrames,
    which are printed as tables unless they are empty. Control characters in either are spelled out.
    """
    return partial(Display, place=place)


def worksheet(title: str, place: int = 100) -> Callable[[Callable[..., Any]], Display]:
    """Declare a function that returns the rows of a sheet of the workbook, as a LazyFrame.

    The workbook keeps the rows of the chosen group, if they have a `machine`, and those of the
    chosen periods, if they have a `started_at` or the columns of a period.
    """
    return partial(Display, place=place, sheet=title)
