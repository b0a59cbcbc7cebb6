"""The warehouse's side of ingest: the readings, their events and their problems."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from operator import attrgetter

import duckdb
import polars as pl
import pyarrow as pa

from fleet_readiness.pipelines.ingest.reading.readings import Attempt, Reading
from fleet_readiness.pipelines.queries import identifier, literal, query
from fleet_readiness.pipelines.warehouse import use_threads
from fleet_readiness.transforms.problems.findings import problem_rows

_COLUMNS = ("file_id", "row", "machine", "label", "started_at", "ended_at", "cause")
_FIELDS = [field.name for field in fields(Reading)]


class WarehouseWriter:
    """All changes are one transaction, so a run that is cut short leaves the last state whole."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        self._stored = connection.sql(f"SELECT {', '.join(_FIELDS)} FROM readings").pl()
        self.last_id = connection.sql("SELECT last_file_id FROM warehouse").fetchall()[0][0]
        self._is_writing = False

    def readings(self) -> list[Reading]:
        return [Reading(*row) for row in self._stored.iter_rows()]

    def new_id(self) -> int:
        self.last_id += 1
        return self.last_id

    def store(self, events: pl.DataFrame) -> None:
        columns = [identifier(name) for name in events.columns if name in _COLUMNS]
        if "kept" in events.columns:
            names = events["kept"].struct.fields
            kept = ", ".join(f"{literal(name)}: kept.{identifier(name)}" for name in names)
            columns.append(f"MAP {{{kept}}} AS kept")
        if details := [c.name for c in events if c.name not in (*_COLUMNS, "kept") and c.count()]:
            is_given = " OR ".join(f"{identifier(name)} IS NOT NULL" for name in details)
            values = ", ".join(f"'{name}': {identifier(name)}::VARCHAR" for name in details)
            columns.append(f"CASE WHEN {is_given} THEN MAP {{{values}}} END AS details")
        self._write(
            f"INSERT INTO raw_events BY NAME SELECT {', '.join(columns)} FROM given", events
        )

    def commit(self, readings: Sequence[Reading], attempts: Sequence[Attempt]) -> None:
        """Keep just these readings, of which those of the attempts are new."""
        rows = list(map(attrgetter(*_FIELDS), sorted(readings, key=attrgetter("file_id"))))
        if not self._is_writing and rows == self._stored.sort("file_id").rows():
            return
        problems = problem_rows(problem for a in attempts for problem in a.problems).drop("file")
        ids = pl.Series(
            "file_id", [a.reading.file_id for a in attempts for _ in a.problems], pl.Int32
        )
        self._write("INSERT INTO reading_problems BY NAME FROM given", problems.hstack([ids]))
        kept = pl.DataFrame(rows, self._stored.schema, orient="row")
        self._write(query("warehouse/keep_readings"), kept)
        self._connection.execute("UPDATE warehouse SET last_file_id = ?", [self.last_id])
        use_threads(self._connection, 1.0)
        self._connection.execute("COMMIT")
        self._is_writing = False

    def abandon(self) -> None:
        if self._is_writing:
            with suppress(duckdb.Error):  # The failure that brought us here may have ended it.
                self._connection.execute("ROLLBACK")

    def problems(self) -> pl.DataFrame:
        return self._connection.sql("FROM reading_problems").pl()

    def ask(self, name: str, readings: Sequence[Reading]) -> pl.DataFrame:
        """Run a query on the stored events, to which these readings are `files`."""
        files = [(reading.file_id, reading.file) for reading in readings]
        schema = {"file_id": pl.Int32, "file": pl.String}
        self._connection.register("files", pl.DataFrame(files, schema, orient="row"))
        answer = self._connection.sql(query(name)).pl()
        self._connection.unregister("files")
        return answer

    def select(self, name: str, **parameters: object) -> pl.DataFrame:
        return self._connection.sql(query(name), params=parameters).pl()

    def change(self, name: str, given: pl.DataFrame | None = None, /, **parameters: object) -> None:
        self._begin()
        if given is not None:
            self._connection.register("given", given)
        self._connection.execute(query(name), parameters)

    def rows(self, sql: str) -> pl.DataFrame:
        """Of a statement that leaves the warehouse as it is."""
        answer = self._connection.sql(sql)
        return pl.DataFrame() if answer is None else answer.pl()

    def run(self, sql: str) -> None:
        self._begin()
        self._connection.execute(sql)

    def _begin(self) -> None:
        if not self._is_writing:
            use_threads(self._connection, 0.5)  # The other cores go on reading.
            self._connection.execute("BEGIN")
            self._is_writing = True

    def _write(self, sql: str, given: pl.DataFrame) -> None:
        self._begin()
        # The transaction would hold on to a frame until its end, but a stream is spent.
        table = given.to_arrow(compat_level=pl.CompatLevel.newest())
        batches = (batch for batch in table.to_batches())
        self._connection.register("given", pa.RecordBatchReader.from_batches(table.schema, batches))
        self._connection.execute(sql)
        self._connection.unregister("given")
