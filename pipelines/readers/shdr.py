"""SHDR, the lines of an MTConnect adapter: a time, then any number of item|value."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.readers.reader import Reader, Request, Sheet, positions
from fleet_readiness.pipelines.readers.text import blocks

COLUMNS = ("time", "item", "value")
_LEVELS = ("normal", "warning", "fault")
# The adapter's commands, remarks, and the XML of its assets.
_NO_DATA = r"^\s*($|[*#<]|--multiline)"
_NO_PAIR = "it has no time|item|value. Complete or remove it."


def read(path: Path, request: Request) -> Iterator[Sheet]:
    positions(request.wanted, COLUMNS)
    fields, at = pl.col("fields"), pl.col("at")
    # A condition is its level and four more fields, which are no pairs.
    level = fields.list.get(2, null_on_oob=True).str.to_lowercase()
    is_condition = (fields.list.len() == 7) & level.is_in(_LEVELS)
    for block in blocks(path, request.encoding):
        lines = pl.DataFrame({"line": block.lines()}).with_row_index("row", block.first)
        lines = lines.filter(~pl.col("line").str.contains(_NO_DATA))
        lines = lines.select("row", fields=pl.col("line").str.split("|"))
        last = pl.when(is_condition).then(2).otherwise(fields.list.len() - 1)
        pairs = lines.filter(fields.list.len() >= 3).with_columns(at=pl.int_ranges(1, last, 2))
        pairs = pairs.explode("at", empty_as_null=False).select(
            "row", time=fields.list.first(), item=fields.list.get(at), value=fields.list.get(at + 1)
        )
        pairs = pairs.filter(pl.col("item").str.strip_chars() != "")
        rejected = tuple((row, _NO_PAIR) for row in lines.filter(fields.list.len() < 3)["row"])
        yield Sheet(pairs.drop("row"), pairs["row"], rejected=rejected, notes=block.notes)


READER = Reader("shdr", (".shdr",), read)
