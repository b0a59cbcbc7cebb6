"""Frames as text for a terminal, a spreadsheet or a program. Users' text stays text in each."""

import csv
import io
import json
import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from tabulate import tabulate

if TYPE_CHECKING:
    import polars as pl

# Where a spreadsheet could start a formula. In many countries it splits CSV at semicolons, and
# then the quotes around a field no longer hold it together.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+@-])')


def printable(text: str) -> str:
    """Control characters spelled out, so that a machine's name cannot drive the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def as_table(frame: "pl.DataFrame") -> str:
    def cell(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.6g}" if abs(value) < 1e5 else f"{value:.1f}"
        return "" if value is None else printable(str(value))

    rows = [[cell(value) for value in row] for row in frame.iter_rows()]
    aligned = ["right" if dtype.is_numeric() else "left" for dtype in frame.dtypes]
    headers = [printable(name) for name in frame.columns]
    return tabulate(rows, headers, disable_numparse=True, colalign=aligned if rows else None)


def as_csv(frame: "pl.DataFrame") -> str:
    text = io.StringIO()
    plain, quoted = (
        csv.writer(text, lineterminator="\n", quoting=quoting)
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC)
    )
    for row in (frame.columns, *frame.iter_rows()):
        cells = [_csv_cell(value) for value in row]
        # Read as one cell, a line that opens with a negative number would be a formula too.
        is_risky = str(cells[0]).startswith("-") or any("\r" in str(cell) for cell in cells)
        (quoted if is_risky else plain).writerow(cells)
    return text.getvalue().removesuffix("\n")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        value = json.dumps(_plain(value), ensure_ascii=False)
    return _FORMULA.sub("'", value) if isinstance(value, str) else value


def as_json(tables: "pl.DataFrame | Mapping[str, pl.DataFrame]") -> str:
    """A frame as a list of rows; several as {name: rows}."""
    if isinstance(tables, Mapping):
        content: Any = {name: frame.to_dicts() for name, frame in tables.items()}
    else:
        content = tables.to_dicts()
    return json.dumps(_plain(content), indent=2, ensure_ascii=False)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, str | int):
        return value
    if hasattr(value, "as_integer_ratio"):
        number = int(value) if str(value).lstrip("-").isdigit() else float(value)
        return number if math.isfinite(number) else None
    return value.isoformat() if hasattr(value, "isoformat") else str(value)
