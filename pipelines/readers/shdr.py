"""SHDR, the lines of an MTConnect adapter: a time, then any number of item|value.

A message is item|code|text, and a condition is item|level|code|severity|qualifier|text. A log
does not declare which item is which, so a line's own fields and the file's other lines must tell.
"""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.readers.reader import Reader, Request, Sheet, positions
from fleet_readiness.pipelines.readers.text import blocks
from fleet_readiness.transforms.problems.kinds import Kind

COLUMNS = ("time", "item", "value")
_LEVELS = ("normal", "warning", "fault", "unavailable")
# The adapter's commands, remarks, and the XML of its assets.
_NO_DATA = r"^\s*($|[*#<]|--multiline)"
_NAME = r"^[\p{L}_][\w.:-]*$"
# A bar that follows a backslash, within quotes, is part of the value.
_FIELD = re.compile(r'(?:^|\|)(?:"((?:[^|]*\\\|)+[^|]*)"(?=\||$)|([^|]*))')
_NO_PAIR = "it has no time|item|value. Complete or remove it."
_UNCLEAR = (
    "it has a message of the form item|code|text among other items, and it is not clear which of "
    "them is the message. Have the adapter write each message on a line of its own."
)


def read(path: Path, request: Request) -> Iterator[Sheet]:
    positions(request.wanted, COLUMNS)
    fields, at = pl.col("fields"), pl.col("at")
    items: set[str] = set()
    conditions = _Conditions()
    for block in blocks(path, request.encoding):
        lines = pl.DataFrame({"line": block.lines()}).with_row_index("row", block.first)
        lines = lines.filter(~pl.col("line").str.contains(_NO_DATA))
        lines = lines.with_columns(fields=pl.col("line").str.split("|"))
        rejected = [(row, _NO_PAIR) for row in lines.filter(fields.list.len() < 3)["row"]]
        lines = lines.filter(fields.list.len() >= 3)
        pairs = lines.with_columns(at=pl.int_ranges(1, fields.list.len() - 1, 2))
        pairs = pairs.explode("at", empty_as_null=False).select(
            "row", time=fields.list.first(), item=fields.list.get(at), value=fields.list.get(at + 1)
        )
        items |= set(lines["fields"].list.get(1).unique()) - {""}
        unusual = _unusual_rows(lines, pairs, items).implode()
        pairs, others = pairs.filter(~pl.col("row").is_in(unusual)), []
        items |= set(pairs["item"].unique())
        for row, line in lines.filter(pl.col("row").is_in(unusual))["row", "line"].iter_rows():
            time, *rest = (
                bare or quoted.replace("\\|", "|") for quoted, bare in _FIELD.findall(line)
            )
            if (entries := _entries(rest, items, conditions)) is None:
                rejected.append((row, _UNCLEAR))
            others += [(row, time, entry[0], conditions.value(entry)) for entry in entries or ()]
        pairs = pl.concat([pairs, pl.DataFrame(others, pairs.schema, orient="row")])
        pairs = pairs.sort("row", maintain_order=True).filter(
            pl.col("item").str.strip_chars() != ""
        )
        if request.may_assume_zone:
            pairs = pairs.with_columns(
                pl.col("time").str.replace(r"([T ]\d\d:[\d:.]+)\s*$", "${1}Z")
            )
        notes = (*block.notes, *conditions.notes())
        yield Sheet(pairs.drop("row"), pairs["row"], rejected=tuple(sorted(rejected)), notes=notes)


def _unusual_rows(lines: pl.DataFrame, pairs: pl.DataFrame, items: set[str]) -> pl.Series:
    """The lines that may be more than plain pairs. Only these are read one by one."""
    has_odd_field = (pl.col("fields").list.len() % 2 == 0) & (pl.col("fields").list.last() != "")
    uneven = lines.filter(has_odd_field | pl.col("line").str.contains("\\|", literal=True))
    suspect = pairs.filter(
        ~pl.col("item").str.contains(_NAME)
        | pl.col("value").str.to_lowercase().is_in(_LEVELS)
        | pl.col("value").is_in(list(items))
    )
    return pl.concat([uneven["row"], suspect["row"]])


def _entries(
    fields: list[str], items: Collection[str], conditions: "_Conditions"
) -> list[list[str]] | None:
    """The fields in groups that each begin with an item, or None if two ways fit equally well.

    The best way has the most known items, then the fewest messages, then the likeliest names.
    """
    end = len(fields)
    # From each field to the line's end: the best way's score, its first length, and if it is alone.
    best = {end: ((0, 0, 0), 0, True)}
    for at in reversed(range(end - 1)):
        item, ways = fields[at], []
        is_condition = conditions.begins(fields[at : at + 6])
        for length in [min(6, end - at)] if is_condition else [2, 3]:
            after = end if fields[at + length :] == [""] else at + length
            if after in best:
                (unknown, messages, oddness), _, is_alone = best[after]
                is_message = length == 3 and not is_condition
                is_named_so = is_message and bool(re.search("message|msg", item, re.IGNORECASE))
                score = (
                    unknown - (item in items),
                    messages + is_message,
                    oddness + _oddness(item) - is_named_so,
                )
                ways.append((score, after - at, is_alone))
        if ways:
            (score, length, is_alone), *others = sorted(ways)
            best[at] = score, length, is_alone and all(other[0] > score for other in others)
    if 0 not in best or not best[0][2]:
        return None
    entries, at = [], 0
    while at < end:
        entries.append(fields[at : (at := at + best[at][1])])
    return entries


def _oddness(item: str) -> int:
    """How unlike an item's name it is. Values are mostly numbers, phrases, or in capitals."""
    return 3 if not item[:1].isalpha() else 2 if " " in item else int(item.isupper())


class _Conditions:
    """The codes that are active in each condition, as a file's lines raise and clear them."""

    def __init__(self) -> None:
        self._active: dict[str, dict[str, str]] = {}
        self._since_reset: set[str] = set()
        self._seen_codes: set[tuple[str, str]] = set()
        self._carried: list[tuple[str, str]] = []

    def begins(self, fields: list[str]) -> bool:
        """Whether a condition begins with these fields. Adapters may leave its last ones out."""
        item, level, *rest = fields
        if level.lower() not in _LEVELS:
            return False
        if self._active.get(item):
            return True
        if len(rest) >= 3:
            return rest[2].strip().upper() in ("", "HIGH", "LOW")
        return len(rest) == 1 or "" in rest

    def value(self, entry: list[str]) -> str:
        """A condition has the worst level of its active codes. A message gives its code."""
        item, value, code = [*entry, ""][:3]
        level = value.lower()
        if level not in _LEVELS or (len(entry) == 2 and item not in self._active):
            return value
        is_first = item not in self._active
        active = self._active.setdefault(item, {})
        if level in ("warning", "fault"):
            active[code] = value
        elif level == "normal" and code:
            is_new = (item, code) not in self._seen_codes and item not in self._since_reset
            if is_new and not (is_first or active):
                self._carried.append((item, code))
            active.pop(code, None)
        else:
            active.clear()
            self._since_reset.add(item)
        self._seen_codes.add((item, code))
        return max(active.values(), key=lambda own: own.lower() == "fault", default=value)

    def notes(self) -> Iterator[tuple[str, str]]:
        for item, code in self._carried[:1]:
            yield Kind.CARRIED_CONDITION.of_sheet(code=code, item=item)
        self._carried.clear()


READER = Reader("shdr", (".shdr",), read)
