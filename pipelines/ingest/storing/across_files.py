"""What only a source's files together show. It is asked of the stored rows at every refresh, so
it does not depend on which files were read when."""

from collections.abc import Iterator, Sequence

import duckdb
import polars as pl

from fleet_readiness.pipelines.ingest.reading.day_order import YEAR_FIRST
from fleet_readiness.pipelines.ingest.reading.readings import Reading
from fleet_readiness.pipelines.ingest.storing.writer import WarehouseWriter
from fleet_readiness.pipelines.queries import query
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.transforms.parsing.spellings import seem_year_first
from fleet_readiness.transforms.problems.kinds import Kind, Problem
from fleet_readiness.transforms.zones import on_the_clock


def shared_sheets(
    writer: WarehouseWriter, source: Source, readings: Sequence[Reading]
) -> Iterator[Problem]:
    if source.start or len(readings) < 2:
        return
    for file, row, machine, other in writer.ask("ingest/shared_sheets", readings).iter_rows():
        yield Kind.SHARED_SHEET.problem(file=file, row=row, other=other, name=machine)


def year_first(
    writer: WarehouseWriter, source: Source, readings: Sequence[Reading], timezone: str
) -> Iterator[Problem]:
    """A file of a single day cannot show it by itself."""
    day_first = [reading for reading in readings if reading.shows_day_first]
    if source.day_first is not None or len(day_first) < 2:
        return
    starts = pl.concat(writer.ask("ingest/file_extents", day_first)).drop_nulls()
    dates = pl.select(on_the_clock(pl.lit(starts), timezone).dt.date()).to_series().to_list()
    if seem_year_first(dates):
        message = f"in this source, {YEAR_FIRST.format(min(dates), max(dates))}"
        yield Problem(Kind.YEAR_FIRST, message, min(reading.file for reading in day_first))


def mixed_currencies(readings: Sequence[Reading]) -> Iterator[Problem]:
    files: dict[str, str] = {}
    for reading in sorted(readings, key=lambda reading: reading.file):
        for currency in reading.currencies or ():
            files.setdefault(currency, reading.file)
    if len(files) > 1:
        listed = ", ".join(f"{currency} in {file}" for currency, file in files.items())
        message = (
            f"the costs are in several currencies ({listed}), and are added up as if they were in "
            'one. Convert them in the logs, or with cost = { sql = "…" }.'
        )
        yield Problem(Kind.MIXED_CURRENCIES, message, max(files.values()))


def contradicted_files(
    warehouse: duckdb.DuckDBPyConnection, files: pl.DataFrame
) -> Iterator[Problem]:
    """Files that have gone, and whose rows another file now gives otherwise."""
    if "gone" not in files["status"]:
        return
    warehouse.register("compared_files", files["file_id", "source", "file", "status"])
    for gone, row, present, rows in warehouse.sql(query("shards/contradicted_files")).fetchall():
        yield Kind.CONTRADICTED_FILE.problem(file=gone, row=row, present=present, rows=rows)
