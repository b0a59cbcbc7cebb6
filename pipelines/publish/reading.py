"""Query the catalogue, without the power to change it or any other file."""

from pathlib import Path

import duckdb
import polars as pl

from pipelines.errors import ReadinessError, SettingsError
from pipelines.publish.catalogue import CATALOGUE
from pipelines.queries import connect


def read_query(output: Path, text: str) -> pl.DataFrame:
    if not (output / CATALOGUE).is_file():
        raise ReadinessError(f"{output / CATALOGUE}: there is no catalogue. Run `readiness run`.")
    try:
        with connect(output / CATALOGUE, read_only=True) as catalogue:
            statements = catalogue.extract_statements(text)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise SettingsError("Give one query that reads: SELECT, FROM, DESCRIBE or SHOW.")
            return catalogue.sql(text).pl()
    except duckdb.Error as error:
        raise SettingsError(f"The query failed. {error}") from None
