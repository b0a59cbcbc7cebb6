"""What a piece of text looks like. Only layout turns on this; values are typed after reading."""

import re
from enum import Enum, auto
from functools import lru_cache


class Content(Enum):
    BLANK = auto()
    WORDS = auto()
    NUMBER = auto()
    DATE = auto()
    CLOCK = auto()  # Anything with 6:00 in it: an instant, a time of day, a duration.

    @property
    def is_value(self) -> bool:
        return self not in (Content.BLANK, Content.WORDS)


_MONTHS = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"  # noqa: E501
_WEEKDAYS = r"(?:mon|tues|wednes|thurs|fri|satur|sun)day"
_UNITS = r"(?:hour|minute|min|second|sec|day)s?|[a-z]{1,2}[esd]t"
_IN_VALUES = re.compile(rf"\w{{1,3}}|{_MONTHS}|{_WEEKDAYS}|{_UNITS}", re.IGNORECASE)
_LETTERS = re.compile(r"[^\W\d_]+")
_ANY_MONTH = re.compile(r"^\d\d?\.? [^\W\d_]+ (19|20)\d\d")
_BLANK = re.compile(r"[\W_]*|n/?a", re.IGNORECASE)
_CLOCK = re.compile(r"\d:\d\d")
_DATE = re.compile(rf"\d[-./]\d\d?[-./]\d|\b{_MONTHS}\b", re.IGNORECASE)

_PAGE_FURNITURE = re.compile(
    r"\b(?:page|sivu|sida|seite|strona) \d|\b(?:printed|generated)\b|(?:^| )\d+ ?/ ?\d+$",
    re.IGNORECASE,
)


@lru_cache(maxsize=8192)
def kind_of(text: str) -> Content:
    if _BLANK.fullmatch(text):
        return Content.BLANK
    if not any(map(str.isdigit, text)) or not could_be_in_a_value(text):
        return Content.WORDS
    if _CLOCK.search(text):
        return Content.CLOCK
    if _DATE.search(text) or _ANY_MONTH.match(text):
        return Content.DATE
    return Content.WORDS if text[0].isalpha() else Content.NUMBER


def could_be_in_a_value(text: str) -> bool:
    """Whether its only words are such as PM, min, UTC and March."""
    return all(map(_IN_VALUES.fullmatch, _LETTERS.findall(_ANY_MONTH.sub("", text))))


def is_suffix(text: str) -> bool:
    """What a narrow column wraps off the end of a time."""
    return text.upper().replace(".", "") in ("AM", "PM", "UTC", "MIN")


def shape_of(value: str) -> str:
    """6:00 AM and 11:30 PM have one shape."""
    return re.sub(r"\d+", "0", _LETTERS.sub("a", value))


def without_figures(text: str) -> str:
    return re.sub(r"\d+", "0", text)


def is_page_furniture(text: str) -> bool:
    return bool(_PAGE_FURNITURE.search(text))


def is_unit(text: str) -> bool:
    return bool(re.fullmatch(r"[(\[].*[)\]]|h|min|s|h+:mm(:ss)?", text))
