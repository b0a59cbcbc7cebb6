"""The manual's page on the tables. Run this module, and send its output to docs/tables.md."""

import sys

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.transforms.fields import FIELDS

_TYPES = {
    col.TEXT: "text",
    col.COUNT: "integer",
    col.NUMBER: "number",
    col.FLAG: "boolean",
    col.DAY: "date",
    col.INSTANT: "instant",
}

_INTRODUCTION = """# Tables

<!-- Written by `python -m fleet_readiness.pipelines.publish.manual > docs/tables.md`. -->

Each table is `output/<table>.parquet`, and is in `output/readiness.duckdb` beside the
[views](analysts.md). Instants are UTC timestamps. What cannot be known is null, never NaN or zero.
Later releases may add tables and columns, so select columns by name.

A table by period starts with this key. Each kind of period holds all the time, so filter on
`period` before you sum.
"""
_FIELDS = "These are the [further fields](sources.md#fields) that a source may set.\n"


def page() -> str:
    tables = [table for _, table in sorted(REGISTRY.tables.items()) if table.published]
    tables.append(REGISTRY.tables["raw_events"])
    fields = tuple(col.Column(field.dtype, field.name, field.description) for field in FIELDS)
    return "\n".join(
        [_INTRODUCTION, _rows(col.KEY), *map(_section, tables), _FIELDS, _rows(fields)]
    )


def _section(table: Table) -> str:
    by_period = table.columns[: len(col.KEY)] == col.KEY
    notes = " By period." * by_period + " An asset only, not published." * (not table.published)
    own = table.columns[len(col.KEY) * by_period :]
    return f"## {table.name}\n\n{table.description}{notes}\n\n{_rows(own)}"


def _rows(columns: tuple[col.Column, ...]) -> str:
    lines = (f"| `{c.name}` | {_TYPES[c.dtype]} | {c.unit} | {c.description} |\n" for c in columns)
    return "| column | type | unit | meaning |\n|---|---|---|---|\n" + "".join(lines)


if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode())
