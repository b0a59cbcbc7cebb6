"""Users' SQL expressions: that each is one, speaks of one row only, and which columns it names."""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any


@cache
def columns_in(expression: str) -> tuple[str, ...]:
    """Raises ValueError if the expression would not run over columns of text."""
    import duckdb

    from pipelines.queries import connect, identifier

    advice = "Put \"column names\" in double quotes and 'text' in single ones."
    with connect(enable_external_access="false") as connection:
        parsed = connection.execute("SELECT json_serialize_sql(?)", [f"SELECT {expression}\n"])
        tree = json.loads(parsed.fetchall()[0][0])
        if tree["error"]:
            raise ValueError(f"not valid SQL: {tree['error_message']}. {advice}")
        nodes = list(_nodes(tree))
        if any(node["class"] in ("SUBQUERY", "WINDOW", "STAR", "PARAMETER") for node in nodes):
            raise ValueError("the SQL may use only the columns of its own row, each by name.")
        bound = {name for n in nodes if n["class"] == "LAMBDA" for name in _names(n["lhs"])}
        names = {name.lower(): name for name in _names(tree) if name not in bound}
        columns = "".join(f", ''::VARCHAR AS {identifier(name)}" for name in names.values())
        try:
            connection.sql(f"SELECT try([({expression}\n)]) FROM (SELECT 1{columns})")
        except duckdb.Error as error:
            cause = str(error).splitlines()[0].partition(": ")[2].rstrip(".")
            raise ValueError(
                f"the SQL cannot run: {cause}. Columns are text, so compute with "
                f'"Name"::DOUBLE. {advice}'
            ) from None
    return tuple(names.values())


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict) and "class" in tree:
        yield tree
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from _nodes(branch)


def _names(tree: Any) -> list[str]:
    return [node["column_names"][0] for node in _nodes(tree) if node["class"] == "COLUMN_REF"]
