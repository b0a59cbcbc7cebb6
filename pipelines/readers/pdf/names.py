"""Finds the wanted column names side by side on a page, however they are wrapped or spaced."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers.pdf.page import Page, Text, as_lines, joined
from fleet_readiness.pipelines.readers.pdf.wording import Content, is_unit, kind_of
from fleet_readiness.pipelines.readers.reader import column_key

_MOST_SPELLINGS = 200  # Of one name on one page: more than it has lines.

Spelling = tuple[Text, ...]  # The texts that spell one name, in reading order.


def find_names(page: Page, names: Sequence[str]) -> Iterator[list[list[Text]]]:
    """For each height at which they stand: the names of each table there, from the left."""
    keys = {text: column_key(text.text) for line in page.lines for text in line}
    found = [
        list(islice(_spellings(key, keys, page), _MOST_SPELLINGS))
        for key in dict.fromkeys(map(column_key, names))
    ]
    found = [_not_within_others(spellings, found) for spellings in found]
    done = float("-inf")
    for seed in min(found, key=len):
        if seed[0].y <= done + 1:
            continue
        level = [_level_with(seed, spellings, page) for spellings in found]
        if all(level) and (tables := _side_by_side(_over_one_rule(level, page), page)):
            done = max(cell.y for cells in tables for cell in cells)
            yield tables


def _over_one_rule(level: list[list[Spelling]], page: Page) -> list[list[Spelling]]:
    """A ruled table at the side may share some of the names."""
    fewest = min(level, key=len)
    last = fewest[0][-1]
    under = [
        r for r in page.horizontals if 0 < r.at - last.y < 4 * last.size and r.covers(last.centre)
    ]
    if len(fewest) > 1 or not under:
        return level
    own = [[each for each in spellings if under[0].covers(each[-1].centre)] for spellings in level]
    return own if all(own) else level


def _spellings(key: str, keys: dict[Text, str], page: Page) -> Iterator[Spelling]:
    parts = [text for text, part in keys.items() if part in key]

    def continued(taken: Spelling, rest: str) -> Iterator[Spelling]:
        if not rest:
            yield taken
        for text in parts:
            if rest.startswith(keys[text]) and (not taken or _continues(taken, text, page)):
                yield from continued((*taken, text), rest[len(keys[text]) :])

    return continued((), key)


def _not_within_others(spellings: list[Spelling], found: list[list[Spelling]]) -> list[Spelling]:
    """The Machine of a wanted "Machine state" is not the column Machine."""
    longer = [set(each) for others in found for each in others if len(each) > 1]
    return [each for each in spellings if not any(set(each) < other for other in longer)]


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
            if text in spelling or is_unit(text.text) or kind_of(text.text) is not Content.WORDS:
                continue
            if abs(text.y - whole.y) < 0.5 * whole.size:
                left, right = sorted((text, whole), key=lambda each: each.left)
                if page.are_one_phrase(left, right):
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


def _is_time(text: Text) -> bool:
    return kind_of(text.text) in (Content.CLOCK, Content.DATE)
