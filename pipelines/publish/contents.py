"""The tables of an output folder: ours, and the results that users have put beside them."""

import json
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.publish.names import RESERVED
from fleet_readiness.pipelines.queries import identifier, literal

# A file's Parquet metadata says whose it is, so deleting a user's result withdraws it.
_RESULT_KEY = "fleet_readiness.result"
_INPUTS_KEY = "fleet_readiness.inputs"
_TABLE_KEY = "fleet_readiness.table"


@dataclass(frozen=True)
class Published:
    """A user's table has an `asset`: the key of the asset, or the name of the SQL file, that made
    it. Its `inputs` give the version of each thing that it was made from.
    """

    name: str
    table: Table
    file: Path
    asset: str | None = None
    inputs: Mapping[str, str | None] = field(default_factory=dict)

    @property
    def is_sql(self) -> bool:
        return self.asset == f"{self.name}.sql"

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


def own_tables(output: Path, taken: Container[str] | None = None) -> list[Published]:
    """`taken` has the names of the user's tables, if those in the folder are about to change."""
    return [placed(output, name, taken) for name, t in REGISTRY.tables.items() if t.published]


def scan_published(output: Path, table: str) -> pl.LazyFrame:
    if not (published := placed(output, table)).file.is_file():
        raise ReadinessError(f"{published.file}: there is no such file. Run `readiness run` first.")
    return published.scan()


def placed(output: Path, table: str, taken: Container[str] | None = None) -> Published:
    """Under its own name, with an underscore for as long as that is a user's."""
    name = table
    while name not in RESERVED and (
        is_users(output / f"{name}.parquet") if taken is None else name in taken
    ):
        name += "_"
    return Published(name, REGISTRY.tables[table], output / f"{name}.parquet")


def former_files(published: Published) -> list[Path]:
    """The table's files from a time when its name was a user's."""
    files = published.file.parent.glob(f"{published.table.name}_*.parquet")
    alike = (file for file in files if file.stem.rstrip("_") == published.table.name)
    return [f for f in alike if f != published.file and _TABLE_KEY in (_metadata(f) or {})]


def users_names(output: Path) -> set[str]:
    return {file.stem for file in output.glob("*.parquet") if is_users(file)}


def users_results(output: Path) -> list[Published]:
    files = (file for file in sorted(output.glob("*.parquet")) if file.stem not in RESERVED)
    return [result for file in files if (result := result_in(file))]


def table_metadata(table: Table) -> dict[str, str]:
    return {_TABLE_KEY: table.name}


def result_metadata(result: Published) -> dict[str, str]:
    described = [result.name, result.asset, result.table.description]
    return {_RESULT_KEY: json.dumps(described), _INPUTS_KEY: json.dumps(result.inputs)}


def is_users(file: Path) -> bool:
    """Whether it is a sound Parquet file that is none of our tables."""
    metadata = _metadata(file)
    return metadata is not None and _TABLE_KEY not in metadata


def result_in(file: Path) -> Published | None:
    """None for any other file that lies in the folder, and for a result's renamed copy."""
    if _RESULT_KEY not in (metadata := _metadata(file) or {}):
        return None
    name, asset, description = json.loads(metadata[_RESULT_KEY])
    inputs = json.loads(metadata.get(_INPUTS_KEY, "{}"))
    result = Published(name, Table(name, description), file, asset, inputs)
    return result if name == file.stem else None


def _metadata(file: Path) -> dict[str, str] | None:
    try:
        with file.open("rb") as opened:
            return pl.read_parquet_metadata(opened)
    except (FileNotFoundError, IsADirectoryError, pl.exceptions.PolarsError):
        return None
