"""Where each heading's column begins and ends: at vertical rules, else in the white gutters."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from statistics import mode
from typing import NamedTuple

from fleet_readiness.pipelines.readers.pdf.header import Header
from fleet_readiness.pipelines.readers.pdf.page import SLACK, Line, Page, Text, joined, phrases

Span = tuple[float, float]
_FAR = 1e5  # Points: beyond any page.


class PrintedColumn(NamedTuple):
    """Most of its texts start at `indent`, or end at `outdent`."""

    name: str
    is_wanted: bool
    left: float
    right: float
    indent: float = -_FAR
    outdent: float = _FAR

    def placed(self, span: Span, sample: list[Line]) -> "PrintedColumn":
        left, right = span
        cells = [own for line in sample if (own := [t for t in line if left <= t.left < right])]
        indent = mode([round(cell[0].left) for cell in cells] or [-_FAR])
        outdent = mode([round(cell[-1].right) for cell in cells] or [_FAR])
        return PrintedColumn(self.name, self.is_wanted, left, right, indent, outdent)


def find_columns(
    header: Header, sample: list[Line], borders: list[float], page: Page
) -> list[PrintedColumn]:
    """`sample` are lines of the body, and `borders` the vertical rules that cross it."""
    gutters = _Gutters(sample, header)
    in_header = page.borders_at(header.top - 2)
    cells = _without_split_names(header, borders, gutters)
    spans = _in_order(cells, borders, in_header) or _around(cells, borders, in_header, gutters)
    return [
        PrintedColumn(cell.text, cell in header.wanted, *span).placed(span, sample)
        for cell, span in zip(cells, spans, strict=True)
    ]


def split(line: Line, columns: Sequence[PrintedColumn]) -> tuple[dict[int, Text], Line]:
    """The line's text by column, and what stands in none."""
    lefts = [column.left for column in columns]
    parts: Line = line[:1]
    for before, text in pairwise(line):
        if before.is_followed_by(text) and not _starts_a_cell(before, text, columns):
            parts[-1] = joined([parts[-1], text])
        else:
            parts.append(text)
    cells: dict[int, Line] = {}
    beside = []
    for text in parts:
        index = bisect_right(lefts, text.left + SLACK) - 1
        if index < 0 or abs(text.left - columns[index].indent) > SLACK:
            index = bisect_right(lefts, text.centre) - 1
            if index < 0 or text.centre > columns[index].right:
                beside.append(text)
                continue
        cells.setdefault(index, []).append(text)
    return {index: joined(_without_dash(texts)) for index, texts in cells.items()}, beside


def _without_dash(texts: Line) -> Line:
    """One that stands by itself between a start and an end belongs to neither."""
    return [text for text in texts if text.text not in ("-", "–")] or texts


def _starts_a_cell(left: Text, right: Text, columns: Sequence[PrintedColumn]) -> bool:
    """One space parts two cells only if the second stands where its column's texts do."""
    return any(
        left.left < column.left <= right.left + SLACK
        and min(abs(right.left - column.indent), abs(right.right - column.outdent)) <= SLACK
        for column in columns
    )


def spans_of_text(sample: list[Line]) -> list[Span]:
    """The columns of lines that have no header: whatever clear gutters divide."""
    blocks: list[list[float]] = []
    for text in sorted((t for line in sample for t in phrases(line)), key=lambda t: t.left):
        if blocks and text.left <= blocks[-1][1]:
            blocks[-1][1] = max(blocks[-1][1], text.right)
        else:
            blocks.append([text.left, text.right])
    cuts = [(left[1] + right[0]) / 2 for left, right in pairwise(blocks)]
    return list(pairwise([-_FAR, *cuts, _FAR]))


def _without_split_names(header: Header, borders: list[float], gutters: "_Gutters") -> list[Text]:
    """A word beside a wanted name is no column if the body runs on under the space between."""
    cells = list(header.cells)
    for left, right in pairwise(header.cells):
        is_ruled = any(left.centre < border < right.centre for border in borders)
        if left.is_followed_by(right) and not is_ruled and gutters.are_blocked(left, right):
            spare = right if right not in header.wanted else left
            if spare not in header.wanted and spare in cells:
                cells.remove(spare)
    return cells


def _in_order(cells: list[Text], borders: list[float], in_header: list[float]) -> list[Span]:
    """A header without rules, spaced by hand, need not stand squarely over a ruled body."""
    if any(cells[0].centre < border < cells[-1].centre for border in in_header):
        return []
    if len(borders) == len(cells) + 1 and borders[0] < cells[0].centre:
        return list(pairwise(borders))
    return []


