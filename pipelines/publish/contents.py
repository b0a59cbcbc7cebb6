"""The tables of an output folder: ours, and the results that users have put beside them."""

import json
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.queries import identifier, literal
from fleet_readiness.pipelines.tables import TABLES
from fleet_readiness.pipelines.tables.table import Table

# A user's result says in its own Parquet metadata what it is, so deleting the file withdraws it.
_RESULT_MARK = "fleet_readiness.result"


@dataclass(frozen=True)
class Published:
    """`asset` is the key of the user's asset that made the table, if it is not ours."""

    table: Table
    file: Path
    asset: str | None = None

    def scan(self) -> pl.LazyFrame:
        return pl.scan_parquet(self.file, glob=False, hive_partitioning=False)

    def comments(self, kind: str = "TABLE") -> list[str]:
        name = identifier(self.table.name)
        return [
            f"COMMENT ON {kind} {name} IS {literal(self.table.description)}",
            *(
                f"COMMENT ON COLUMN {name}.{identifier(column.name)} "
                f"IS {literal(column.description)}"
                for column in self.table.columns
            ),
        ]


def own_tables(output: Path) -> list[Published]:
    return [Published(t, output / f"{t.name}.parquet") for t in TABLES.values() if t.published]


def scan_published(output: Path, table: str) -> pl.LazyFrame:
    if not (file := output / f"{table}.parquet").is_file():
        raise ReadinessError(f"{file}: there is no such file. Run `readiness run` first.")
    return Published(TABLES[table], file).scan()


def users_results(output: Path) -> list[Published]:
    files = (file for file in sorted(output.glob("*.parquet")) if file.stem not in TABLES)
    return [result for file in files if (result := result_in(file))]


def result_mark(name: str, asset: str, description: str) -> dict[str, str]:
    return {_RESULT_MARK: json.dumps([name, asset, description])}


def result_in(file: Path) -> Published | None:
    """None for any other file that lies in the folder, and for a result's renamed copy."""
    try:
        with file.open("rb") as opened:
            name, asset, description = json.loads(pl.read_parquet_metadata(opened)[_RESULT_MARK])
    except (FileNotFoundError, IsADirectoryError, KeyError, pl.exceptions.PolarsError):
        return None
    return Published(Table(name, description, ()), file, asset) if name == file.stem else None


def stamp(file: Path) -> str:
    """Changes when the file is written, and not when it is renamed into place."""
    status = file.stat()
    return f"{status.st_size} {status.st_mtime_ns}"
