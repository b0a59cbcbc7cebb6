"""A last line with no line end, which may have been cut short while it was written."""

import csv
import re
from dataclasses import replace

from fleet_readiness.pipelines.readers.header import Layout
from fleet_readiness.pipelines.readers.text import LineBlock
from fleet_readiness.transforms.problems.kinds import Kind

_LINES_COMPARED = 50
_FIX = "Let the export finish, or complete the line."


def without_cut_line(
    block: LineBlock, layout: Layout
) -> tuple[LineBlock, tuple[tuple[int, str], ...]]:
    """A time that stops within a number is rejected. Any other sign of a cut is noted."""
    if not block.lacks_line_end or block.count < 3:
        return block, ()
    lines = block.data[:-1].rsplit(b"\n", _LINES_COMPARED)[-_LINES_COMPARED:]
    try:
        *others, last = (
            next(csv.reader([line.decode()], delimiter=layout.separator)) for line in lines
        )
    except csv.Error:
        return block, ()
    at, number = len(last) - 1, block.first + block.count - 1
    shape = _shape(last[-1]) if last else ""
    shapes = {_shape(fields[at]) for fields in others if len(fields) > at >= 0} - {""}
    are_times = all(re.search(r"0:00|0[-./]0+[-./]0", each) for each in shapes)
    is_part = shape and shapes and are_times and all(len(e) > len(shape) for e in shapes)
    rests = {each[len(shape)] for each in shapes if is_part and each.startswith(shape)}
    if rests == {"0"}:
        cause = f"it is the last line, and stops within a time, at {last[-1][:40]!r}. {_FIX}"
        data = block.data[: -len(lines[-1]) - 1]
        return replace(block, data=data, count=block.count - 1), ((number, cause),)
    if rests or (layout.has_header and all(len(fields) > len(last) for fields in others)):
        note = Kind.CUT_LINE.of_sheet(number=number, fix=_FIX)
        return replace(block, notes=(*block.notes, note)), ()
    return block, ()


def _shape(text: str) -> str:
    return re.sub(r"\d", "0", text.strip())
