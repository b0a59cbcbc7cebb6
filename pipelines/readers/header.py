"""Find the separator and the header among the first lines of delimited text."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from fleet_readiness.pipelines.readers.reader import Request, column_key, positions

# Where several fit, the earlier wins: a comma also occurs in numbers, dates and prose.
SEPARATORS = ("\t", "|", ";", ",")
HEAD_LINES = 200

_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_TIME_OR_NUMBER = re.compile(r".*(\d:\d\d|\d[-/.]\d+[-/.]\d).*|[\d.,]+")


@dataclass(frozen=True)
class Layout:
    """Without a header, lines may have any number of fields."""

    separator: str
    names: tuple[str, ...]
    has_header: bool = True


def find_layout(head: list[str], request: Request) -> tuple[Layout, int]:
    """The layout, and the number of lines before the first row."""
    declared = _DECLARED.fullmatch(head[0])
    given = request.separator or (declared[1] if declared else None)
    separators = (given,) if given else SEPARATORS
    if request.columns:
        return _headerless(head, separators, request.columns)
    for number, line in enumerate(head if request.wanted else ()):
        if layout := header_with(line, separators, request.wanted):
            return layout, number + 1
    layout, above = _likeliest(head, separators, request.wanted)
    positions(request.wanted, layout.names)
    return layout, above


@lru_cache(maxsize=256)
def header_with(line: str, separators: tuple[str, ...], wanted: tuple[str, ...]) -> Layout | None:
    keys = {column_key(name) for name in wanted}
    for text in dict.fromkeys((line, line.lstrip("# "))):
        for separator in sorted(separators, key=lambda separator: separator not in text):
            names = _split(text, separator)
            if keys <= {column_key(name) for name in names}:
                positions(wanted, names)
                return Layout(separator, names)
    return None


def _split(line: str, separator: str) -> tuple[str, ...]:
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        fields = line.split(separator)
    return tuple(field.strip() for field in fields)


def _is_remark(line: str) -> bool:
    return not line.strip() or line.startswith(("#", "```")) or bool(_DECLARED.fullmatch(line))


def _headerless(
    head: list[str], separators: tuple[str, ...], columns: tuple[str, ...]
) -> tuple[Layout, int]:
    above = next((n for n, line in enumerate(head) if not _is_remark(line)), len(head))

    def fields_found(separator: str) -> int:
        return sum(min(line.count(separator) + 1, len(columns)) for line in head[above:])

    return Layout(max(separators, key=fields_found), columns, has_header=False), above


def _likeliest(
    head: list[str], separators: tuple[str, ...], wanted: tuple[str, ...]
) -> tuple[Layout, int]:
    """The separator splits most lines alike, and the header is the last line of words before
    the rows, unless an earlier one names more."""
    lines = {number: line for number, line in enumerate(head) if not _is_remark(line)}

    def agreement(separator: str) -> tuple[int, int]:
        widths = Counter(len(_split(line, separator)) for line in lines.values())
        return max(((n, width) for width, n in widths.items() if width > 1), default=(0, 1))

    separator = max(separators, key=lambda separator: agreement(separator)[0])
    width = agreement(separator)[1]
    keys = {column_key(name) for name in wanted}
    candidates = []
    for number, line in lines.items():
        names = _split(line, separator)
        filled = {column_key(name) for name in names} - {""}
        known = len(keys & filled)
        if known or not any(map(_TIME_OR_NUMBER.fullmatch, names)):
            if known or len(names) >= width:
                candidates.append(((known, len(filled), -number), names, number))
        elif len(names) >= width and len(filled) > width / 2:
            break
    if not candidates:
        first = next(iter(lines.values()), "")
        names = (
            _split(first, separator) if wanted else tuple(f"column{n + 1}" for n in range(width))
        )
        return Layout(separator, names, has_header=False), next(iter(lines), 0)
    _, names, number = max(candidates)
    return Layout(separator, names), number + 1
