"""The registry of tables. Schemas, Dagster's metadata, SQL comments and the docs come from it."""

from fleet_readiness.pipelines.tables import (
    fits,
    forecasts,
    logs,
    operations,
    readiness,
    stays,
    systems,
)
from fleet_readiness.pipelines.tables.table import Table

TABLES: dict[str, Table] = {
    table.name: table
    for module in (logs, stays, readiness, fits, forecasts, systems, operations)
    for table in vars(module).values()
    if isinstance(table, Table)
}
