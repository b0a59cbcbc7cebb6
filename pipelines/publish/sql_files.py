"""Read the user's SQL files, and find which tables each one reads, without running any."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import duckdb

from fleet_readiness.pipelines.analyses.sql_tables import SqlSettings
from fleet_readiness.pipelines.publish.names import OUTPUTS, name_fault
from fleet_readiness.pipelines.queries import connect
from fleet_readiness.pipelines.settings.project import Settings

# These make rows from their arguments alone. Others read files, run SQL or change settings.
_TABLE_FUNCTIONS = ("range", "generate_series", "unnest", "repeat", "json_each", "json_tree")
_LEADING_COMMENT = re.compile(r"\s*(?:/\*(.*?)\*/|((?:[ \t]*--[^\n]*\n)+))", re.DOTALL)
_ONE_SELECT = (
    "The file must hold exactly one SELECT statement, which changes nothing. Remove any other "
    "statement, such as CREATE, INSERT or COPY. If the query uses PIVOT, list that pivot's values "
    "with IN."
)
_NO_FILES = (
    "A query may read only the project's tables and views, and no files. Put such data into a "
    "column of the machine list, or into another SQL file as a list of VALUES."
)


class SqlError(Exception):
    """Why a file gives no table, and what to do about it."""


def query_error(said: str) -> SqlError:
    """With DuckDB's message on one line, and so without the mark under the faulty word."""
    words = re.sub(r"(?m)^\s*\^+$", "", said).split()
    return SqlError(f"Correct its query, which failed with this error: {' '.join(words)}")


@dataclass(frozen=True)
class SqlFile:
    """`reads` has the names of the tables in the query. A file with a `fault` is not run."""

    path: Path
    text: str = ""
    reads: frozenset[str] = frozenset()
    fault: str | None = None

    @property
    def name(self) -> str:
        return self.path.name.removesuffix(".sql")

    @property
    def name_fault(self) -> str | None:
        if self.name in OUTPUTS:
            return f"{self.name} is the name of one of fleet-readiness's Dagster assets"
        return name_fault(self.name)

    @property
    def description(self) -> str:
        comment = _LEADING_COMMENT.match(self.text)
        words = comment and (comment[1] or re.sub(r"(?m)^\s*--+", "", comment[2] or ""))
        return " ".join((words or "").split()) or f"The result of the SQL file {self.path.name}."


def read_sql_files(settings: Settings) -> list[SqlFile]:
    """Each file comes after those whose tables it reads."""
    files = {file.name: file for file in map(_read, SqlSettings.of(settings).sql_paths)}
    while True:
        order = TopologicalSorter({n: sorted(f.reads & files.keys()) for n, f in files.items()})
        try:
            return [files[name] for name in order.static_order()]
        except CycleError as error:
            cycle = error.args[1][::-1]
            fault = (
                f"It is part of a cycle: {cycle[0]} reads {', which reads '.join(cycle[1:])}. "
                "Change a query or rename a file, so that no table depends on itself."
            )
            files |= {name: replace(files[name], reads=frozenset(), fault=fault) for name in cycle}


def _read(path: Path) -> SqlFile:
    file = SqlFile(path)
    try:
        if file.name_fault:
            raise SqlError(f"The file's name cannot be used: {file.name_fault}. Rename the file.")
        file = replace(file, text=_text(path))
        return replace(file, reads=frozenset(_tables_in(_parsed(file.text), frozenset())))
    except SqlError as error:
        return replace(file, fault=str(error))
    except RecursionError:
        return replace(file, fault="The query is nested too deeply. Split it into several files.")


def _text(path: Path) -> str:
    try:
        if "\0" not in (text := path.read_text(encoding="utf-8-sig")):
            return text
    except OSError as error:
        raise SqlError(
            f"The file cannot be read: {error.strerror}. Check that the user who runs "
            "fleet-readiness has permission to read it."
        ) from None
    except UnicodeDecodeError:
        pass
    raise SqlError("The file is not UTF-8 text. Save it as UTF-8.")


def _parsed(text: str) -> Any:
    """DuckDB's syntax tree of the one statement."""
    with connect() as duck:
        tree = json.loads(duck.execute("SELECT json_serialize_sql(?)", [text]).fetchall()[0][0])
        if tree.get("error_type") == "parser":
            try:
                duck.extract_statements(text)  # Its error also quotes the line.
            except duckdb.Error as error:
                raise query_error(str(error)) from None
    if len(tree.get("statements", ())) != 1:
        raise SqlError(_ONE_SELECT)
    return tree["statements"]


def _tables_in(node: Any, local: frozenset[str]) -> Iterator[str]:
    """`local` has the names that a WITH has defined for this part of the query."""
    if isinstance(node, list):
        for each in node:
            yield from _tables_in(each, local)
    if not isinstance(node, dict):
        return
    for defined in node.pop("cte_map", {}).get("map", ()):
        yield from _tables_in(defined["value"], local)
        local |= {defined["key"].lower()}
    match node:
        case {"type": "RECURSIVE_CTE_NODE", "cte_name": name}:
            local |= {name.lower()}
        case {"type": "BASE_TABLE", "table_name": name} if re.search(r"[./\\]", name):
            raise SqlError(f"It reads the file {name!r}. {_NO_FILES}")
        case {"type": "BASE_TABLE", "table_name": name, "schema_name": schema}:
            yield from {name.lower()} - (set() if schema else local)
        case {"type": "TABLE_FUNCTION", "function": {"function_name": name}}:
            if name.lower() not in _TABLE_FUNCTIONS:
                raise SqlError(f"It takes rows from the function {name}. {_NO_FILES}")
        case {"type": str(kind)} if kind.endswith("_QUERY_NODE"):
            raise SqlError(_ONE_SELECT)
    for each in node.values():
        yield from _tables_in(each, local)
