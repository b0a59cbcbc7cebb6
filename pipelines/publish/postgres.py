"""Copy the output folder's tables and views to a schema of PostgreSQL, in one transaction.

Tables are emptied and filled, never dropped, so users' views and grants last. DELETE, unlike
TRUNCATE, lets readers see the old rows until the commit.
"""

import hashlib
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.files import file_version
from fleet_readiness.pipelines.frames import in_batches
from fleet_readiness.pipelines.publish.contents import (
    Published,
    own_tables,
    scan_published,
    users_results,
)
from fleet_readiness.pipelines.publish.manifest import read_manifest
from fleet_readiness.pipelines.publish.names import RESERVED, free_name
from fleet_readiness.pipelines.publish.postgres_types import column_types, for_loading
from fleet_readiness.pipelines.publish.shrinking import counted_hours, refuse_shrinking
from fleet_readiness.pipelines.publish.views import VIEWS, View, views_over
from fleet_readiness.pipelines.queries import identifier, literal, query, with_timeout
from fleet_readiness.pipelines.settings.operations import Postgres
from fleet_readiness.pipelines.settings.project import Settings

_LOCK_SECONDS = 120
_ROWS_AT_ONCE = 250_000
_SETTINGS = "_settings"  # The row of _receipts that is no table's.


class PostgresError(ReadinessError):
    exit_code = 3

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"PostgreSQL was not updated: {cause} The files are published, and the next run "
            "tries again."
        )


def publish_to_postgres(settings: Settings, postgres: Postgres, *, may_shrink: bool) -> list[str]:
    """The names of the tables that had changed."""
    output, variable = settings.output, postgres.database_env
    try:
        from adbc_driver_postgresql import dbapi
    except ImportError:
        raise PostgresError('the extra "postgres" of fleet-readiness is not installed.') from None
    if not (address := os.environ.get(variable, "").strip()):
        raise PostgresError(f"{variable} is not set. Set it to postgresql://user@host/database.")
    tables = [*own_tables(output), *users_results(output)]
    if not all(each.file.is_file() for each in tables):
        raise ReadinessError(f"{output} lacks tables to copy to PostgreSQL. Refresh the project.")

    # The driver quotes the address in its own errors. Only the server's are passed on, and from
    # outside the handler, so that no traceback has the driver's as its context.
    cause = f"the database at {variable} cannot be reached, or refuses the login. Check both."
    connected, made_with = False, str(read_manifest(output).get("settings"))
    try:
        with dbapi.connect(with_timeout(address)) as connection, connection.cursor() as cursor:
            connected = True
            schema = _Schema(cursor, postgres.schema_name)
            if not may_shrink:
                hours = counted_hours(scan_published(output, "readiness"))
                held = schema.counted_hours(made_with)
                refuse_shrinking(f"The schema {postgres.schema_name!r} of PostgreSQL", held, hours)
            if schema.prepare(tables):
                connection.commit()
            else:
                connection.rollback()
            changed = _Schema(cursor, postgres.schema_name).update(tables, made_with)
            connection.commit()
            return changed
    except dbapi.Error as error:
        if connected:
            cause = _refusal(error, postgres.schema_name)
    raise PostgresError(cause)


def _refusal(error: Exception, schema: str) -> str:
    said = str(error).partition("ERROR:")[2].strip().partition("\n")[0]
    if not said:
        return "the connection broke."
    said = re.sub("for database .*", "for the database", said)
    return (
        f"the server said: {said}. See that the login may create tables in the schema {schema!r}, "
        "and that no view or constraint of yours stands in the way."
    )


def _statements(sql: str) -> list[str]:
    """In our SQL files, a semicolon ends a line only after a statement."""
    return [statement for statement in sql.split(";\n") if statement.strip()]


def _machine_columns(tables: Sequence[Published]) -> list[str]:
    machines = next(each for each in tables if each.name == "machines")
    return list(column_types(machines.scan().collect_schema()))


