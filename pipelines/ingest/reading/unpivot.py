"""Wide tables: each filled cell of some columns becomes a row, with `column` and `value`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np
import polars as pl

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.ingest.reading.scan import row_numbers
from fleet_readiness.pipelines.readers.delimited import Lines, as_sheet
from fleet_readiness.pipelines.readers.reader import Sheet, column_key, positions
from fleet_readiness.pipelines.settings.shapes import UNPIVOTED
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.transforms.parsing.spellings import tidy
from fleet_readiness.transforms.problems.findings import some_of

_CELLS_A_SHEET = 400_000


def unpivoted(content: Sheet | Lines, source: Source) -> Iterator[Sheet]:
    """In the order of the rows, each under its row's number."""
    fixed = [name for name in source.wanted if column_key(name) not in UNPIVOTED]
    header = content.layout.names if isinstance(content, Lines) else content.cells.columns
    if isinstance(content, Sheet) and content.cells.is_empty():
        yield replace(
            content, cells=pl.DataFrame(schema=dict.fromkeys([*fixed, *UNPIVOTED], pl.String))
        )
        return
    chosen = _chosen(header, source, fixed)
    picked = sorted({*positions([*fixed, *chosen], header)})
    sheet = as_sheet(content, picked) if isinstance(content, Lines) else content
    numbers = row_numbers(sheet)
    step = _CELLS_A_SHEET // len(chosen) + 1
    for first in range(0, max(len(numbers), 1), step):
        part = sheet.cells.slice(first, step)
        rows, cells = _cells(part, chosen, source)
        own = [part.to_series(at).gather(rows) for at in positions(fixed, part.columns)]
        yield replace(sheet, cells=cells.hstack(own), rows=numbers[first + rows])
        sheet = replace(sheet, rejected=())


def _chosen(header: Sequence[str], source: Source, fixed: Sequence[str]) -> list[str]:
    """A glob passes over the columns that other fields use."""
    globs, taken = [*map(column_key, source.unpivot)], {"", *map(column_key, fixed)}
    chosen = [
        name
        for name in header
        if (key := column_key(name)) in globs
        or (key not in taken and any(fnmatchcase(key, glob) for glob in globs))
    ]
    if not chosen:
        raise UnreadableFileError(
            f"none of its columns fits unpivot. They are {some_of(header, 30)}. Correct unpivot."
        )
    return chosen


def _cells(
    wide: pl.DataFrame, chosen: Sequence[str], source: Source
) -> tuple[np.ndarray, pl.DataFrame]:
    """The filled cells, and the row of each."""
    rows, columns = np.divmod(np.arange(wide.height * len(chosen)), len(chosen))
    values = pl.concat(wide.get_column(name).cast(pl.String) for name in chosen)
    values = values.rechunk().gather(columns * wide.height + rows)
    is_duration = source.duration and "value" in map(column_key, source.duration.columns)
    given = tidy(values) if is_duration else values.str.strip_chars().replace("", None)
    is_filled = given.is_not_null().to_numpy()
    kept = is_filled
    if source.id:  # A row with no cell still replaces others with its id. It has no `column`.
        kept = is_filled | ((columns == 0) & ~np.isin(rows, rows[is_filled]))
    names = pl.Series(chosen).gather(columns).set(pl.Series(~is_filled), None)
    return rows[kept], pl.DataFrame({"column": names, "value": values}).filter(kept)
