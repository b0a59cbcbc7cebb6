"""JSON Lines: one object a line, whose keys are the columns."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

import duckdb
import polars as pl

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.queries import connect, query
from fleet_readiness.pipelines.readers.reader import Reader, Request, Sheet, column_key, positions
from fleet_readiness.pipelines.readers.text import LineBlock, blocks

_MOST_KEYS = 1000
_NO_OBJECT = "it is not a JSON object. Write one whole object a line."

_database = cache(connect)  # Starting one costs more than a small file does.


def read(path: Path, request: Request) -> Iterator[Sheet]:
    return read_objects(blocks(path, request.encoding), request)


def read_objects(lines_of_file: Iterable[LineBlock], request: Request) -> Iterator[Sheet]:
    wanted = {column_key(name): name for name in request.wanted}
    found: dict[str, str] = {}
    with _database().cursor() as connection:
        for block in lines_of_file:
            lines = pl.Series("line", block.lines(), pl.String).str.strip_chars().to_frame()
            lines = lines.with_row_index("row", block.first).filter(pl.col("line") != "")
            connection.register("lines", lines)
            own_keys = connection.sql(query("ingest/json_keys")).pl().to_series()
            keys = (
                own_keys.explode(empty_as_null=False)
                .drop_nulls()
                .unique(maintain_order=True)
                .to_list()
            )
            found = {column_key(key): key for key in keys[:_MOST_KEYS]} | found
            names = wanted if wanted and not request.all_columns else wanted | found
            objects, others = lines.filter(own_keys.is_not_null()), lines.filter(own_keys.is_null())
            yield Sheet(
                _cells(connection, objects, keys, list(names.values())),
                objects["row"],
                rejected=tuple((row, _NO_OBJECT) for row in others["row"]),
                notes=block.notes,
            )
    if not found:
        raise UnreadableFileError("no line of it is a JSON object. Write one whole object a line.")
    positions(request.wanted, list(found.values()))


def _cells(
    connection: duckdb.DuckDBPyConnection,
    lines: pl.DataFrame,
    keys: list[str],
    names: Sequence[str],
) -> pl.DataFrame:
    """A key may be left out of a line where it is null, or be spelled otherwise there."""
    wanted = set(map(column_key, names))
    if not (keys := [key for key in keys if column_key(key) in wanted]):
        return pl.DataFrame(schema=dict.fromkeys(names, pl.String)).clear(lines.height)
    pointers = ["/" + key.replace("~", "~0").replace("/", "~1") for key in keys]
    connection.register("lines", lines)
    found = connection.sql("SELECT json_extract_string(line, ?) FROM lines", params=[pointers])
    values = found.pl().to_series()

    def column(name: str) -> pl.Expr:
        own = [values.list.get(n) for n, k in enumerate(keys) if column_key(k) == column_key(name)]
        return pl.coalesce(*own, pl.lit(None, pl.String)).alias(name)

    return lines.with_columns(map(column, names)).select(pl.selectors.by_name(names))


READER = Reader("jsonl", (".jsonl", ".ndjson"), read)
