"""What is printed on a page, in points, turned so that x runs with the text and y downwards."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

SLACK = 1.5  # Points by which printers round a position.


class Text(NamedTuple):
    """Words that were typed together on one baseline, `y`. `size` is the font's: one em.

    A typewriter's space is wide enough to part two columns, so it ends a text; the next one
    `follows_space`.
    """

    text: str
    left: float
    right: float
    y: float
    size: float
    follows_space: bool = False

    @property
    def centre(self) -> float:
        return (self.left + self.right) / 2

    @property
    def middle(self) -> float:
        return self.y - 0.3 * self.size

    def overlaps(self, other: "Text") -> bool:
        return self.left < other.right and other.left < self.right

    def is_aligned_with(self, other: "Text") -> bool:
        return (
            abs(self.left - other.left) <= SLACK
            or abs(self.right - other.right) <= SLACK
            or abs(self.centre - other.centre) <= SLACK
        )

    def is_followed_by(self, other: "Text") -> bool:
        """Whether no more than a space lies between them. Some printers type none."""
        gap = (other.left - self.right) / self.size
        if gap > 0.75:
            return False
        if other.follows_space or (abs(gap - 0.6) < 0.03 and self._is_typewritten()):
            return True
        # Figures that close are in two tightly set cells, unless they are a date and a time.
        are_figures = self.text[-1].isdigit() and other.text[0].isdigit()
        is_instant = len(self.text) >= 8 and ":" in other.text and ":" not in self.text
        return gap < 0.37 and (is_instant or not are_figures)

    def _is_typewritten(self) -> bool:
        return abs((self.right - self.left) / len(self.text) / self.size - 0.6) < 0.02


class Rule(NamedTuple):
    """A ruling line: where it lies across its direction, and from where to where it runs."""

    at: float
    start: float
    end: float

    def covers(self, position: float) -> bool:
        return self.start <= position <= self.end


Line = list[Text]
T = TypeVar("T")


@dataclass(frozen=True)
class Page:
    """`aside` is text that runs another way than most: watermarks, notes in the margin."""

    number: int
    lines: list[Line]
    horizontals: list[Rule]
    verticals: list[Rule]
    aside: str = ""
    is_picture: bool = False

    def borders_at(self, y: float) -> list[float]:
        """Where vertical rules cross this height, from the left."""
        return [rule.at for rule in self.verticals if rule.start <= y <= rule.end]

    def are_one_phrase(self, left: Text, right: Text) -> bool:
        return left.is_followed_by(right) and not any(
            left.centre < border < right.centre for border in self.borders_at(left.middle)
        )

    def is_ruled_between(self, upper: Text, lower: Text) -> bool:
        return any(
            upper.middle < rule.at < lower.middle and rule.covers(lower.centre)
            for rule in self.horizontals
        )


def as_lines(texts: Iterable[Text]) -> list[Line]:
    """From the top down, and each from the left."""
    lines: list[Line] = []
    for text in sorted(texts, key=lambda text: text.y):
        if lines and text.y - lines[-1][0].y <= 0.3 * min(text.size, lines[-1][0].size):
            lines[-1].append(text)
        else:
            lines.append([text])
    return [sorted(line, key=lambda text: text.left) for line in lines]


def joined(texts: Sequence[Text]) -> Text:
    """The texts as one, in reading order, on the first baseline."""
    if len(texts) == 1:
        return texts[0]
    lines = as_lines(texts)
    words = ""
    for line in lines:
        # A line that ends "Off-" or "2025-03-" was wrapped where there is no space.
        wrapped_in_word = words[-1:] in ("-", "/") and words[-2:-1].isalnum()
        words += ("" if wrapped_in_word or not words else " ") + spelled(line)
    left, right = min(text.left for text in texts), max(text.right for text in texts)
    return lines[0][0]._replace(text=words, left=left, right=right)


def phrases(line: Line) -> Line:
    """The line with its close neighbours joined."""
    return [joined(group) for group in grouped(line, Text.is_followed_by)]


def grouped(items: Iterable[T], are_together: Callable[[T, T], bool]) -> list[list[T]]:
    """The items in order, cut wherever two neighbours are not together."""
    groups: list[list[T]] = []
    for item in items:
        if groups and are_together(groups[-1][-1], item):
            groups[-1].append(item)
        else:
            groups.append([item])
    return groups


def spelled(line: Line) -> str:
    return " ".join(text.text for text in line)
