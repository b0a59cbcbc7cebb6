"""`readiness.duckdb`: copies of the tables and the views of sql/views, with their comments."""

import glob
from collections.abc import Mapping
from pathlib import Path

from pipelines.queries import SQL_DIR, connect, identifier, literal
from pipelines.tables.table import Table

CATALOGUE = "readiness.duckdb"
# Too large to copy: the catalogue has a view of its file.
VIEWED = "state_sequences"


def write_catalogue(path: Path, files: Mapping[Table, Path], viewed: Path) -> None:
    with connect() as duck:
        # DuckDB 1.x, which most BI drivers are, cannot open the default storage.
        duck.execute(f"ATTACH {literal(path)} AS readiness (STORAGE_VERSION 'v1.0.0')")
        duck.execute("USE readiness.main; BEGIN")
        for table, file in files.items():
            kind, source = ("VIEW", viewed) if table.name == VIEWED else ("TABLE", file)
            name = identifier(table.name)
            rows = f"read_parquet({literal(glob.escape(str(source)))}, hive_partitioning = false)"
            statements = [
                f"CREATE {kind} {name} AS SELECT * FROM {rows}",
                f"COMMENT ON {kind} {name} IS {literal(table.description)}",
                *(
                    f"COMMENT ON COLUMN {name}.{identifier(c.name)} IS {literal(c.description)}"
                    for c in table.columns
                ),
            ]
            duck.execute(";".join(statements))
        for view in sorted((SQL_DIR / "views").glob("*.sql")):
            duck.execute(view.read_text(encoding="utf-8"))
        duck.execute("COMMIT; CHECKPOINT")
