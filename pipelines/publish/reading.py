"""Query the catalogue, without the power to change it."""

import re
from pathlib import Path

import duckdb
import polars as pl
import polars.selectors as cs

from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from fleet_readiness.pipelines.publish.catalogue import CATALOGUE
from fleet_readiness.pipelines.queries import connect, identifier

# Polars lacks these types, or would show them as bytes.
_AS_TEXT = re.compile(r"\b(INTERVAL|BLOB|BIT|BIGNUM|UNION|VARIANT|GEOMETRY|TIME WITH TIME ZONE)\b")


def read_query(output: Path, text: str) -> pl.DataFrame:
    if not (path := output / CATALOGUE).is_file():
        raise ReadinessError(f"{path}: there is no catalogue. Run `readiness run`.")
    try:
        catalogue = connect(path, read_only=True, python_enable_replacements="false")
    except duckdb.Error as error:
        raise ReadinessError(
            f"{path} cannot be opened: {str(error).splitlines()[0]} Close any program that has it "
            "open for writing; if it is damaged, `readiness run` writes it anew."
        ) from None
    with catalogue:
        try:
            return _rows(catalogue, text)
        except duckdb.Error as error:
            raise SettingsError(f"The query failed. {error}") from None


def _rows(catalogue: duckdb.DuckDBPyConnection, text: str) -> pl.DataFrame:
    statements = catalogue.extract_statements(text)
    if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
        raise SettingsError(
            "Give one query that reads: SELECT, FROM, DESCRIBE, SUMMARIZE, SHOW, or a PIVOT that "
            "lists its values with IN."
        )
    frame = for_polars(catalogue.sql(text)).pl()
    if fault := time_fault(frame.lazy()):
        raise SettingsError(fault)
    return frame


def time_fault(rows: pl.LazyFrame) -> str | None:
    """Neither Python nor the load into PostgreSQL takes a time such as infinity."""
    for column in rows.select(cs.date() | cs.datetime()).collect():
        if column.dt.year().is_between(1, 9999).sum() < column.count():
            return (
                f"The column {column.name} has a time outside the years 1 to 9999. Cast it to "
                "VARCHAR."
            )
    return None


def for_polars(
    result: duckdb.DuckDBPyRelation, interval: str = "{}::VARCHAR"
) -> duckdb.DuckDBPyRelation:
    """With text for the types that Polars lacks. `interval` is the SQL that converts a duration."""
    columns = []
    for number, (name, kind) in enumerate(zip(result.columns, result.types, strict=True), 1):
        as_text = "{}::VARCHAR" if _AS_TEXT.search(str(kind)) else "{}"
        value = (interval if str(kind) == "INTERVAL" else as_text).format(f"#{number}")
        columns.append(f"{value} AS {identifier(name)}")
    return result.project(", ".join(columns))
