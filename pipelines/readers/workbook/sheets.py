"""The tables of a workbook. Every sheet that has the wanted columns is read."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import polars as pl
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers.header import HEAD_LINES, find_layout
from fleet_readiness.pipelines.readers.reader import Request, Sheet, column_key, positions
from fleet_readiness.pipelines.readers.totals import says_only_total
from fleet_readiness.pipelines.readers.workbook import half_converted
from fleet_readiness.pipelines.readers.workbook.archive import (
    MAX_CELLS,
    UNCALCULATED,
    Faults,
    inspect,
    too_many_cells,
)
from fleet_readiness.pipelines.readers.workbook.cells import spell_column
from fleet_readiness.transforms.problems.kinds import Kind

Row = list[str]

_ZIP, _COMPOUND = b"PK", b"\xd0\xcf\x11\xe0"
_TIME = re.compile(r"\d:\d\d|\d[-./]\d+[-./]\d")


def read(path: Path, request: Request) -> Iterator[Sheet]:
    grids, notes = _load(path, request.sheet)
    if not grids:
        raise UnreadableFileError("it is empty: no sheet has a value. Save it again.")
    if not (request.wanted or request.columns):
        request = replace(request, wanted=_likeliest_names(grids))
        grids = {name: rows for name, rows in grids.items() if _has_header(rows, request)} or grids
    sheets, refusals = [], {}
    for name, rows in grids.items():
        try:
            sheets += _tables(name, rows, request)
        except UnreadableFileError as error:
            refusals[name] = str(error)
    if not sheets:
        name = max(refusals, key=lambda name: _names_found(grids[name], request.wanted))
        raise UnreadableFileError(f"sheet '{name}': {refusals[name]}")
    yield from (replace(sheet, notes=notes) for sheet in sheets)
    # Other sheets hold notes and summaries, but one with a misspelt header is a loss.
    for name, cause in refusals.items():
        if _names_found(grids[name], request.wanted) >= max(2, len(request.wanted) - 1):
            cells = pl.DataFrame(schema=sheets[0].cells.schema)
            cause = f"the whole sheet is left out, since {cause} Or choose one with `sheet`."
            yield Sheet(cells, text=sheets[0].text, place=f"sheet '{name}'", rejected=((1, cause),))


def _load(
    path: Path, sheet: str | int | None
) -> tuple[dict[str, list[Row]], tuple[tuple[str, str], ...]]:
    """The rows of each sheet that has a value, from A1, and the notes on them."""
    with path.open("rb") as file:
        head = file.read(4)
        if not head.startswith((_ZIP, _COMPOUND)):
            raise UnreadableFileError(
                'it is no workbook, whatever its name says. If it is text, set format = "csv".'
                if head
                else "it is empty. Save it again."
            )
        faults = inspect(path) if head.startswith(_ZIP) else {}
        file.seek(0)
        try:
            with _opened(file, path) as book:
                grids = {n: _grid(book, n, faults.get(n, {})) for n in _chosen(book, sheet)}
        except BaseException as error:
            # A panic in calamine is not an Exception.
            if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
                raise _explained(error, path) from None
            raise
    were_swapped = any(is_mended for _, is_mended in grids.values())
    notes = (Kind.SWAPPED_DATES.of_sheet(),) if were_swapped else ()
    return {name: rows for name, (rows, _) in grids.items() if any(map(any, rows))}, notes


def _opened(file: BinaryIO, path: Path) -> CalamineWorkbook:
    """By content, since names mislead; but only by name does calamine say what is wrong."""
    try:
        return CalamineWorkbook.from_filelike(file)
    except CalamineError:
        return CalamineWorkbook.from_path(path)


def _explained(error: BaseException, path: Path) -> UnreadableFileError:
    if (
        isinstance(error, PasswordError)
        or "EncryptedPackage".encode("utf-16-le") in path.read_bytes()
    ):
        return UnreadableFileError("it is encrypted. Save a copy with no password.")
    if "limit" in str(error):
        return too_many_cells()
    return UnreadableFileError(f"it is truncated, damaged or no workbook ({error}). Save it again.")


def _chosen(book: CalamineWorkbook, sheet: str | int | None) -> list[str]:
    names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        return names
    if isinstance(sheet, int) and 1 <= sheet <= len(names):
        return [names[sheet - 1]]
    if found := [name for name in names if column_key(name) == column_key(str(sheet))]:
        return found[:1]
    raise UnreadableFileError(
        f"it has no sheet {sheet!r}, only {', '.join(map(repr, names))}. Correct `sheet`."
    )


def _grid(book: CalamineWorkbook, name: str, faults: Faults) -> tuple[list[Row], bool]:
    """The rows, and whether dates in them were swapped back."""
    sheet = book.get_sheet_by_name(name)
    if sheet.end is None:
        return [], False
    height = 1 + max([sheet.end[0], *(row for row, _ in faults)])
    width = 1 + max([sheet.end[1], *(column for _, column in faults)])
    if height * width > MAX_CELLS:
        raise too_many_cells()
    given = list(zip(*sheet.to_python(skip_empty_area=False), strict=True))
    mended = [half_converted.swapped_back(column) for column in given]
    columns = (spell_column(new or old) for new, old in zip(mended, given, strict=True))
    rows = [[*row, *[""] * (width - len(row))] for row in zip(*columns, strict=True)]
    rows += [[""] * width for _ in range(height - len(rows))]
    for (row, column), fault in faults.items():
        rows[row][column] = fault
    _fill_merged(rows, sheet.merged_cell_ranges or [])
    return rows, any(mended)


def _fill_merged(rows: list[Row], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A cell merged downwards holds for each row that has times or numbers of its own."""
    fills = [
        (row, column, rows[top][column])
        for (top, column), (bottom, _) in ranges
        if top < len(rows) and column < len(rows[top])
        for row in rows[top + 1 : bottom + 1]
        if any(cell[:1].isdigit() for cell in row) or not any(map(_TIME.search, rows[top]))
        if any(row)
    ]
    for row, column, value in fills:
        row[column] = value


