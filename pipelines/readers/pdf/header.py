"""The whole header around the wanted names: its other headings, its height and its width."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from fleet_readiness.pipelines.readers.pdf.names import find_names
from fleet_readiness.pipelines.readers.pdf.page import Line, Page, Text, joined
from fleet_readiness.pipelines.readers.pdf.wording import is_unit, kind_of


@dataclass(frozen=True)
class Header:
    """`top` and `bottom` are baselines. The table lies between `left` and `right`."""

    cells: list[Text]
    wanted: frozenset[Text]
    top: float
    bottom: float
    left: float
    right: float
    rise: float  # How far the header's text reaches above `top`.

    def repeated_by(self, wanted: list[Text]) -> "Header | None":
        """This header at the height of those names, if they are its own and in the same places."""
        places = [
            {(cell.text, round(cell.left)) for cell in each} for each in (self.wanted, wanted)
        ]
        if places[0] != places[1]:
            return None
        top = min(cell.y for cell in wanted)
        return replace(self, top=top, bottom=top + self.bottom - self.top)

    def has_near_wanted(self, text: Text) -> bool:
        """Whether the text may be in a wanted column: under its name, or beside it."""
        under = [cell for cell in self.cells if cell.overlaps(text)]
        before = [cell for cell in self.cells if cell.left < text.left][-1:]
        after = [cell for cell in self.cells if cell.left >= text.left][:1]
        return any(cell in self.wanted for cell in under or before + after)

    def clip(self, line: Line) -> Line:
        return [text for text in line if self.left <= text.centre < self.right]


def find_headers(page: Page, names: Sequence[str], earlier: list[Header]) -> list[list[Header]]:
    """From the top down, each with its twins where the log is printed in several columns."""
    headers: list[list[Header]] = []
    for tables in find_names(page, names):
        cuts = [_divide(left, right, page) for left, right in pairwise(tables)]
        limits = pairwise([-math.inf, *cuts, math.inf])
        headers.append(
            [
                next(filter(None, (each.repeated_by(cells) for each in earlier)), None)
                or _header(cells, left, right, page)
                for cells, (left, right) in zip(tables, limits, strict=True)
            ]
        )
    return headers


def _divide(left: list[Text], right: list[Text], page: Page) -> float:
    """Where the right-hand twin begins: as far before its names as the left-hand one does."""
    line = min(page.lines, key=lambda line: abs(line[0].y - left[0].y))
    start = min(line[0].left, left[0].left) + right[0].left - left[0].left
    if not left[-1].right < start <= right[0].left + 1:
        return (left[-1].right + right[0].left) / 2
    before = max(text.right for text in [*line, left[-1]] if text.centre < start)
    return max(start - 4 * right[0].size, (before + start) / 2)


def _header(wanted: list[Text], left: float, right: float, page: Page) -> Header:
    top, bottom = min(cell.y for cell in wanted), max(cell.y for cell in wanted)
    size = wanted[0].size
    for rule in page.horizontals:  # A rule under all the names shows how wide the table is.
        is_under = bottom < rule.at < bottom + 4 * size
        if is_under and rule.covers(wanted[0].centre) and rule.covers(wanted[-1].centre):
            if page.borders_at(rule.at + size / 2):
                left, right = max(left, rule.start), min(right, rule.end)
            break
    clipped = ([t for t in line if left <= t.centre < right] for line in page.lines)
    lines = [line for line in clipped if line and line[0].size < 1.8 * size]
    own = [line for line in lines if top - 1 <= line[0].y <= bottom + 1]
    below = _lines_under(
        own[-1] if own else wanted, [x for x in lines if x[0].y > bottom + 1], page
    )
    above = _lines_over(own[0] if own else wanted, [x for x in lines if x[0].y < top - 1], page)
    cells = _cells(wanted, [*above, *own, *below], page)
    bottom = below[-1][0].y if below else bottom
    upper = [
        text.y
        for line in above
        for text in line
        if page.borders_at(text.middle) or any(text.text in cell.text for cell in wanted)
    ]
    rise = size / 2 + top - min(upper, default=top)
    return Header(cells, frozenset(wanted), top, bottom, left, right, rise)


def _lines_under(last: Line, lines: list[Line], page: Page) -> list[Line]:
    """Further lines of the header, as against the first lines of a wrapped cell of the body."""
    run = [last]
    for line in lines:
        is_units = all(is_unit(text.text) for text in line)
        gap = (line[0].y - run[-1][0].y) / line[0].size
        if not (is_units and gap < 2.6) and (gap > 1.6 or page.is_ruled_between(last[0], line[0])):
            return run[1:]
        run.append(line)
        if any(kind_of(text.text).is_value and not is_unit(text.text) for text in line):
            break
    else:
        return run[1:]
    if units := [i for i, line in enumerate(run[:-1]) if i and any(is_unit(t.text) for t in line)]:
        return run[1 : units[-1] + 1]
    gaps = [lower[0].y - upper[0].y for upper, lower in pairwise(run)]
    return run[1 : next(index for index, gap in enumerate(gaps, 1) if gap > max(gaps) - 0.8)]


def _lines_over(first: Line, lines: list[Line], page: Page) -> list[Line]:
    run = [first]
    for line in reversed(lines):
        is_apart = run[0][0].y - line[0].y > 1.65 * first[0].size
        is_label = any(":" in text.text and not is_unit(text.text) for text in line)
        if is_apart or is_label or page.is_ruled_between(line[0], first[0]):
            break
        run.insert(0, line)
    return run[:-1]


def _cells(wanted: list[Text], lines: list[Line], page: Page) -> list[Text]:
    """Stacks the other words into headings, leaving out those that head a group of columns."""
    others: list[Text] = []
    for line in reversed(lines):
        free = [text for text in line if not any(text.overlaps(cell) for cell in wanted)]
        for text in _phrases_within_rules(free, page):
            under = [cell for cell in others if cell.overlaps(text)]
            if not under:
                others.append(text)
            elif len(under) == 1 and not page.is_ruled_between(text, under[0]):
                others[others.index(under[0])] = joined([text, under[0]])
    cells = sorted([*wanted, *others], key=lambda cell: cell.left)
    texts = [text for line in lines for text in line]

    def top_of(cell: Text) -> float:
        return min((t.y for t in texts if t.overlaps(cell) and t.text in cell.text), default=cell.y)

    spanning = [
        cell
        for before, cell, after in zip(cells, cells[1:], cells[2:], strict=False)
        if cell in others
        and cell.y < min(top_of(before), top_of(after)) - 1.3 * cell.size
        and not any(cell.overlaps(text) for text in lines[-1])
    ]
    return [cell for cell in cells if cell not in spanning]


def _phrases_within_rules(line: Line, page: Page) -> Line:
    result: Line = []
    for text in line:
        if result and page.are_one_phrase(result[-1], text):
            result[-1] = joined([result[-1], text])
        else:
            result.append(text)
    return result
