"""`readiness.duckdb`: copies of the tables and the views of sql/views, with their comments."""

import glob
from collections.abc import Sequence
from pathlib import Path

from pipelines.publish.contents import Published
from pipelines.publish.views import VIEWS
from pipelines.queries import connect, identifier, literal, query

CATALOGUE = "readiness.duckdb"
# Too large to copy: the catalogue has a view of its file.
VIEWED = "state_sequences"


def write_catalogue(path: Path, tables: Sequence[Published], viewed: Path) -> None:
    with connect(temp_directory=str(path.parent)) as duck:
        # These take a third of the time, and save under a tenth of the room.
        duck.execute("SET disabled_compression_methods = 'alp,alprd,fsst'")
        # DuckDB 1.x, which most BI drivers are, cannot open the default storage.
        duck.execute(f"ATTACH {literal(path)} AS readiness (STORAGE_VERSION 'v1.0.0')")
        duck.execute("USE readiness.main; BEGIN")
        for each in tables:
            kind, file = ("VIEW", viewed) if each.table.name == VIEWED else ("TABLE", each.file)
            rows = f"read_parquet({literal(glob.escape(str(file)))}, hive_partitioning = false)"
            create = f"CREATE {kind} {identifier(each.table.name)} AS SELECT * FROM {rows}"
            duck.execute(";".join([create, *each.comments(kind)]))
        for view in VIEWS:
            duck.execute(query(f"views/{view}"))
        duck.execute("COMMIT; CHECKPOINT")
