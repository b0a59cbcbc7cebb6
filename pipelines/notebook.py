"""Every table from a frame, in one call: for notebooks and scripts."""

import html
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.engine.memory import InMemory
from fleet_readiness.pipelines.engine.store import Store, scan_coded
from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from fleet_readiness.pipelines.ingest.loading.load import load_shards
from fleet_readiness.pipelines.ingest.project import ingest
from fleet_readiness.pipelines.publish.rows import PublicRows
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import validate_in
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.pipelines.settings.urls import is_url
from fleet_readiness.pipelines.storage.inputs import fetch_inputs
from fleet_readiness.pipelines.warehouse import open_warehouse
from fleet_readiness.transforms.fields import FIELDS
from fleet_readiness.transforms.frames import as_polars
from fleet_readiness.transforms.problems.findings import located
from fleet_readiness.transforms.problems.kinds import Kind
from fleet_readiness.transforms.problems.severity import worst_of_each

# Each field's column, unless an argument names another. The first three must be there.
_COLUMNS = {"machine": "machine", "state": "state", "start": "started_at", "end": "ended_at"}
_COLUMNS |= {field.name: field.name for field in FIELDS if field.in_stops}
_OF_PROJECTS = (
    "sources",
    "tables",
    "output",
    "warehouse",
    "postgres",
    "refresh",
    "compute",
    "path",
    "asset",
    "table",
)
_ONE_SHARD = {"shard_rows": 2**62}


class Analysis(Mapping[str, pl.DataFrame]):
    """The published tables by name. A notebook shows it as the report."""

    def __init__(self, tables: dict[str, pl.DataFrame], settings: Settings) -> None:
        self._tables, self._settings = tables, settings

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        filled = (f"{name} ({len(rows):,})" for name, rows in self.items() if len(rows))
        return f"Tables with rows: {', '.join(filled)}"

    def _repr_html_(self) -> str:
        from fleet_readiness.pipelines.report.write import (
            page_of,  # Only a notebook need wait for the drawing.
        )

        page = page_of({name: rows.lazy() for name, rows in self.items()}, self._settings).decode()
        size = "width: 100%; height: 900px; border: 0"
        return f'<iframe title="Readiness" style="{size}" srcdoc="{html.escape(page)}"></iframe>'


def analyse(events: Any, states: Mapping[str, Sequence[str]], **settings: Any) -> Analysis:
    """What `readiness run` would publish for these events.

    `events` is a Polars, pandas or Arrow frame with machine, state and started_at, and perhaps
    ended_at, cause, subcause and cost. `states` lists the states of each class. The other arguments
    are keys of readiness.toml or of a source; `machines` and `corrections` may be frames.

    Wrong arguments raise ValueError. Errors and cautions of the table `problems` come as warnings.
    """
    with TemporaryDirectory() as temporary:
        folder = Path(temporary).resolve()
        try:
            project = _project(as_polars(events), dict(states), settings, folder)
            tables = _tables(project)
        except SettingsError as error:
            raise ValueError(str(error)) from None
    for file, row, message in worst_of_each(tables["problems"].lazy())[
        "file", "row", "message"
    ].rows():
        warnings.warn(located(file, row, message), stacklevel=2)
    return Analysis(tables, project)


def _project(events: pl.LazyFrame, states: dict, keys: dict[str, Any], folder: Path) -> Settings:
    """The frames become files of a project in `folder`, so that they are read as any log is."""
    if own := keys.keys() & {*_OF_PROJECTS}:
        raise ValueError(f"{min(own)}: this key is for a project. Leave it out.")
    columns = events.collect_schema().names()
    source: dict[str, Any] = {field: name for field, name in _COLUMNS.items() if name in columns}
    source |= {k: keys.pop(k) for k in keys.keys() & Source.model_fields.keys() - {"timezone"}}
    if missing := [
        _COLUMNS[field] for field in ("machine", "state", "start") if field not in source
    ]:
        raise ValueError(f"events lacks {missing}. It has {columns}.")
    events.sink_parquet(folder / "events")
    for key in keys.keys() & {"machines", "corrections"}:
        if not isinstance(keys[key], str | Path | None):
            as_polars(keys[key]).sink_parquet(folder / f"{key}.parquet")
            keys[key] = f"{key}.parquet"
        elif keys[key] and not is_url(keys[key]):
            keys[key] = str(Path(keys[key]).resolve())
    keys |= {"states": states, "sources": [source | {"path": "events", "format": "parquet"}]}
    return validate_in(folder, REGISTRY.settings, keys | {"compute": _ONE_SHARD})


def _tables(settings: Settings) -> dict[str, pl.DataFrame]:
    with (store := Store(settings)).locked(), open_warehouse(settings.warehouse) as warehouse:
        fetch_inputs(settings)
        load_shards(store, warehouse, ingest(settings, warehouse), full=True)
        given = {
            t.name: scan_coded(store.folder, store.files(t.name)).collect() for t in REGISTRY.loaded
        }
    given |= {n: t.empty() for n, t in REGISTRY.tables.items() if n not in REGISTRY.refreshed}
    made = InMemory(REGISTRY, settings, given)
    for message in made["ingest_problems"].filter(kind=Kind.UNREADABLE_FILE)["message"]:
        raise ValueError(f"events: {message}")
    for check in REGISTRY.checks:
        if made[check.name].height:
            raise ReadinessError(f"The check {check.name} fails. Please report this fault of ours.")
    rows = PublicRows(lambda table: made[table.name].lazy())
    return {n: rows.of(t).collect() for n, t in sorted(REGISTRY.tables.items()) if t.published}
