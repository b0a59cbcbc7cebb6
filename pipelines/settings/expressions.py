"""Users' SQL expressions: that each is one, speaks of one row only, and which columns it names.

Columns are text, and DuckDB would round 0.4 to compare it with 0. So where text is compared with a
number, it is cast to a number that keeps its decimals.
"""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

Node = dict[str, Any]

_ADVICE = "Put \"column names\" in double quotes and 'text' in single ones."
_CLOCKS = {
    *("now", "today", "ago", "current_date", "current_time", "current_timestamp", "localtime"),
    *("localtimestamp", "current_localtime", "current_localtimestamp", "get_current_time"),
    *("get_current_timestamp", "transaction_timestamp"),
}
_NUMBER = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL.*")


class Checked(NamedTuple):
    sql: str
    columns: tuple[str, ...]
    reads_clock: bool


@cache
def checked(expression: str) -> Checked:
    """The SQL to run. Raises ValueError if the expression would not run over columns of text."""
    import duckdb

    from fleet_readiness.pipelines.queries import connect, identifier

    with connect(enable_external_access="false") as connection:
        tree = _parsed(connection, expression)
        nodes = list(_nodes(tree))
        if any(node["class"] in ("SUBQUERY", "WINDOW", "STAR", "PARAMETER") for node in nodes):
            raise ValueError("the SQL may use only the columns of its own row, each by name.")
        bound = {name for n in nodes if n["class"] == "LAMBDA" for name in _names(n["lhs"])}
        names = {name.lower(): name for name in _names(tree) if name not in bound}
        # DuckDB parses these as columns, though without quotes they are functions.
        bare = {name for name in names.keys() & _CLOCKS if f'"{name}"' not in expression.lower()}
        names = {key: name for key, name in names.items() if key not in bare}
        reads_clock = bool(bare) or any(_reads_clock(node) for node in nodes)
        columns = "".join(f", ''::VARCHAR AS {identifier(name)}" for name in names.values())
        row = f"(SELECT 1{columns})"
        try:
            connection.extract_statements(f"SELECT ({expression}\n)")
            # Inner comparisons first, since the outer ones cannot be typed without them.
            if sum(_compare_as_numbers(connection, node, row) for node in reversed(nodes)):
                expression = _spelled(connection, tree)
            connection.sql(f"SELECT try([({expression}\n)]) FROM {row}")
        except duckdb.Error as error:
            cause = str(error).splitlines()[0].partition(": ")[2].rstrip(".")
            raise ValueError(
                f"the SQL cannot run: {cause}. Columns are text, so compute with "
                f'"Name"::DOUBLE. {_ADVICE}'
            ) from None
    return Checked(expression, tuple(names.values()), reads_clock)


def _reads_clock(node: Node) -> bool:
    name = str(node.get("function_name")).lower()
    return name in _CLOCKS or (name == "age" and len(node["arguments"]) == 1)


def _compare_as_numbers(connection: "DuckDBPyConnection", node: Node, row: str) -> bool:
    """Cast the text in a comparison with numbers, in place. Gives whether there was any."""
    import duckdb

    operands = _compared(node)
    spelled = [_spelled(connection, _selecting(connection, operand)) for operand in operands]
    try:
        types = [str(connection.sql(f"SELECT {sql} FROM {row}").types[0]) for sql in spelled]
    except duckdb.BinderException:  # It has a lambda's parameter, or a fault that is told later.
        return False
    # A bare NULL is typed as an integer.
    numbers = [
        s for s, t in zip(spelled, types, strict=True) if _NUMBER.fullmatch(t) and s != "NULL"
    ]
    if not numbers or "VARCHAR" not in types:
        return False
    # A double cannot tell long serial numbers apart, and would take NaN for the largest of all.
    kind = "DECIMAL(38, 9)" if any(re.fullmatch(r"-?\d{16,}", n) for n in numbers) else "DOUBLE"
    for operand, sql, own in zip(operands, spelled, types, strict=True):
        if own == "VARCHAR":
            _replace(connection, operand, f"replace(lower({sql}), 'nan', '?')::{kind}")
    if node.get("function_name") == "nullif":  # What it gives must stay as it was spelled.
        as_numbers = _spelled(connection, _selecting(connection, node))
        _replace(connection, node, f"CASE WHEN {as_numbers} IS NOT NULL THEN {spelled[0]} END")
    return True


def _replace(connection: "DuckDBPyConnection", node: Node, expression: str) -> None:
    node.clear()
    node.update(next(_nodes(_parsed(connection, expression))))


def _compared(node: Node) -> list[Node]:
    if node["class"] == "COMPARISON":
        return [node["left"], node["right"]]
    if node["class"] == "BETWEEN":
        return [node["input"], node["lower"], node["upper"]]
    if node.get("function_name") == "nullif":
        return [argument["expression"] for argument in node["arguments"]]
    return node["children"] if node["type"] in ("COMPARE_IN", "COMPARE_NOT_IN") else []


def _parsed(connection: "DuckDBPyConnection", expression: str) -> Node:
    parsed = connection.execute("SELECT json_serialize_sql(?)", [f"SELECT {expression}\n"])
    tree: Node = json.loads(parsed.fetchall()[0][0])
    if tree["error"]:
        raise ValueError(f"not valid SQL: {tree['error_message']}. {_ADVICE}")
    return tree


def _selecting(connection: "DuckDBPyConnection", node: Node) -> Node:
    tree = _parsed(connection, "1")
    tree["statements"][0]["node"]["select_list"] = [node]
    return tree


def _spelled(connection: "DuckDBPyConnection", tree: Node) -> str:
    spelled = connection.execute("SELECT json_deserialize_sql(?)", [json.dumps(tree)])
    return str(spelled.fetchall()[0][0]).removeprefix("SELECT ")


def _nodes(tree: Any) -> Iterator[Node]:
    if isinstance(tree, dict) and "class" in tree:
        yield tree
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from _nodes(branch)


def _names(tree: Any) -> list[str]:
    return [node["column_names"][0] for node in _nodes(tree) if node["class"] == "COLUMN_REF"]
