"""The tables that ingest makes, and all analyses start from."""

from dataclasses import dataclass
from typing import Self

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.fields import DETAILS, NOTES
from fleet_readiness.transforms.sameness.precedence import PLACE

SOURCE = col.text("source", "The source's name, by default its path in the settings.")
FILE = col.text("file", "The file's path, relative to the project where it lies in it.")
IN_SERVICE = col.instant("in_service", "When the register says that the machine began.")
OUT_OF_SERVICE = col.instant("out_of_service", "When the register says that it retired.")
WINDOW = (
    col.instant("window_start", "The start of the time that the machine's source speaks of."),
    col.instant("window_end", "The end of that time."),
)
FILE_COLUMNS = (
    SOURCE,
    FILE,
    col.text("format", "The reader that read the file."),
    col.text("status", "read, unreadable, or gone (its rows are kept until --prune)."),
    col.count("rows_read", "Rows found: used + filtered + dropped + rejected."),
    col.count("rows_filtered", "Rows that the source's where left out."),
    col.count("rows_rejected", "Rows that could not be read; problems has the first 10,000."),
)

RAW_EVENTS = Table(
    "raw_events",
    "One row for each readable row of the logs, followed by the columns named in keep, as text, "
    "and by the further fields that a source sets. Totals add total_seconds.",
    col.MACHINE,
    col.text("label", "The state as the log spells it."),
    col.instant("started_at", "When the row begins."),
    col.instant("ended_at", "When it ends; null if the log does not say."),
    SOURCE,
    FILE,
    col.count("row", "The row's number in its file; null if it has vanished from there."),
    published=False,
    open_ended=True,
)

MACHINE_WINDOWS = Table(
    "machine_windows",
    "One row for each machine and source of it: the time that the source speaks of.",
    col.MACHINE,
    SOURCE,
    *WINDOW,
    IN_SERVICE,
    OUT_OF_SERVICE,
    col.flag("start_given", "Whether since or a service date sets the start."),
    col.flag("end_given", "Whether until or a service date sets the end."),
    order=("machine", "source"),
    published=False,
)

MACHINES = Table(
    "machines",
    "One row for each machine of the logs or the register, then the register's attributes.",
    col.MACHINE,
    SOURCE,
    IN_SERVICE,
    OUT_OF_SERVICE,
    *WINDOW,
    col.count("rows", "The machine's readable rows."),
    col.instant("first_row_at", "The earliest time in its rows."),
    col.instant("last_row_at", "The latest time in its rows."),
    order=("machine",),
    open_ended=True,
)

INGESTED_FILES = Table(
    "ingested_files",
    "One row for each source and file, as far as ingest can account for its rows.",
    *FILE_COLUMNS,
    col.count("rows_replaced", "Rows that a later one with their id replaces; null if none."),
    col.flag("lacks_day_order", "Whether it is unreadable for want of day_first."),
    order=("source", "file"),
    published=False,
)

INGEST_PROBLEMS = problems_of("ingest")

LOADED = (RAW_EVENTS, MACHINE_WINDOWS, MACHINES, INGESTED_FILES, INGEST_PROBLEMS)


_TYPES = DETAILS | PLACE
_NOTED = [name for name in (*NOTES, *PLACE) if name != "total_seconds"]


@dataclass(frozen=True)
class EventColumns:
    """The names in raw_events of the `kept` columns, and of the `details` that a source sets.

    A kept column has the first claim to its name.
    """

    kept: dict[str, str]
    details: dict[str, str]

    @classmethod
    def of(cls, settings: Settings) -> Self:
        kept = list(dict.fromkeys(name for source in settings.sources for name in source.keep))
        details = [n for n in DETAILS if any(n in source.details for source in settings.sources)]
        names = RAW_EVENTS.free_names([*kept, *details])
        return cls(
            dict(zip(kept, names[: len(kept)], strict=True)),
            dict(zip(details, names[len(kept) :], strict=True)),
        )

    @property
    def stored(self) -> dict[str, str]:
        """The name in raw_events of each detail, and of all that is noted of a row."""
        return self.details | {name: col.PRIVATE + name for name in _NOTED}

    @property
    def schema(self) -> dict[str, pl.DataType]:
        details = {name: _TYPES[field] for field, name in self.stored.items()}
        return {**RAW_EVENTS.schema, **dict.fromkeys(self.kept.values(), col.TEXT), **details}

    def own(self, raw_events: pl.LazyFrame) -> pl.LazyFrame:
        """Without the kept columns, and with every field under its name, null if it is not set."""
        unset = {name: pl.lit(None, dtype) for name, dtype in _TYPES.items()}
        return raw_events.select(*RAW_EVENTS.schema, **unset | self.stored)

    def only_kept(self, raw_events: pl.LazyFrame) -> pl.DataFrame:
        """By position, since a user's name may look like a pattern."""
        places = range(len(RAW_EVENTS.columns), len(self.schema))[: len(self.kept)]
        return raw_events.select(pl.nth(places)).collect()
