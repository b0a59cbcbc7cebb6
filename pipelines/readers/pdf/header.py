"""Finds the wanted column names side by side on a page, and the other headings beside them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from pipelines.errors import UnreadableFileError
from pipelines.readers.pdf.page import Line, Page, Text, as_lines, joined
from pipelines.readers.pdf.wording import Kind, is_unit, kind_of
from pipelines.readers.reader import column_key

Spelling = tuple[Text, ...]  # The texts that spell one name, in reading order.


@dataclass(frozen=True)
class Header:
    """`top` and `bottom` are baselines. The table lies between `left` and `right`."""

    cells: list[Text]
    wanted: frozenset[Text]
    top: float
    bottom: float
    left: float
    right: float

    def repeated_by(self, wanted: list[Text]) -> "Header | None":
        """This header at the height of those names, if they are its own and in the same places."""
        places = [
            {(cell.text, round(cell.left)) for cell in each} for each in (self.wanted, wanted)
        ]
        if places[0] != places[1]:
            return None
        top = min(cell.y for cell in wanted)
        return replace(self, top=top, bottom=top + self.bottom - self.top)

    def clip(self, line: Line) -> Line:
        return [text for text in line if self.left <= text.centre < self.right]


def find_headers(page: Page, names: Sequence[str], earlier: list[Header]) -> list[list[Header]]:
    """From the top down, each with its twins where the log is printed in several columns."""
    keys = {text: column_key(text.text) for line in page.lines for text in line}
    found = [list(_spellings(key, keys, page)) for key in dict.fromkeys(map(column_key, names))]
    headers: list[list[Header]] = []
    for seed in min(found, key=len):
        if headers and seed[0].y <= headers[-1][0].bottom + 1:
            continue
        level = [_level_with(seed, spellings, page) for spellings in found]
        if all(level) and (tables := _side_by_side(level, page)):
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


def _spellings(key: str, keys: dict[Text, str], page: Page) -> Iterator[Spelling]:
    parts = [text for text, part in keys.items() if part in key]

    def continued(taken: Spelling, rest: str) -> Iterator[Spelling]:
        if not rest:
            yield taken
        for text in parts:
            if rest.startswith(keys[text]) and (not taken or _continues(taken, text, page)):
                yield from continued((*taken, text), rest[len(keys[text]) :])

    return continued((), key)


def _continues(taken: Spelling, text: Text, page: Page) -> bool:
    last = taken[-1]
    low, high = sorted((last.centre, text.centre))
    borders = page.borders_at(last.middle)
    if any(low < border < high for border in borders):
        return False
    if abs(text.y - last.y) < 0.5 * last.size:
        return last.left < text.left < last.right + 1.5 * last.size
    is_boxed = len(borders) > 2  # A heading over a group of columns need not overlap each.
    return 0 < text.y - last.y < 2.6 * last.size and (is_boxed or text.overlaps(joined(taken)))


def _level_with(seed: Spelling, spellings: list[Spelling], page: Page) -> list[Spelling]:
    """The spellings nearest in height to the seed; whole headings before parts of longer ones."""

    def distance(spelling: Spelling) -> float:
        return max(spelling[0].y - seed[-1].y, seed[0].y - spelling[-1].y, 0) / seed[0].size

    near = [each for each in spellings if distance(each) < 2.6]
    near = [each for each in near if not _is_part(each, page)] or near
    nearest = min(map(distance, near), default=0)
    return sorted((each for each in near if distance(each) < nearest + 0.9), key=_left_of)


def _is_part(spelling: Spelling, page: Page) -> bool:
    whole = joined(spelling)
    for line in page.lines:
        if not whole.y - 1.4 * whole.size < line[0].y < spelling[-1].y + 1.4 * whole.size:
            continue
        for text in line:
            if text in spelling or is_unit(text.text) or kind_of(text.text) is not Kind.WORDS:
                continue
            if abs(text.y - whole.y) < 0.5 * whole.size:
                if _are_one_phrase(*sorted((text, whole), key=lambda each: each.left), page):
                    return True
            elif text.overlaps(whole) and not page.is_ruled_between(
                *sorted((text, whole), key=lambda each: each.y)
            ):
                return True
    return False


def _side_by_side(level: list[list[Spelling]], page: Page) -> list[list[Text]]:
    """Each table's wanted headings. None where the names only happen to be near each other."""
    tables = [sorted(each, key=_left_of) for each in zip(*level, strict=False)]
    cells = [[_as_cell(spelling) for spelling in table] for table in tables]
    if not all(_is_a_header(*each, page) for each in zip(tables, cells, strict=True)):
        return []
    interleaved = any(left[-1].left > right[0].left for left, right in pairwise(cells))
    if interleaved or len({len(spellings) for spellings in level}) > 1:
        raise UnreadableFileError(
            f"page {page.number} has more than one column named "
            f"'{joined(max(level, key=len)[0]).text}'. Name the one you mean together with the "
            "heading above it, as in 'Actual Start'."
        )
    return cells


