"""The analysts' views. Each is a file of sql/views, in SQL that DuckDB and PostgreSQL share."""

from fleet_readiness.pipelines.queries import SQL_DIR, query

# In the order of their names, which puts each after those that it reads.
VIEWS = tuple(sorted(path.stem for path in (SQL_DIR / "views").glob("*.sql")))


def statements(name: str) -> list[str]:
    """Those of `sql/<name>.sql`, in which a semicolon ends a line only after a statement."""
    return [statement for statement in query(name).split(";\n") if statement.strip()]