class _Schema:
    """Its manifest is its own table _receipts, so a new or restored database gets what it lacks."""

    def __init__(self, cursor: Any, name: str) -> None:
        self._cursor, self._name = cursor, name
        self._run(
            "SET LOCAL standard_conforming_strings = on",
            "SET LOCAL client_encoding = 'UTF8'",
            f"SET LOCAL lock_timeout = '{_LOCK_SECONDS}s'",
            f"SET LOCAL search_path = {identifier(name)}",
        )
        # CREATE SCHEMA IF NOT EXISTS would need the right to create one even if it does.
        if not self._rows(f"SELECT 1 FROM pg_namespace WHERE nspname = {literal(name)}"):
            self._run(f"CREATE SCHEMA {identifier(name)}")
        self._columns = self._relations()
        if "_receipts" not in self._columns:
            self._run(*_statements(query("postgres/manifest")))
        self._run("LOCK TABLE _receipts IN EXCLUSIVE MODE")
        self._manifest = dict(self._rows("SELECT name, content FROM _receipts"))
        self._made_with = self._manifest.pop(_SETTINGS, None)

    def counted_hours(self, made_with: str) -> float | None:
        """Those that it holds, if they are from settings with this fingerprint."""
        if made_with != self._made_with or "readiness" not in self._columns:
            return None
        return self._rows(query("postgres/counted_hours"))[0][0]

    def prepare(self, tables: Sequence[Published]) -> bool:
        """Make the changes that lock readers out, which must not wait for the load to commit.

        Returns whether there were any.
        """
        statements = [
            f"ALTER TABLE {identifier(name)} REPLICA IDENTITY FULL"
            for (name,) in self._rows(query("postgres/without_identity"))
            if name in self._manifest
        ]
        for each in (each for each in tables if each.name in self._columns.keys() & self._manifest):
            wanted = column_types(each.scan().collect_schema())
            is_same_table = not (each.asset and self._owner(each.name))
            statements += [
                f"ALTER TABLE {identifier(each.name)} ADD COLUMN {identifier(column)} {kind}"
                for column, kind in wanted.items()
                if is_same_table and column not in self._columns[each.name]
            ]
        self._run(*statements)
        return bool(statements)

    def update(self, tables: Sequence[Published], made_with: str) -> list[str]:
        taken = {name for name in self._columns if not self._owner(name)}
        taken |= {each.name for each in tables if each.asset}
        tables = [t if t.asset else replace(t, name=free_name(t.table.name, taken)) for t in tables]
        owners = {each.name: each.table.name for each in tables if not each.asset}
        owners |= {free_name(view, taken): view for view in VIEWS}
        self._follow_names(owners)
        grants = self._let_go_of_attributes(tables, taken)
        views = views_over(tables, taken, self._columns_to_view(tables), self._manifest)

        contents = {each.name: file_version(each.file) for each in tables}
        contents |= {view.name: hashlib.sha256(view.sql.encode()).hexdigest() for view in views}
        later = {n: own for n, own in owners.items() if own not in RESERVED and n in contents}
        contents |= {name: f"{own}={contents[name]}" for name, own in later.items()}
        if foreign := sorted(contents.keys() & self._columns.keys() - self._manifest.keys()):
            raise PostgresError(
                f"the schema {self._name!r} has a {foreign[0]} that fleet-readiness did not make. "
                "Rename it, or choose another schema."
            )
        stale = {
            name: content
            for name, content in contents.items()
            if name not in self._columns or self._manifest[name] != content
        }
        changed = [each for each in tables if each.name in stale]
        for each in changed:
            self._load(each)
        for each in changed:  # Last, since it locks readers out until the commit.
            self._drop_old_columns(each)
        self._create([view for view in views if view.name in stale])
        self._run(*grants)
        stale |= {} if made_with == self._made_with else {_SETTINGS: made_with}
        for name, content in stale.items():
            self._run(
                f"INSERT INTO _receipts VALUES ({literal(name)}, {literal(content)}) "
                "ON CONFLICT (name) DO UPDATE SET content = excluded.content"
            )
        for name in sorted(self._manifest.keys() - contents.keys()):
            self._withdraw(name)
        return [each.name for each in changed]

    def _let_go_of_attributes(self, tables: Sequence[Published], taken: set[str]) -> list[str]:
        """Our views with an attribute that has gone are dropped, unless a user's view needs them.

        Returns the statements that give their grants back.
        """
        wanted = _machine_columns(tables)
        if self._columns.get("machines", {}).keys() <= set(wanted):
            return []
        grants = []
        for view in (
            view
            for view in views_over(tables, taken, present=self._manifest)
            if view.has_attributes
        ):
            grants += [
                row[0]
                for row in self._rows(query("postgres/grants").format(view=literal(view.name)))
            ]
            self._drop_unless_needed(f"DROP VIEW IF EXISTS {view.name}")
        self._columns = self._relations()
        return grants

    def _columns_to_view(self, tables: Sequence[Published]) -> list[str]:
        """A view cannot lose a column or change their order, so those that it has come first."""
        held = [name for (name,) in self._rows(query("postgres/viewed_attributes"))]
        present = [*self._columns.get("machines", {})]
        wanted = _machine_columns(tables)
        return [
            *(n for n in present if n in held or n in wanted),
            *(n for n in wanted if n not in present),
        ]

    def _create(self, views: Sequence[View]) -> None:
        self._run(*(statement for view in views for statement in _statements(view.sql)))
        columns = self._relations()
        self._run(*(comment for view in views for comment in view.comments(columns[view.name])))

    def _relations(self) -> dict[str, dict[str, str]]:
        """The columns of each table and view, in their order, with their types."""
        columns: dict[str, dict[str, str]] = {}
        for relation, column, kind in self._rows(query("postgres/columns")):
            columns.setdefault(relation, {})[column] = kind
        return columns

    def _owner(self, name: str) -> str:
        """Which of our tables or views stands under a name that is not reserved, if any does."""
        return self._manifest.get(name, "").rpartition("=")[0]

    def _follow_names(self, owners: dict[str, str]) -> None:
        """Rename what has had to give way to a user's table, so that the views on it last."""
        present = {self._owner(name): name for name in self._columns}
        for name, own in owners.items():
            if (former := present.get(own, name)) != name:
                self._run(
                    f"ALTER TABLE {identifier(former)} RENAME TO {identifier(name)}",
                    f"DELETE FROM _receipts WHERE name = {literal(former)}",
                )
                self._columns[name], self._manifest[name] = self._columns.pop(former), ""
                del self._manifest[former]

    def _load(self, each: Published) -> None:
        name, rows = each.name, each.scan()
        wanted = column_types(rows.collect_schema())
        if name in self._columns:
            self._run(f"DELETE FROM {identifier(name)}")
            self._alter(name, wanted)
        else:
            columns = ", ".join(f"{identifier(column)} {kind}" for column, kind in wanted.items())
            self._run(f"CREATE TABLE {identifier(name)} ({columns})")
            # A table that is replicated and has no key refuses DELETE without this.
            self._run(f"ALTER TABLE {identifier(name)} REPLICA IDENTITY FULL")
        self._run(*each.comments())
        for batch in in_batches(rows, _ROWS_AT_ONCE):
            arrow = for_loading(batch.collect()).to_arrow()
            self._cursor.adbc_ingest(name, arrow, mode="append", db_schema_name=self._name)

    def _alter(self, name: str, wanted: dict[str, str]) -> None:
        present, alter = self._columns[name], f"ALTER TABLE {identifier(name)}"
        for column, kind in wanted.items():
            if column not in present:
                self._run(f"{alter} ADD COLUMN {identifier(column)} {kind}")
            elif present[column] != kind:
                self._run(f"{alter} ALTER COLUMN {identifier(column)} TYPE {kind} USING NULL")

    def _drop_old_columns(self, each: Published) -> None:
        """A column that has gone stays, empty, while a user's view needs it."""
        wanted = column_types(each.scan().collect_schema())
        for column in sorted(self._columns.get(each.name, {}).keys() - wanted.keys()):
            self._drop_unless_needed(
                f"ALTER TABLE {identifier(each.name)} DROP COLUMN {identifier(column)}"
            )

    def _withdraw(self, name: str) -> None:
        """A result whose file was deleted. Likewise it stays, empty, while a view needs it."""
        table, entry = identifier(name), f"WHERE name = {literal(name)}"
        self._drop_unless_needed(f"DROP TABLE IF EXISTS {table}")
        if self._rows(f"SELECT 1 WHERE to_regclass({literal(table)}) IS NOT NULL"):
            self._run(f"DELETE FROM {table}", f"UPDATE _receipts SET content = '' {entry}")
        else:
            self._run(f"DELETE FROM _receipts {entry}")

    def _drop_unless_needed(self, drop: str) -> None:
        """In a block of the server's, since the driver cannot roll back to a savepoint."""
        block = f"BEGIN {drop}; EXCEPTION WHEN dependent_objects_still_exist THEN NULL; END"
        self._run(f"DO {literal(block)}")

    def _run(self, *texts: str) -> None:
        for text in texts:
            self._cursor.adbc_statement.set_sql_query(text)
            self._cursor.adbc_statement.execute_update()

    def _rows(self, text: str) -> list[Any]:
        self._cursor.execute(text)
        return self._cursor.fetchall()
