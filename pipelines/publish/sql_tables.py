"""Run the user's SQL files on the tables that are about to be published."""

import glob
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import duckdb
import polars as pl

from fleet_readiness.pipelines.analyses.problems import PROBLEMS
from fleet_readiness.pipelines.analyses.sql_tables import SqlSettings
from fleet_readiness.pipelines.engine.columns import PRIVATE
from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.fingerprints import digest
from fleet_readiness.pipelines.publish.catalogue import parquet_rows
from fleet_readiness.pipelines.publish.contents import Published, result_in, users_results
from fleet_readiness.pipelines.publish.pending import PendingFiles
from fleet_readiness.pipelines.publish.reading import for_polars, time_fault
from fleet_readiness.pipelines.publish.result_file import owner_fault, write_result
from fleet_readiness.pipelines.publish.sql_files import SqlError, SqlFile, query_error
from fleet_readiness.pipelines.publish.versions import row_hashes
from fleet_readiness.pipelines.publish.views import views_over
from fleet_readiness.pipelines.queries import connect, identifier, literal
from fleet_readiness.pipelines.settings.section import suggestion
from fleet_readiness.transforms.problems.findings import problem_rows
from fleet_readiness.transforms.problems.kinds import Kind, Problem

# On the query's first line, so that DuckDB's errors give the line numbers of the file.
_CREATE = "CREATE OR REPLACE TEMP TABLE _result AS "


def draft_sql_tables(
    store: Store, files: Sequence[SqlFile], ours: Sequence[Published], pending: PendingFiles
) -> list[Published]:
    """The tables of the files that work. Each of the others adds a row to the stored problems."""
    made: list[Published] = []
    faults: dict[Path, str] = {}
    if (folder := SqlSettings.of(store.settings).tables) and not folder.is_dir():
        faults[folder] = (
            "The setting tables names this folder, but there is no such folder, so no SQL tables "
            "were published. Create it, or correct the setting."
        )
    if files:
        with connect(python_enable_replacements="false") as duck:
            known = _prepare(duck, store, files, ours, pending)
            for file in files:
                try:
                    _check_inputs(file, known, files)
                    made.append(_draft(duck, file, pending))
                    known.add(file.name)
                except SqlError as error:
                    faults[file.path] = f"The table {file.name} was not published. {error}"
    if faults:
        _add_problems(store, faults)
    return made


def sql_failures(store: Store) -> list[tuple[str, str]]:
    """The file and the message of each failure, once the tables are published."""
    failed = store.scan(PROBLEMS).filter(kind=Kind.FAILED_SQL_TABLE)
    return failed.select("file", "message").collect().rows()


def _prepare(
    duck: duckdb.DuckDBPyConnection,
    store: Store,
    files: Sequence[SqlFile],
    ours: Sequence[Published],
    pending: PendingFiles,
) -> set[str]:
    """Give the connection our tables and views, and no other files. Returns their names."""
    drafts = [replace(each, file=pending.newest(each.file)) for each in ours]
    paths = {each.name: [each.file] for each in drafts}
    paths["raw_events"] = [file.path(store.folder) for file in store.files("raw_events")]
    for name, own in paths.items():
        _add_view(duck, name, own)
    taken = {each.name for each in users_results(pending.output) if not each.is_sql}
    views = views_over(drafts, taken | {file.name for file in files})
    duck.execute(";".join(view.sql for view in views))

    pending.folder.mkdir(parents=True, exist_ok=True)
    folders = [str(pending.output), str(store.folder / "raw_events")]
    duck.execute(f"SET temp_directory = {literal(pending.folder / 'spill')}")
    duck.execute("SET allowed_directories = ?", [[*folders, *map(glob.escape, folders)]])
    duck.execute("SET enable_external_access = false; SET lock_configuration = true")
    return {*paths, *(view.name for view in views)}


def _check_inputs(file: SqlFile, known: set[str], files: Sequence[SqlFile]) -> None:
    if file.fault:
        raise SqlError(file.fault)
    names = {each.name for each in files}
    for name in sorted(file.reads - known):
        if name in names:
            raise SqlError(f"It reads the table {name}, which has failed. Correct {name}.sql.")
        raise SqlError(
            f"It reads {name!r}, which is not one of fleet-readiness's tables or views, nor "
            f"another SQL file. {suggestion(name, (known | names) - {file.name})}"
        )


def _draft(duck: duckdb.DuckDBPyConnection, file: SqlFile, pending: PendingFiles) -> Published:
    table, path = Table(file.name, file.description), pending.output / f"{file.name}.parquet"
    result = Published(file.name, table, path, file.path.name, {"query": digest(file.text)})
    if fault := owner_fault(result):
        raise SqlError(f"The file's name cannot be used: {fault}. Rename the SQL file.")
    try:
        duck.execute(_CREATE + file.text)
        rows = for_polars(duck.table("_result"), interval="epoch({})").pl(lazy=True)
        if fault := time_fault(rows):
            raise SqlError(fault)
        write_result(result, rows, draft := pending.add(path))
    except (duckdb.Error, pl.exceptions.PolarsError) as error:
        pending.discard(path)
        raise query_error(str(error).replace(_CREATE, "")) from None
    # A new file with the old rows would make the catalogue and PostgreSQL load them again.
    earlier = result_in(path)
    if earlier and earlier.inputs == result.inputs and _has_rows_of(path, draft):
        pending.discard(path)
    _add_view(duck, file.name, [pending.newest(path)])
    return result


def _has_rows_of(earlier: Path, draft: Path) -> bool:
    try:
        return row_hashes(earlier) == row_hashes(draft)
    except (OSError, pl.exceptions.PolarsError):  # The earlier file is damaged.
        return False


def _add_view(duck: duckdb.DuckDBPyConnection, name: str, files: Sequence[Path]) -> None:
    public = f"COLUMNS(lambda name: NOT starts_with(name, {literal(PRIVATE)}))"
    duck.execute(f"CREATE VIEW {identifier(name)} AS SELECT {public} FROM {parquet_rows(files)}")


def _add_problems(store: Store, faults: dict[Path, str]) -> None:
    """The next run finds that the stage did not make this table, and so makes it anew."""
    folder = store.settings.folder
    rows = problem_rows(
        Problem(
            Kind.FAILED_SQL_TABLE,
            message,
            (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix(),
        )
        for path, message in faults.items()
    ).with_columns(severity=pl.lit(Kind.FAILED_SQL_TABLE.severity))
    store.put(PROBLEMS, pl.concat([store.scan(PROBLEMS).collect(), rows], how="diagonal"))
