"""JSON: an array of objects, by itself or as the one such array in an object."""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers import jsonl
from fleet_readiness.pipelines.readers.reader import Reader, Request, Sheet
from fleet_readiness.pipelines.readers.text import MAX_LINE_BYTES, LineBlock, whole_text

# A document is held in memory whole, at several times its size.
MAX_BYTES = 64 * 2**20
MAX_NESTING = 64
_ROWS_A_BLOCK = 100_000
_TOO_DEEP = f"it is nested deeper than the limit of {MAX_NESTING}. Export flat rows."


def read(path: Path, request: Request) -> Iterator[Sheet]:
    """Rows are numbered by their place in the array, from 1."""
    if _has_lines(path):
        return jsonl.read(path, request)
    if path.stat().st_size > MAX_BYTES:
        raise UnreadableFileError(
            f"it is larger than the limit of {MAX_BYTES // 2**20} MiB for a JSON array. Split it, "
            "or export JSON Lines, which may be of any size."
        )
    text, notes = whole_text(path, request.encoding)
    if (rows := _array_in(_parsed(text))) is None:
        return jsonl.read(path, request)
    if not rows:
        return iter([Sheet(pl.DataFrame(schema=dict.fromkeys(request.wanted, pl.String)))])
    return jsonl.read_objects(_as_lines(rows, notes), request)


def _has_lines(path: Path) -> bool:
    """JSON Lines are often saved as .json."""
    with path.open("rb") as file:
        first, *rest = file.read(2 * MAX_LINE_BYTES).strip().splitlines() or [b""]
    try:
        return bool(rest) and isinstance(json.loads(first), dict)
    except (ValueError, RecursionError):
        return False


def _parsed(text: str) -> Any:
    try:
        document = json.loads(text, parse_float=_number, parse_constant=lambda _: None)
    except RecursionError:
        raise UnreadableFileError(_TOO_DEEP) from None
    except ValueError as error:
        if getattr(error, "msg", "") == "Extra data" and text.lstrip().startswith("{"):
            return {}
        raise UnreadableFileError(
            f"it is truncated or not JSON ({error}). Export it again."
        ) from None
    level = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_NESTING):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [each for own in inner for each in own if isinstance(each, dict | list)]
    if level:
        raise UnreadableFileError(_TOO_DEEP)
    return document


def _number(text: str) -> float:
    """Machine 12.0 is machine 12."""
    return int(number) if (number := float(text)).is_integer() else number


def _array_in(document: Any) -> list[Any] | None:
    """None for an object that is itself a row."""
    if isinstance(document, list) and (not document or any(isinstance(e, dict) for e in document)):
        return document
    if not isinstance(document, dict):
        raise UnreadableFileError('it holds no objects. Export rows as [{"machine": …}, …].')
    arrays = {
        key: value
        for key, value in document.items()
        if isinstance(value, list) and value and isinstance(value[0], dict)
    }
    if len(arrays) > 1:
        raise UnreadableFileError(
            f"it has several arrays of objects ({', '.join(islice(arrays, 5))}). Export the "
            f"log's alone."
        )
    return next(iter(arrays.values()), None)


def _as_lines(rows: list[Any], notes: tuple[tuple[str, str], ...]) -> Iterator[LineBlock]:
    for first in range(0, len(rows), _ROWS_A_BLOCK):
        own = rows[first : first + _ROWS_A_BLOCK]
        data = "".join(f"{json.dumps(row)}\n" for row in own).encode()
        yield LineBlock(data, first + 1, len(own), notes)


READER = Reader("json", (".json",), read)
