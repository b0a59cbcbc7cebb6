"""The table that looks most like a log, where no column is named or the named ones are missing."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers.pdf.page import Page, phrases
from fleet_readiness.pipelines.readers.pdf.sheets import Log
from fleet_readiness.pipelines.readers.pdf.wording import Content, kind_of
from fleet_readiness.pipelines.readers.reader import Sheet


def likeliest_columns(pages: Sequence[Page]) -> tuple[list[str], list[str]]:
    """The names by which to find that table, and all its names. Both empty if there is none."""
    candidates = list(dict.fromkeys(names for page in pages for names in _candidates(page)))
    best: tuple[float, list[str], list[str]] = (0, [], [])
    for names in candidates[:40]:
        log = Log(names)
        try:
            for page in pages:
                log.add(page)
        except UnreadableFileError:
            continue
        sheets = [sheet for sheet in log.sheets() if sheet.cells.height]
        if sheets and (score := sum(map(_score, sheets))) > best[0]:
            best = (score, list(names), sheets[0].cells.columns)
    return best[1:]


def _candidates(page: Page) -> Iterator[tuple[str, ...]]:
    """Lines of words alone, shortly above a line with values."""
    has_values = [any(kind_of(text.text).is_value for text in line) for line in page.lines]
    for index, line in enumerate(page.lines):
        if has_values[index] or not any(has_values[index + 1 : index + 5]):
            continue
        borders = page.borders_at(line[0].middle)
        is_ruled = all(
            any(left.centre < x < right.centre for x in borders) for left, right in pairwise(line)
        )
        names = tuple(dict.fromkeys(text.text for text in (line if is_ruled else phrases(line))))
        if len(names) > 1:
            yield names


def _score(sheet: Sheet) -> float:
    """Rows count, and count more for each column of times; a log has labels that recur."""
    kinds = [[kind_of(cell or "") for cell in column] for column in sheet.cells.iter_columns()]
    times = sum(2 * column.count(Content.CLOCK) > len(column) for column in kinds)
    has_labels = any(2 * column.count(Content.WORDS) > len(column) for column in kinds)
    return sheet.cells.height * (1 + min(times, 3)) * (1 if has_labels else 0.3)
