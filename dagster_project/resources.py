"""The refresh that a run's steps share, and the ways in and out for users' assets."""

import logging
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dagster as dg
import polars as pl

from fleet_readiness.dagster_project.names import Names
from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from fleet_readiness.pipelines.ingest.tables import RAW_EVENTS
from fleet_readiness.pipelines.progress import logging_to
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.publish.catalogue import CATALOGUE
from fleet_readiness.pipelines.publish.contents import own_tables, placed, result_in, users_results
from fleet_readiness.pipelines.publish.postgres import PostgresError, publish_to_postgres
from fleet_readiness.pipelines.publish.results import publish_result
from fleet_readiness.pipelines.publish.shrinking import ShrinkError
from fleet_readiness.pipelines.refresh import Refresh, refreshing

_FLAGS = {
    "full": "Read every file and compute every table again.",
    "prune": "Forget the rows that the logs no longer have.",
    "strict": "Publish nothing if a file or row cannot be read.",
    "allow_shrink": "Publish even if under half of the counted hours are left.",
}
_PROGRESS_SECONDS = 10
# The runs of this process that hold a warehouse's lock. To ask for it twice would wait for ever.
_held: set[tuple[str | None, Path]] = set()


class _ToRunLog(logging.Handler):
    """Each step's time, and now and then how far a long one has come."""

    def __init__(self, log: Any) -> None:
        super().__init__(logging.DEBUG)
        self._log, self._thread, self._last = log, threading.get_ident(), time.time()

    def emit(self, record: logging.LogRecord) -> None:
        is_due = record.levelno > logging.DEBUG or record.created > self._last + _PROGRESS_SECONDS
        if is_due and record.thread == self._thread:
            self._last = record.created
            self._log.log(max(record.levelno, logging.INFO), record.getMessage())


def refresh_resource(project: Path) -> dg.ResourceDefinition:
    flags = {name: dg.Field(bool, False, description=text) for name, text in _FLAGS.items()}

    @dg.resource(config_schema=flags, description="Holds the project's lock while steps run.")
    def refresh(context: dg.InitResourceContext) -> Iterator[Refresh]:
        # Read for each run, so that most edits need no reload of the code location.
        settings = load_settings(project)
        claim = (context.run.run_id if context.run else None, settings.warehouse.resolve())
        if claim in _held:
            raise SettingsError(
                f"{project}: another project of this run also keeps its rows in "
                f"{settings.warehouse}. Give each its own warehouse and output."
            )
        _held.add(claim)
        try:
            with (
                logging_to(_ToRunLog(context.log)),
                refreshing(settings, **context.resource_config) as opened,
            ):
                yield opened
        finally:
            _held.discard(claim)

    return refresh


class TableLoader(dg.IOManager):
    """Hands any of our tables to a downstream asset, as a LazyFrame."""

    def __init__(self, refresh: Refresh, names: Names) -> None:
        self._refresh, self._settings, self._names = refresh, refresh.settings, names

    def load_input(self, context: dg.InputContext) -> pl.LazyFrame:
        if (name := context.asset_key.path[-1]) == RAW_EVENTS.name:
            return self._refresh.scan(RAW_EVENTS)
        if name not in REGISTRY.tables:
            raise ReadinessError(f"{name} is no table. To run after it, list it in deps.")
        if not (published := placed(self._settings.output, name)).file.is_file():
            self._refresh.publish()
        return published.scan()

    def handle_output(self, context: dg.OutputContext, obj: None) -> None:
        """Our own steps have published their tables by now."""


class Results(TableLoader):
    """Publishes the frame that a user's asset returns, beside our tables."""

    def handle_output(self, context: dg.OutputContext, obj: Any) -> None:
        asset = context.asset_key.to_user_string()
        if context.has_asset_partitions:
            raise ReadinessError(
                f"The asset {asset} cannot be published: each partition would replace the last. "
                "Publish an asset that gathers them."
            )
        description, inputs = context.asset_spec.description or "", self._tables_behind(context)
        result = publish_result(self._refresh.store, asset, obj, description, inputs)
        self._refresh.store_output()
        context.add_output_metadata(
            {"path": dg.MetadataValue.path(result.file), "dagster/row_count": result.rows()}
        )
        output, postgres = self._settings.output, self._settings.postgres
        if postgres and (output / CATALOGUE).is_file():
            try:
                publish_to_postgres(self._settings, postgres, may_shrink=self._refresh.may_shrink)
            except (PostgresError, ShrinkError) as error:
                if postgres.required:
                    raise
                context.log.warning(str(error))

    def load_input(self, context: dg.InputContext) -> pl.LazyFrame:
        file = self._settings.output / f"{context.asset_key.path[-1]}.parquet"
        if not (result := result_in(file)):
            raise ReadinessError(f"{file} is not there. Materialize its asset first.")
        return result.scan()

    def _tables_behind(self, context: dg.OutputContext) -> set[str]:
        """The tables that the asset reads, directly or by way of the user's other assets."""
        output, key = self._settings.output, self._names.key
        ours = {key(each.table.name): [each.name] for each in own_tables(output)}
        ours[key("catalogue")] = [name for (name,) in ours.values()]
        ours[key(RAW_EVENTS.name)] = [RAW_EVENTS.name]
        results = {each.name for each in users_results(output)} - {context.asset_key.path[-1]}
        graph, found = context.step_context.job_def.asset_layer.asset_graph, set[str]()
        waiting = [context.asset_key]
        for each in waiting:
            for parent in graph.get(each).parent_keys - {*waiting}:
                found.update(ours.get(parent) or results & {parent.path[-1]})
                waiting += [] if parent in ours else [parent]
        return found


def io_managers(names: Names) -> dict[str, dg.IOManagerDefinition]:
    def defined(manager: type[TableLoader]) -> dg.IOManagerDefinition:
        return dg.IOManagerDefinition(
            lambda context: manager(names.refresh_in(context), names),
            description=manager.__doc__,
            required_resource_keys={names.refresh},
        )

    return {names.tables: defined(TableLoader), names.output: defined(Results)}
