"""Dates that a spreadsheet has opened in the wrong order of day and month.

It swaps the two up to the 12th of each month, and leaves the later days as text.
"""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import pairwise

_TEXT_DATE = re.compile(r"\s*(\d\d?)[./-](\d\d?)[./-](\d{4}|\d\d)\b")


def swapped_back(values: Sequence[object]) -> list[object] | None:
    """None unless the column shows that pattern, and lies closer together when mended."""
    typed = [value for value in values if isinstance(value, dt.date)]
    if not typed or any(date.day > 12 for date in typed):
        return None
    found = (_TEXT_DATE.match(value) for value in values if isinstance(value, str))
    texts = [tuple(map(int, match.groups())) for match in found if match]
    if not texts or any(max(a, b) <= 12 for a, b, _ in texts):
        return None
    of_texts = [(year % 100, min(a, b), max(a, b)) for a, b, year in texts]

    def path(swap: bool) -> int:
        """The days from each row to the next, summed."""
        later = iter(of_texts)
        dates = [
            (v.year % 100, *((v.day, v.month) if swap else (v.month, v.day)))
            if isinstance(v, dt.date)
            else next(later)
            for v in values
            if isinstance(v, dt.date) or (isinstance(v, str) and _TEXT_DATE.match(v))
        ]
        days = [372 * year + 31 * month + day for year, month, day in dates]
        return sum(abs(b - a) for a, b in pairwise(days))

    if path(swap=True) >= path(swap=False):
        return None
    return [v.replace(month=v.day, day=v.month) if isinstance(v, dt.date) else v for v in values]