def _around(
    cells: list[Text], borders: list[float], in_header: list[float], gutters: "_Gutters"
) -> list[Span]:
    def rules(low: float, high: float) -> list[float]:
        between = [border for border in borders if low <= border <= high]
        return [b for b in between if any(abs(b - h) <= SLACK for h in in_header)] or between

    inner = [
        rules(left.right - SLACK, right.left + SLACK) or rules(left.centre, right.centre)
        for left, right in pairwise(cells)
    ]
    before, after = rules(-_FAR, cells[0].centre), rules(cells[-1].centre, _FAR)
    start = before[-1] if before else -_FAR
    if not (before and inner and inner[0]):  # A frame around it all is not a column's edge.
        start = gutters.before(cells[0], start)
    spans = []
    for (left, right), between in zip(pairwise(cells), inner, strict=True):
        between = between or [gutters.between(left, right, start)]
        spans.append((start, between[0]))
        start = between[-1]
    end = after[0] if after else _FAR
    if not (after and inner and inner[-1]):
        end = gutters.after(cells[-1], start, end)
    return [*spans, (start, end)]


class _Gutters:
    """The white strips down the body. One that divides two columns lies between their headings.

    Where several do, there is text that stands under neither heading: numbers set right under
    a heading set left, say. It goes where it does not crowd another text of its line.
    """

    def __init__(self, sample: list[Line], header: Header) -> None:
        self._sample, self._header = sample, header
        self._lines = [phrases(line) for line in sample]
        texts = [text for line in (*sample, *self._lines) for text in line]
        self._lefts = sorted(text.left for text in texts)
        self._rights = sorted(text.right for text in texts)

    def are_blocked(self, left: Text, right: Text) -> bool:
        gap = (left.right + right.left) / 2
        crossing = sum(any(t.left < gap < t.right for t in line) for line in self._sample)
        return 2 * crossing > len(self._sample)

    def before(self, first: Text, limit: float) -> float:
        strips = self._clearest(limit, first.left)[::-1]
        return strips[not self._has_text_under(first) and len(strips) > 1][0]

    def after(self, last: Text, start: float, limit: float) -> float:
        strips = self._clearest(last.right, limit)
        is_empty = not self._has_text_under(last._replace(left=start))
        has_room = len(strips) > 1 and not self._crowding(start, strips[1][0])
        return strips[len(strips) > 1 and (is_empty or has_room)][1]

    def between(self, left: Text, right: Text, start: float) -> float:
        strips = self._clearest(left.right, right.left)
        if len(strips) > 1:
            crowding = [
                self._crowding(start, x) + self._crowding(x, right.right) for _, x in strips
            ]
            strips = [s for s, each in zip(strips, crowding, strict=True) if each == min(crowding)]
            if min(crowding) or len(strips) > 2:
                strips = [max(strips, key=lambda strip: strip[1] - strip[0])]
        is_set_left = len(strips) == 2 and (
            self._is_ragged_right(strips[0][1], strips[1][0]) or self._lacks_text(left, right)
        )
        return sum(strips[0 if is_set_left else -1]) / 2

    def _clearest(self, low: float, high: float) -> list[Span]:
        edges = sorted({low, high, *(x for x in self._lefts + self._rights if low < x < high)})
        strips = list(pairwise(edges)) or [(low, high)]
        crossing = [
            bisect_left(self._lefts, sum(strip) / 2) - bisect_left(self._rights, sum(strip) / 2)
            for strip in strips
        ]
        fewest = min(crossing)
        return [strip for strip, each in zip(strips, crossing, strict=True) if each == fewest]

    def _crowding(self, low: float, high: float) -> int:
        return sum(sum(low - 0.01 <= t.left < high for t in line) > 1 for line in self._lines)

    def _has_text_under(self, cell: Text) -> bool:
        return any(text.overlaps(cell) for line in self._lines for text in line)

    def _lacks_text(self, left: Text, right: Text) -> bool:
        """Whether a wanted column would be left empty, to fill one that can do without."""
        header = self._header
        end = min((cell.left for cell in header.cells if cell.left > right.left), default=_FAR)
        is_empty = not self._has_text_under(right._replace(right=end))
        can_spare = left not in header.wanted or self._has_text_under(left)
        return is_empty and right in header.wanted and can_spare

    def _is_ragged_right(self, low: float, high: float) -> bool:
        texts = [text for line in self._lines for text in line if low < text.centre < high]
        lefts, rights = [text.left for text in texts], [text.right for text in texts]
        return bool(texts) and max(rights) - min(rights) > max(lefts) - min(lefts) + SLACK
