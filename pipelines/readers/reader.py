"""The one interface behind which every format stands."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.errors import UnreadableFileError


@dataclass(frozen=True)
class Request:
    """What the settings say of the table to find. `readiness init` asks with nothing set.

    `wanted` are the columns that the header must have, whatever their case and spacing; with
    none, the reader takes the table that looks most like a log. `columns` names the fields of
    a file without a header. `sheet` is a name, or a number from 1. A reader may give only the
    wanted columns, unless it is asked for `all_columns`. If it `may_assume_zone`, the source names
    no zone of its own, so the reader adds the offset that its format prescribes, if there is one.
    """

    wanted: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    all_columns: bool = False
    may_assume_zone: bool = False


@dataclass(frozen=True)
class Sheet:
    """A run of a file's rows that share a header and a surrounding text: a page, a worksheet.

    `cells` holds text only, under the header's own names. Typed cells are spelled
    2025-03-03 06:00:00 (with the offset, if known), 2025-03-03, 06:00:00, 26:30:00 and 1.5.
    `rows` numbers them as the user would find them. `text` is what stands outside the table,
    `place` says "page 3" or "sheet 'May'", and `rejected` has the number and the cause of each
    line that looks like a row but cannot be placed. `notes` has the kind and the message of
    whatever else the user should know.
    """

    cells: pl.DataFrame
    rows: Iterable[int] | None = None
    text: str = ""
    place: str = ""
    rejected: tuple[tuple[int, str], ...] = ()
    notes: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Reader:
    """`read` raises UnreadableFileError with the cause and the fix.

    `defaults` are the keys of a source that the format itself decides, as TOML would give them.
    A format is `typed` if 1.234 in it is surely a decimal, and not a thousand as printed.
    """

    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Path, Request], Iterable[Sheet]]
    defaults: Mapping[str, object] = field(default_factory=dict)
    typed: bool = True


def column_key(name: str) -> str:
    """Column names match when their keys do."""
    return "".join(unicodedata.normalize("NFC", name).casefold().split())


def positions(wanted: Sequence[str], header: Sequence[str]) -> list[int]:
    """Where each wanted column stands in the header."""
    keys = [column_key(name) for name in header]
    if missing := [name for name in wanted if column_key(name) not in keys]:
        found = ", ".join(repr(name[:40]) for name in header[:60])
        raise UnreadableFileError(
            f"it has no column {' or '.join(map(repr, missing))}. Its columns are {found}. "
            "Correct the name in the settings, or give `columns` if the file has no header."
        )
    for name in wanted:
        if keys.count(column_key(name)) > 1:
            raise UnreadableFileError(
                f"two of its columns are named {name!r}. Rename one, or name all with `columns`."
            )
    return [keys.index(column_key(name)) for name in wanted]
