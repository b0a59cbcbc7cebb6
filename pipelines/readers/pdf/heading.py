"""The text above the rows, which holds from page to page until other text takes its place."""

import re
from difflib import SequenceMatcher

from pipelines.readers.pdf.page import Line, spelled
from pipelines.readers.pdf.wording import without_figures

_MOST_LINES = 60


class Heading:
    """`lines` has the newest first, so that `from_text` finds those before older ones."""

    def __init__(self) -> None:
        self.lines: list[Line] = []

    def renew(self, lines: list[Line]) -> None:
        """A field that is printed anew is not inherited, even if it was left blank."""
        if lines:
            words = {word for line in lines for word in _words(line)}
            kept = [line for line in self.lines if not _labels(line) <= words or not _labels(line)]
            texts = set(map(spelled, lines))
            self.lines = lines + [line for line in kept if spelled(line) not in texts][:_MOST_LINES]

    def renew_from_foot(self, lines: list[Line]) -> None:
        """The next table's heading may be left at the foot of a page; a footer is not one."""
        self.renew([line for line in lines if any(_is_alike(line, old) for old in self.lines)])


def _words(line: Line) -> set[str]:
    return set(re.findall(r"[^\W\d_]+:?", spelled(line)))


def _labels(line: Line) -> set[str]:
    words = _words(line)
    return {word for word in words if word.endswith(":")} or words


def _is_alike(line: Line, other: Line) -> bool:
    if any(label.endswith(":") for label in _labels(line) | _labels(other)):
        return _labels(line) == _labels(other) and not re.search(r"__|\.\.\.|:$", spelled(line))
    matcher = SequenceMatcher(None, *(without_figures(spelled(each)) for each in (line, other)))
    return matcher.quick_ratio() > 0.6 and matcher.ratio() > 0.6
