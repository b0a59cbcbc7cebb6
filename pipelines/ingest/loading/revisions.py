"""Of a source's rows with one `id`, only the last counts, whichever file it is in."""

import duckdb
import polars as pl

from fleet_readiness.pipelines.queries import query
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.sameness.revisions import replaced_rows


def find_replaced(
    settings: Settings, warehouse: duckdb.DuckDBPyConnection, files: pl.DataFrame
) -> pl.DataFrame:
    """The `row_id` and `file_id` of each stored row that a later one replaces."""
    replaced = [pl.DataFrame(schema={"row_id": pl.Int64, "file_id": pl.Int32})]
    for source in (source for source in settings.sources if source.id):
        own = files.filter(source=source.key)
        warehouse.register("revised_files", own)
        rows = warehouse.sql(query("shards/revised_rows")).pl()
        day_first = source.day_first
        if day_first is None:
            day_first = bool(own["shows_day_first"].all())
        timezone = settings.zone_of(source)
        rows = replaced_rows(rows, timezone, day_first, are_cells=bool(source.unpivot))
        replaced.append(rows.select("row_id", "file_id"))
    return pl.concat(replaced)
