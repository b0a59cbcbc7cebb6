"""pydantic's findings in our own words, and in the terms of TOML. None of its text is passed on."""

import datetime as dt
from typing import Any

from pydantic import ValidationError

_TABLE = "a table of keys, under a [heading] or in {{braces}}"
_DATE = "a date such as 2025-03-04"
# What a value should be, by the type of the finding or else by that type's first word.
_EXPECTED = {
    "greater_than": "greater than {gt}",
    "greater_than_equal": "greater than or equal to {ge}",
    "less_than": "less than {lt}",
    "less_than_equal": "less than or equal to {le}",
    "finite_number": "a finite number",
    "literal_error": "{expected}",
    "too_short": "a list with {min_length} or more entries",
    "too_long": "a list with at most {max_length} entries",
    "string_too_short": "text with {min_length} or more characters",
    "string_too_long": "text with {max_length} or fewer characters",
    "string": "text in quotes",
    "path": "a path in quotes",
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "tuple": "a list in [brackets]",
    "list": "a list in [brackets]",
    "dict": _TABLE,
    "model": _TABLE,
    "date": _DATE,
    "datetime": f"{_DATE}, or a time such as 2025-03-04T06:00:00",
}


def explained(error: ValidationError, table: dict[str, Any]) -> list[str]:
    """A line for each wrong value in `table`. One that may take several forms has one line too."""
    lines, wrong = [], dict[tuple[str, str], list[str]]()
    for fault in error.errors():
        kind, given, limits = fault["type"], fault["input"], fault.get("ctx", {})
        place = _place(table, fault["loc"], is_missing=kind == "missing")
        if kind == "missing":
            lines.append((place, "this key is required. Add it."))
        elif kind == "value_error":
            lines.append((place, str(limits["error"]).replace(repr(given), _shown(given))))
        # A list also counts as too short if its entries are wrong, and they have their own lines.
        elif kind != "too_short" or len(given) < limits["min_length"]:
            words = _EXPECTED.get(kind) or _EXPECTED.get(kind.split("_")[0], "of another kind")
            bounds = {n: f"{v:g}" if isinstance(v, float) else v for n, v in limits.items()}
            wrong.setdefault((place, _shown(given)), []).append(words.format(**bounds))
    for (place, given), forms in wrong.items():
        lines.append((place, f"it should be {' or '.join(dict.fromkeys(forms))}, not {given}."))
    return list(dict.fromkeys(": ".join(filter(None, line)) for line in lines))


def _shown(value: Any) -> str:
    """Much as the file has it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_shown, value))}]"
    return "a table" if isinstance(value, dict) else repr(value)


def _place(table: Any, steps: tuple[int | str, ...], *, is_missing: bool) -> str:
    """Only the steps that the file has. pydantic adds others, such as the form that it tried."""
    place = ""
    for step in steps[:-1] if is_missing else steps:
        if isinstance(table, dict) and step in table:
            place, table = f"{place}.{step}", table[step]
        elif isinstance(table, list | tuple) and isinstance(step, int) and step < len(table):
            place, table = f"{place}[{step + 1}]", table[step]
    return (f"{place}.{steps[-1]}" if is_missing else place).lstrip(".")
