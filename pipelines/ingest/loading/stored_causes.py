"""Causes for stored rows whose files cannot be read again, from the columns that were kept."""

from collections import defaultdict
from dataclasses import dataclass, field

import duckdb
import polars as pl

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.ingest.reading.scan import outside_fields
from fleet_readiness.pipelines.ingest.storing.ownership import cause_fingerprint
from fleet_readiness.pipelines.queries import identifier, literal, query
from fleet_readiness.pipelines.readers.reader import column_key
from fleet_readiness.pipelines.settings.expressions import checked
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.sources import FieldSpec
from fleet_readiness.transforms.problems.kinds import Kind, Problem


@dataclass
class StoredCauses:
    """`files` has, for a field and the SQL that gives it, the ids of the files that need that."""

    files: dict[tuple[str, str], list[int]] = field(default_factory=lambda: defaultdict(list))
    problems: list[Problem] = field(default_factory=list)

    def sql(self, name: str) -> str:
        cases = "".join(
            f" WHEN file_id IN ({', '.join(map(str, ids))}) THEN {sql}"
            for (own, sql), ids in self.files.items()
            if own == name
        )
        return f"CASE{cases} ELSE {name} END" if cases else name


def stored_causes(
    settings: Settings, warehouse: duckdb.DuckDBPyConnection, files: pl.DataFrame
) -> StoredCauses:
    """The stored rows stay as they are, so that no change of the settings loses a cause."""
    found = StoredCauses()
    for source in settings.sources:
        specs = {n: spec for n, spec in source.fields.items() if n in ("cause", "subcause")}
        is_stale = pl.col("cause_fingerprint").ne_missing(cause_fingerprint(source))
        if not specs or (stale := files.filter(is_stale, source=source.key)).is_empty():
            continue
        warehouse.register("stale_files", stale["file_id", "file"])
        for file_id, file, rows, kept in warehouse.sql(query("shards/kept_columns")).fetchall():
            for name, spec in specs.items():
                if sql := _from_kept(spec, file, kept or []):
                    found.files[name, sql].append(file_id)
                else:
                    missing = Kind.MISSING_CAUSES.problem(file=file, rows=rows, field=name)
                    found.problems.append(missing)
    return found


def _from_kept(spec: FieldSpec, file: str, kept: list[str]) -> str | None:
    if not spec.in_table:
        try:
            value = outside_fields({"cause": spec}, file, "")["cause"]
        except UnreadableFileError:
            return None
        return literal(value) if value else None
    stored = {column_key(name): f"kept[{literal(name)}]" for name in kept}
    if not all(column_key(name) in stored for name in spec.mentioned):
        return None
    cells = {name: stored[column_key(name)] for name in spec.mentioned}
    if spec.sql:
        row = "".join(f", {cell} AS {identifier(name)}" for name, cell in cells.items())
        return f"(SELECT try(({checked(spec.sql).sql}\n)::VARCHAR) FROM (SELECT 1{row}))"
    return f"nullif(concat_ws('/', {', '.join(cells.values())}), '')"