def _header(rows: list[Row], request: Request) -> tuple[Row, int]:
    """The names, and the number of rows before the first under them."""
    head = [
        "\t".join(" ".join(cell.replace('"', "″").split()) for cell in row)
        for row in rows[:HEAD_LINES]
    ]
    layout, above = find_layout(head, Request(request.wanted, request.columns, separator="\t"))
    return list(layout.names), above


def _has_header(rows: list[Row], request: Request) -> bool:
    return _names_found(rows, request.wanted) == len(request.wanted)


def _names_found(rows: list[Row], wanted: tuple[str, ...]) -> int:
    keys = set(map(column_key, wanted))
    return max(len(keys.intersection(map(column_key, row))) for row in rows[:HEAD_LINES])


def _likeliest_names(grids: dict[str, list[Row]]) -> tuple[str, ...]:
    """Those of the sheet with the most times in it."""

    def times(rows: list[Row]) -> tuple[int, int]:
        return sum(any(map(_TIME.search, row)) for row in rows[:2000]), len(rows)

    rows = max(grids.values(), key=times)
    names = _header(rows, Request())[0]
    keys = list(map(column_key, names))
    single = tuple(n for n, key in zip(names, keys, strict=True) if key and keys.count(key) == 1)
    return single if _names_found(rows, single) == len(single) else ()


def _tables(name: str, rows: list[Row], request: Request) -> list[Sheet]:
    """One for each time that the header stands in the sheet, with the title rows above it."""
    names, first = _header(rows, request)
    wanted = positions(request.wanted, names) or range(min(len(names), len(rows[0])))
    has_header = first > 0 and not request.columns
    titles = rows[: first - has_header]
    repeats = [
        number
        for number in range(first, len(rows) if has_header else 0)
        if all(rows[number][at] == rows[first - 1][at] for at in wanted)
    ]
    sheets, own_titles = [], titles
    for start, repeat in zip([first, *(n + 1 for n in repeats)], [*repeats, None], strict=True):
        end = len(rows) if repeat is None else repeat
        while repeat and end > start and _is_title(rows[end - 1], titles):
            end -= 1
        body = {n + 1: rows[n] for n in range(start, end) if _is_entry(rows[n], list(wanted))}
        text = "\n".join(" ".join(filter(None, row)) for row in own_titles if any(row))
        sheets.append(_sheet(name, names, body, list(wanted), f"{text}\n{name}".lstrip()))
        if any(map(any, rows[end:repeat])):
            own_titles = rows[end:repeat] + [
                t for t in titles if not _is_title(t, rows[end:repeat])
            ]
    return sheets


def _is_title(row: Row, titles: list[Row]) -> bool:
    """Empty, or beginning as one of the titles does, in the same place."""

    def opening(row: Row) -> tuple[int, int, str]:
        at, cell = next((at, cell) for at, cell in enumerate(row) if cell)
        return at, sum(map(bool, row)) == 1, re.sub(r"\d+", "0", re.split(r"[\s:]", cell)[0])

    if not any(row):
        return True
    alike = [title for title in titles if any(title) and opening(title)[:2] == opening(row)[:2]]
    return any(opening(row)[1] or opening(title) == opening(row) for title in alike)


def _is_entry(row: Row, wanted: list[int]) -> bool:
    filled = sum(bool(row[at]) for at in wanted if at < len(row))
    if not filled:
        return False
    is_whole = filled == len(wanted) and sum(map(bool, row)) > 2
    return is_whole or not says_only_total(next(filter(None, row)))


def _sheet(name: str, names: Row, body: dict[int, Row], wanted: list[int], text: str) -> Sheet:
    cause = "a formula in it has no stored result. Open the file in a spreadsheet and save it."
    rejected = [
        n for n, row in body.items() if any(row[at : at + 1] == [UNCALCULATED] for at in wanted)
    ]
    for number in rejected:
        del body[number]
    keys = list(map(column_key, names))
    columns = {
        column: [row[at] or None if at < len(row) else None for row in body.values()]
        for at, column in enumerate(names)
        if column and keys.index(keys[at]) == at
    }
    cells = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
    return Sheet(cells, list(body), text, f"sheet '{name}'", tuple((n, cause) for n in rejected))