def _is_a_header(spellings: list[Spelling], cells: list[Text], page: Page) -> bool:
    """Labels of a form are not: they stand one above another, or have values between them."""
    if any(left.overlaps(right) for left, right in pairwise(cells)):
        return False
    taken = {text for spelling in spellings for text in spelling}
    top, bottom = min(cell.y for cell in cells), max(text.y for text in taken)
    for text in (text for line in page.lines for text in line):
        if not top - 1 <= text.y <= bottom + 1 or text in taken or is_unit(text.text):
            continue
        if cells[0].left < text.centre < cells[-1].right and _is_time(text):
            return False
        if any(text.overlaps(cell) and text.y > cell.y + 1.5 * cell.size for cell in cells):
            return False
    return True


def _as_cell(spelling: Spelling) -> Text:
    """The whole name, at the place of its last line: those above may span several columns."""
    return joined(as_lines(spelling)[-1])._replace(text=joined(spelling).text)


def _left_of(spelling: Spelling) -> float:
    return _as_cell(spelling).left


def _divide(left: list[Text], right: list[Text], page: Page) -> float:
    """Where the right-hand twin begins: as far before its names as the left-hand one does."""
    line = min(page.lines, key=lambda line: abs(line[0].y - left[0].y))
    start = min(line[0].left, left[0].left) + right[0].left - left[0].left
    if not left[-1].right < start <= right[0].left + 1:
        return (left[-1].right + right[0].left) / 2
    before = max(text.right for text in [*line, left[-1]] if text.centre < start)
    return max(start - 4 * right[0].size, (before + start) / 2 if start - before < 40 else 0)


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
    return Header(cells, frozenset(wanted), top, bottom, left, right)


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
    if units := [i for i, line in enumerate(run) if i and any(is_unit(t.text) for t in line)]:
        return run[1 : min(units[-1] + 1, len(run) - 1)]
    gaps = [lower[0].y - upper[0].y for upper, lower in pairwise(run)]
    return run[1 : next(index for index, gap in enumerate(gaps, 1) if gap > max(gaps) - 0.8)]


def _lines_over(first: Line, lines: list[Line], page: Page) -> list[Line]:
    run = [first]
    for line in reversed(lines):
        is_apart = run[0][0].y - line[0].y > 1.45 * first[0].size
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
    last_lines = {text for line in lines[-1:] for text in line}
    spanning = [
        cell
        for before, cell, after in zip(cells, cells[1:], cells[2:], strict=False)
        if cell in others
        and cell.y < min(before.y, after.y) - 1.3 * cell.size
        and not any(cell.overlaps(text) for text in last_lines)
    ]
    return [cell for cell in cells if cell not in spanning]


def _phrases_within_rules(line: Line, page: Page) -> Line:
    result: Line = []
    for text in line:
        if result and _are_one_phrase(result[-1], text, page):
            result[-1] = joined([result[-1], text])
        else:
            result.append(text)
    return result


def _are_one_phrase(left: Text, right: Text, page: Page) -> bool:
    return left.is_followed_by(right) and not any(
        left.centre < border < right.centre for border in page.borders_at(left.middle)
    )


def _is_time(text: Text) -> bool:
    return kind_of(text.text) in (Kind.CLOCK, Kind.DATE)
