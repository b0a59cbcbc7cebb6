"""The tables of an output folder: ours, and the results that users have put beside them."""

import json
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.publish.names import RESERVED
from fleet_readiness.pipelines.queries import identifier, literal

# A file's Parquet metadata says whose it is, so deleting a user's result withdraws it.
_RESULT_KEY = "fleet_readiness.result"
_TABLE_KEY = "fleet_readiness.table"


@dataclass(frozen=True)
class Published:
    """`asset` is the key of the user's asset that made the table, if it is not ours."""

    name: str
    table: Table
    file: Path
    asset: str | None = None

    def scan(self) -> pl.LazyFrame:
        return pl.scan_parquet(self.file, glob=False, hive_partitioning=False)

    def rows(self) -> int:
        return self.scan().select(pl.len()).collect().item()

    def comments(self) -> list[str]:
        name = identifier(self.name)
        return [
            f"COMMENT ON TABLE {name} IS {literal(self.table.description)}",
            *(
                f"COMMENT ON COLUMN {name}.{identifier(column.name)} "
                f"IS {literal(column.description)}"
                for column in self.table.columns
            ),
        ]


def own_tables(output: Path, claimed: str | None = None) -> list[Published]:
    """`claimed` is the name of a user's result that is about to be written."""
    return [placed(output, name, claimed) for name, t in REGISTRY.tables.items() if t.published]


def scan_published(output: Path, table: str) -> pl.LazyFrame:
    if not (published := placed(output, table)).file.is_file():
        raise ReadinessError(f"{published.file}: there is no such file. Run `readiness run` first.")
    return published.scan()


def placed(output: Path, table: str, claimed: str | None = None) -> Published:
    """Under its own name, with an underscore for as long as that is a user's."""
    name = table
    while name not in RESERVED and (name == claimed or is_users(output / f"{name}.parquet")):
        name += "_"
    return Published(name, REGISTRY.tables[table], output / f"{name}.parquet")


def former_files(published: Published) -> list[Path]:
    """The table's files from a time when its name was a user's."""
    files = published.file.parent.glob(f"{published.table.name}_*.parquet")
    alike = (file for file in files if file.stem.rstrip("_") == published.table.name)
    return [f for f in alike if f != published.file and _TABLE_KEY in (_metadata(f) or {})]


def users_results(output: Path) -> list[Published]:
    files = (file for file in sorted(output.glob("*.parquet")) if file.stem not in RESERVED)
    return [result for file in files if (result := result_in(file))]


def table_metadata(table: Table) -> dict[str, str]:
    return {_TABLE_KEY: table.name}


def result_metadata(name: str, asset: str, description: str) -> dict[str, str]:
    return {_RESULT_KEY: json.dumps([name, asset, description])}


def is_users(file: Path) -> bool:
    """Whether it is a sound Parquet file that is none of our tables."""
    metadata = _metadata(file)
    return metadata is not None and _TABLE_KEY not in metadata


def result_in(file: Path) -> Published | None:
    """None for any other file that lies in the folder, and for a result's renamed copy."""
    if not (described := (_metadata(file) or {}).get(_RESULT_KEY)):
        return None
    name, asset, description = json.loads(described)
    return Published(name, Table(name, description), file, asset) if name == file.stem else None


def _metadata(file: Path) -> dict[str, str] | None:
    try:
        with file.open("rb") as opened:
            return pl.read_parquet_metadata(opened)
    except (FileNotFoundError, IsADirectoryError, pl.exceptions.PolarsError):
        return None
