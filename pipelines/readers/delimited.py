"""Delimited text: CSV and its kin.

Ingest takes the files as `Lines` and scans many at once: plain ones with Arrow, quoted or ragged
ones with DuckDB. Lines that do not turn into exactly one row each are split here, so that every
row keeps its number and its cause.
"""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.csv

from fleet_readiness.pipelines.readers.header import (
    HEAD_LINES,
    SEPARATORS,
    Layout,
    find_layout,
    header_with,
)
from fleet_readiness.pipelines.readers.last_line import without_cut_line
from fleet_readiness.pipelines.readers.reader import Reader, Request, Sheet
from fleet_readiness.pipelines.readers.text import MAX_LINE_BYTES, LineBlock, blocks

_MOST_LINES_A_ROW = 100


@dataclass(frozen=True, slots=True)
class Lines:
    """A block of rows not yet split, and the text above their header."""

    block: LineBlock
    layout: Layout
    text: str
    rejected: tuple[tuple[int, str], ...] = ()


def read_lines(path: Path, request: Request) -> Iterator[Lines]:
    layout, text = None, ""
    for block in blocks(path, request.encoding):
        if layout is None:
            layout, above = _layout(block.data, request)
            *head, data = block.data.split(b"\n", above)
            text = b"\n".join(head[: above - layout.has_header]).decode()
            block = replace(block, data=data, first=block.first + above, count=block.count - above)
        block, rejected = without_cut_line(block, layout)
        yield Lines(block, layout, text, rejected)


def _layout(data: bytes, request: Request) -> tuple[Layout, int]:
    if request.wanted and not (request.columns or request.separator):
        first_line = data[: data.index(b"\n")].decode()
        if layout := header_with(first_line, SEPARATORS, request.wanted):
            return layout, 1
    return find_layout([line.decode() for line in data.split(b"\n", HEAD_LINES)[:-1]], request)


def plain_cells(data: bytes, layout: Layout, picked: Sequence[int]) -> pa.Table | None:
    """The picked fields of the lines that are not blank, if all are whole and without quotes.
    Arrow splits these faster than DuckDB does, and needs no file.
    """
    if b'"' in data or not layout.separator.isascii():
        return None
    names = [str(position) for position in range(len(layout.names))]
    as_text = pyarrow.csv.ConvertOptions(
        column_types=dict.fromkeys(names, pa.string()),
        include_columns=[names[position] for position in picked],
        null_values=[""],
        strings_can_be_null=True,
        check_utf8=False,
    )
    lines = pyarrow.csv.ReadOptions(column_names=names, block_size=2 * MAX_LINE_BYTES)
    fields = pyarrow.csv.ParseOptions(delimiter=layout.separator)
    try:
        return pyarrow.csv.read_csv(pa.BufferReader(data), lines, fields, as_text)
    except pa.ArrowInvalid:
        return None


def split_lines(
    block: LineBlock, layout: Layout, picked: Sequence[int]
) -> tuple[list[list[str]], list[int], list[tuple[int, str]]]:
    """The picked fields of each row, the rows' numbers, and the lines that make no row."""
    width, needed = len(layout.names), max(picked, default=0) + 1
    rows, numbers, rejected = [], [], []
    lines, at = block.lines(), 0
    while at < len(lines):
        line, number = lines[at], block.first + at
        fields, used = (
            (line.split(layout.separator), 1) if '"' not in line else _quoted(lines, at, layout)
        )
        at += used
        if fields is None:
            rejected.append((number, "a quote is opened and never closed. Close or remove it."))
        elif len(fields) != width and (_is_filler(line, layout.separator)):
            continue
        elif layout.has_header and (len(fields) < needed or "".join(fields[width:]).strip()):
            fix = (
                "Complete the row"
                if len(fields) < width
                else "Quote values with a separator in them"
            )
            rejected.append((number, f"it has {len(fields)} fields, the header {width}. {fix}."))
        else:
            fields += [""] * (needed - len(fields))
            rows.append([fields[position] for position in picked])
            numbers.append(number)
    return rows, numbers, rejected


def _is_filler(line: str, separator: str) -> bool:
    return not line.replace(separator, "").strip() or line.startswith(("#", "```"))


def _quoted(lines: list[str], at: int, layout: Layout) -> tuple[list[str] | None, int]:
    """The row that begins at this line, and how many lines it takes."""

    def split(text: list[str], strict: bool) -> tuple[list[str], int]:
        rows = csv.reader(text, delimiter=layout.separator, skipinitialspace=True, strict=strict)
        return next(rows), rows.line_num

    try:
        fields, used = split([lines[at] + "\n"], strict=False)
        if not fields[-1].endswith("\n"):
            return fields, 1
        fields, used = split([f"{line}\n" for line in lines[at : at + _MOST_LINES_A_ROW]], True)
    except csv.Error:
        return None, 1
    # A stray quote may find its partner in a later row, and must not swallow those between.
    width = len(layout.names)
    is_whole = [line.count(layout.separator) >= width - 1 for line in lines[at : at + used]]
    swallows_rows = any(is_whole[1:-1]) or (is_whole[0] and is_whole[-1])
    if swallows_rows or (layout.has_header and len(fields) != width):
        return None, 1
    return fields, used


def as_sheet(lines: Lines, picked: Sequence[int]) -> Sheet:
    block, names = lines.block, [lines.layout.names[position] for position in picked]
    plain = plain_cells(block.data, lines.layout, picked) if block.count and picked else None
    if plain is not None and plain.num_rows == block.count:
        cells = pl.DataFrame(plain.rename_columns(names))
        numbers: Sequence[int] = range(block.first, block.first + block.count)
        rejected: list[tuple[int, str]] = []
    else:
        rows, numbers, rejected = split_lines(block, lines.layout, picked)
        cells = pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row")
    return Sheet(
        cells, numbers, lines.text, rejected=(*rejected, *lines.rejected), notes=block.notes
    )


def read(path: Path, request: Request) -> Iterator[Sheet]:
    for lines in read_lines(path, request):
        names = lines.layout.names
        yield as_sheet(
            lines, [at for at, name in enumerate(names) if name and name not in names[:at]]
        )


READER = Reader("csv", (".csv", ".tsv", ".txt"), read, typed=False)
