"""The catalogue's tables and views, with their comments, as sources of dbt."""

import re
from pathlib import Path

import yaml

from fleet_readiness.pipelines.publish.reading import read_query
from fleet_readiness.pipelines.queries import query
from fleet_readiness.pipelines.settings.operations import Postgres


def sources_yml(output: Path, postgres: Postgres | None) -> str:
    """For the copy in PostgreSQL if there is one, else for the catalogue."""
    tables = [
        {
            "name": name,
            "description": _plain(description),
            "columns": [
                {"name": _plain(column), "description": _plain(comment), "quote": True}
                for column, comment in columns["column_name", "column_comment"].rows()
            ],
        }
        for (name, description), columns in read_query(output, query("catalogue_columns")).group_by(
            "table_name", "comment", maintain_order=True
        )
    ]
    place = (
        {"schema": _plain(postgres.schema_name)}
        if postgres
        else {"database": "readiness", "schema": "main"}
    )
    source = {"name": "readiness", **place, "tables": tables}
    return yaml.safe_dump({"version": 2, "sources": [source]}, sort_keys=False, allow_unicode=True)


def _plain(text: str | None) -> str:
    """dbt would run what stands in braces as Jinja."""
    return re.sub(r"\{(?=[{%#])", "{ ", text or "")
