"""The text above the rows, which holds from page to page until other text takes its place."""

import re
from difflib import SequenceMatcher

from fleet_readiness.pipelines.readers.pdf.page import SLACK, Line, Text, joined, spelled
from fleet_readiness.pipelines.readers.pdf.wording import without_figures

_MOST_LINES = 60


class Heading:
    """`lines` has the newest first, so that `from_text` finds those before older ones."""

    def __init__(self) -> None:
        self.lines: list[Line] = []

    def renew(self, lines: list[Line]) -> None:
        """A field that is printed anew is not inherited, even if it was left blank."""
        if lines := _with_whole_values(lines):
            words = {word for line in lines for word in _words(line)}
            kept = [line for line in self.lines if not _labels(line) <= words or not _labels(line)]
            texts = set(map(spelled, lines))
            self.lines = lines + [line for line in kept if spelled(line) not in texts][:_MOST_LINES]

    def renew_from_foot(self, lines: list[Line]) -> None:
        """The next table's heading may be left at the foot of a page; a footer is not one."""
        self.renew([line for line in lines if any(_is_alike(line, old) for old in self.lines)])


def _with_whole_values(lines: list[Line]) -> list[Line]:
    """A value that was wrapped in its cell is brought back onto the line of its label."""
    loose = {text for line in lines if not any(map(_is_label, line)) for text in line}
    result = []
    for line in lines:
        whole = list(line)
        for label, after in zip(line, [*line[1:], None], strict=False):
            if _is_label(label) and (parts := _rest_of_value(label, after, loose)):
                loose -= set(parts)
                own = [after] if after and not _is_label(after) else []
                whole = [text for text in whole if text not in own] + [joined(own + parts)]
        result.append(sorted(whole, key=lambda text: text.left))
    kept = (
        line if any(map(_is_label, line)) else [t for t in line if t in loose] for line in result
    )
    return [line for line in kept if line]


def _is_label(text: Text) -> bool:
    return text.text.endswith(":")


def _rest_of_value(label: Text, after: Text | None, loose: set[Text]) -> Line:
    """The lines right above and below the value, or, if it has two, on either side of the label."""
    near = sorted(text for text in loose if abs(text.y - label.y) < 1.3 * label.size)
    if after and not _is_label(after):
        return [text for text in near if abs(text.left - after.left) <= SLACK]
    end = after.left if after else label.right + 12 * label.size
    return [t for t in near if abs(t.y - label.y) < 0.8 * label.size and label.right < t.left < end]


def _words(line: Line) -> set[str]:
    return set(re.findall(r"[^\W\d_]+:?", spelled(line)))


def _labels(line: Line) -> set[str]:
    words = _words(line)
    return {word for word in words if word.endswith(":")} or words


def _is_alike(line: Line, other: Line) -> bool:
    if any(label.endswith(":") for label in _labels(line) | _labels(other)):
        return _labels(line) == _labels(other) and not re.search(r"__|\.\.\.|:$", spelled(line))
    matcher = SequenceMatcher(None, without_figures(spelled(line)), without_figures(spelled(other)))
    return matcher.quick_ratio() > 0.6 and matcher.ratio() > 0.6
