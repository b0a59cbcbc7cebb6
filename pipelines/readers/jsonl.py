"""JSON Lines: one object a line, whose keys are the columns."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from pipelines.errors import UnreadableFileError
from pipelines.queries import connect, query
from pipelines.readers.reader import Reader, Request, Sheet, column_key, positions
from pipelines.readers.text import blocks

_MOST_KEYS = 1000
_NO_OBJECT = "it is not a JSON object. Write one whole object a line."


def read(path: Path, request: Request) -> Iterator[Sheet]:
    seen: dict[str, str] = {}
    with connect() as connection:
        for block in blocks(path, request.encoding):
            lines = pl.Series("line", block.lines()).str.strip_chars().to_frame()
            lines = lines.with_row_index("row", block.first).filter(pl.col("line") != "")
            connection.register("lines", lines)
            checked = connection.sql(query("ingest/json_keys")).pl()
            objects = lines.filter(checked["keys"].is_not_null())
            keys = checked["keys"].explode().drop_nulls().unique(maintain_order=True).to_list()
            seen = {column_key(key): key for key in keys[:_MOST_KEYS]} | seen

            connection.register("lines", objects)
            pointers = ["/" + key.replace("~", "~0").replace("/", "~1") for key in keys]
            cells = {}
            for name in request.wanted or seen.values():
                # A key that is null in a row is often left out of it, or spelled otherwise.
                own = [
                    p
                    for p, k in zip(pointers, keys, strict=True)
                    if column_key(k) == column_key(name)
                ]
                values = ", ".join(["json_extract_string(line, ?)"] * len(own) + ["NULL::VARCHAR"])
                found = connection.sql(f"SELECT coalesce({values}) FROM lines", params=own)
                cells[name] = found.pl().to_series()
            rejected = lines.filter(checked["keys"].is_null())["row"]
            yield Sheet(
                pl.DataFrame(cells),
                objects["row"],
                rejected=tuple((row, _NO_OBJECT) for row in rejected),
                notes=block.notes,
            )
    if not seen:
        raise UnreadableFileError("no line of it is a JSON object. Write one whole object a line.")
    positions(request.wanted, list(seen.values()))


READER = Reader("jsonl", (".jsonl", ".ndjson"), read)
