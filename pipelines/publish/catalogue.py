"""`readiness.duckdb`: copies of the tables, and the views, with their comments.

It names no other file, so it gives the same rows wherever it is copied, moved or mounted.
"""

import glob
from collections.abc import Sequence
from pathlib import Path

from fleet_readiness.pipelines.publish.contents import Published
from fleet_readiness.pipelines.publish.views import views_over
from fleet_readiness.pipelines.queries import connect, identifier, literal
from fleet_readiness.pipelines.warehouse import use_threads

CATALOGUE = "readiness.duckdb"

_MEMORY_LIMIT = "1GiB"


def write_catalogue(path: Path, tables: Sequence[Published]) -> None:
    with connect(temp_directory=str(path.parent), memory_limit=_MEMORY_LIMIT) as duck:
        use_threads(duck, 1.0)
        # These take a third of the time, and save under a tenth of the room.
        duck.execute("SET disabled_compression_methods = 'alp,alprd,fsst'")
        # DuckDB 1.x, which most BI drivers are, cannot open the default storage.
        duck.execute(f"ATTACH {literal(path)} AS readiness (STORAGE_VERSION 'v1.0.0')")
        duck.execute("USE readiness.main; BEGIN")
        for each in tables:
            create = f"CREATE TABLE {identifier(each.name)} AS FROM {parquet_rows([each.file])}"
            duck.execute(";".join([create, *each.comments()]))
        for view in views_over(tables):
            columns = duck.execute(f"{view.sql}; FROM {view.name} LIMIT 0").description
            duck.execute(";".join(view.comments(column[0] for column in columns)))
        duck.execute("COMMIT; CHECKPOINT")


def parquet_rows(files: Sequence[Path]) -> str:
    """The SQL that reads these files, whatever their paths look like."""
    paths = ", ".join(literal(glob.escape(str(file))) for file in files)
    return f"read_parquet([{paths}], hive_partitioning = false)"
