"""What a row of a log may say beyond its machine, state and times. Each field is declared here.

The keys of a source, the ingest query, the warehouse, `raw_events`, `stops`, `analyse` and the
manual's table all follow from `FIELDS`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import polars as pl

from fleet_readiness.transforms.parsing.money import parse_money
from fleet_readiness.transforms.parsing.spellings import tidy

_TEXT, _NUMBER, _COUNT = pl.String(), pl.Float64(), pl.Int64()


@dataclass(frozen=True)
class RowField:
    """`parse` takes cells (`text`, `file`, `typed`) and the source's decimal mark, and returns each
    cell's `value`, and the `fault` of one that cannot be read. Text needs no parser. A fault
    rejects the row if the field `is_vital`. Otherwise the row counts without the value.

    A field either describes its row `throughout`, or is an amount that counts once, `at_start`.
    """

    name: str
    description: str
    dtype: pl.DataType = _TEXT
    parse: Callable[[pl.DataFrame, str | None], pl.DataFrame] | None = None
    spread: Literal["throughout", "at_start"] = "throughout"
    is_vital: bool = False
    in_stops: bool = True


def _parse_id(cells: pl.DataFrame, decimal: str | None) -> pl.DataFrame:
    ids = cells["text"]
    return pl.select(value=ids.set(tidy(ids).is_null(), None), fault=pl.lit(None, _TEXT))


def _parse_count(cells: pl.DataFrame, decimal: str | None) -> pl.DataFrame:
    """An empty cell counts as 0."""
    text = tidy(cells["text"])
    count = text.str.extract(r"^(\d{1,9})(?:[.,]0{1,2})?$").cast(_COUNT).set(text.is_null(), 0)
    fault = pl.when(count.is_null()).then(pl.lit("is not a whole number. Correct it."))
    return pl.select(value=count, fault=fault)


def _parse_cost(cells: pl.DataFrame, decimal: str | None) -> pl.DataFrame:
    return parse_money(cells, decimal).rename({"amount": "value"})


# Stored readings know their settings by the keys in this order, so add new fields at the end.
FIELDS = (
    RowField("cause", "Why the machine stopped."),
    RowField("subcause", "The cause in more detail."),
    RowField("cost", "What the stop cost, beside its hours.", _NUMBER, _parse_cost, "at_start"),
    RowField("id", "The event that the row describes.", parse=_parse_id, in_stops=False),
    RowField("revision", "Which of the rows with one id is the latest.", in_stops=False),
    RowField("track", "The alarm that the row raises or clears.", in_stops=False),
    RowField(
        "failures",
        "How many failures a row of totals stands for.",
        _COUNT,
        _parse_count,
        "at_start",
        is_vital=True,
        in_stops=False,
    ),
)

# The amounts that add up over the rows of a stop.
AMOUNTS = tuple(field.name for field in FIELDS if field.spread == "at_start" and field.in_stops)

# What ingest notes of a row, because only its file can tell. Users see only the first.
NOTES: dict[str, pl.DataType] = {
    "total_seconds": _NUMBER,  # The duration of a total.
    "is_dated": pl.Boolean(),  # The start and the end are the same bare date.
    "rolls_over": pl.Boolean(),  # The end is a time of day, over 12 hours later, on the next day.
    "laid_from": _COUNT,  # The start of the day, if its durations are laid end to end.
    "unpivoted": _TEXT,  # The column of a wide table in which the cell stood.
    "cells": _COUNT,  # A digest of the whole row of the file, with the columns that no field uses.
}
DETAILS = {field.name: field.dtype for field in FIELDS} | NOTES
