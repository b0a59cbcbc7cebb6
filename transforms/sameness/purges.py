"""Which stored rows were purged from their file, and which were only edited."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import polars as pl


class _FileRow(NamedTuple):
    turn: int
    cells: str | None
    says: int
    was_purged: bool


def purged_rows(rows: pl.DataFrame, *, are_laid: bool) -> pl.DataFrame:
    """The stored rows that the file no longer has, each with the turn of the row that it `follows`.

    `rows` are those of the stored and of the new reading, in order. Only rows of one `event` can be
    the same row. If they `are_laid` end to end, the event is their whole day.
    """
    found = []
    for (event, has_id), own in rows.group_by("event", "has_id"):
        stored, new = (
            [_FileRow(*row) for row in own.filter(is_new=is_new)[_FileRow._fields].iter_rows()]
            for is_new in (False, True)
        )
        heirs, follows = _heirs(stored, new, has_id, are_laid), 0
        for place, row in enumerate(stored):
            if place in heirs:
                follows = new[heirs[place]].turn
            else:
                found.append((event, row.turn, row.cells, follows))
    schema = rows["event", "turn", "cells"].schema | {"follows": pl.Int64()}
    return pl.DataFrame(found, schema, orient="row")


def _heirs(
    stored: Sequence[_FileRow], new: Sequence[_FileRow], has_id: bool, are_laid: bool
) -> dict[int, int]:
    """For the place of each stored row that is still in the file, its place there."""
    # Logs are purged from their start, so of equal rows the later ones are matched first.
    olds, news = (range(len(rows))[::-1] for rows in (stored, new))
    remaining = iter(olds)
    found = {next((o for o in remaining if stored[o].says == new[n].says), -1): n for n in news}
    if -1 not in found:  # Rows have only been purged, which the search for edits may overlook.
        return found

    steps = SequenceMatcher(
        None, [stored[n].says for n in olds], [new[n].says for n in news], autojunk=False
    ).get_opcodes()
    heirs: dict[int, int] = {}
    for step, first, stop, new_first, new_stop in steps:
        if step == "equal":
            heirs |= zip(olds[first:stop], news[new_first:new_stop], strict=True)

    def pair(candidates: Sequence[int], others: Sequence[int], *, only_equal: bool) -> None:
        left = [n for n in others if n not in heirs.values()]
        for place in (n for n in candidates if n not in heirs):
            fitting = [n for n in left if not only_equal or new[n].says == stored[place].says]
            if fitting:
                heirs[place] = fitting[0]
                left.remove(fitting[0])

    # A row that was purged before cannot have been moved or edited, unless the whole event is back.
    is_back = not has_id and all(row.was_purged for row in stored)
    editable = [n for n in olds if is_back or not stored[n].was_purged]
    pair(editable, news, only_equal=True)  # The file may have been sorted anew.
    # In a day that is laid end to end, only rows between the same neighbours have the same start.
    stretches = [step[1:] for step in steps] if are_laid else [(0, len(stored), 0, len(new))]
    for first, stop, new_first, new_stop in stretches:
        own = [n for n in olds[first:stop] if n in editable]
        pair(own, news[new_first:new_stop], only_equal=False)
    return heirs
