"""The tables that ingest makes, and all analyses start from."""

from fleet_readiness.pipelines.engine.table import (
    COUNT,
    FLAG,
    INSTANT,
    MACHINE,
    TEXT,
    Column,
    Table,
    problems_of,
)

SOURCE = Column("source", TEXT, "The source's name, by default its path in the settings.")
FILE = Column("file", TEXT, "The file's path, relative to the project where it lies in it.")
IN_SERVICE = Column("in_service", INSTANT, "When the register says that the machine began.")
OUT_OF_SERVICE = Column("out_of_service", INSTANT, "When the register says that it retired.")
WINDOW = (
    Column("window_start", INSTANT, "The start of the time that the machine's source speaks of."),
    Column("window_end", INSTANT, "The end of that time."),
)
_FILE_COLUMNS = (
    SOURCE,
    FILE,
    Column("format", TEXT, "The reader that read the file."),
    Column("status", TEXT, "read, unreadable, or gone (its rows are kept until --prune)."),
    Column("rows_read", COUNT, "Rows found: used + filtered + dropped + rejected."),
    Column("rows_filtered", COUNT, "Rows that the source's where left out."),
    Column("rows_rejected", COUNT, "Rows that could not be read; problems has the first 10,000."),
)

RAW_EVENTS = Table(
    "raw_events",
    "One row for each readable row of the logs, followed by the columns named in keep, as text.",
    (
        MACHINE,
        Column("label", TEXT, "The state as the log spells it."),
        Column("started_at", INSTANT, "When the row begins."),
        Column("ended_at", INSTANT, "When it ends; null if the log does not say."),
        SOURCE,
        FILE,
        Column("row", COUNT, "The row's number in its file."),
    ),
    published=False,
    open_ended=True,
)

MACHINE_WINDOWS = Table(
    "machine_windows",
    "One row for each machine and source of it: the time that the source speaks of.",
    (
        MACHINE,
        SOURCE,
        *WINDOW,
        IN_SERVICE,
        OUT_OF_SERVICE,
        Column("start_given", FLAG, "Whether since or a service date sets the start."),
        Column("end_given", FLAG, "Whether until or a service date sets the end."),
    ),
    order=("machine", "source"),
    published=False,
)

MACHINES = Table(
    "machines",
    "One row for each machine of the logs or the register, then the register's attributes.",
    (
        MACHINE,
        SOURCE,
        IN_SERVICE,
        OUT_OF_SERVICE,
        *WINDOW,
        Column("rows", COUNT, "The machine's readable rows."),
        Column("first_row_at", INSTANT, "The earliest time in its rows."),
        Column("last_row_at", INSTANT, "The latest time in its rows."),
    ),
    order=("machine",),
    open_ended=True,
)

INGESTED_FILES = Table(
    "ingested_files",
    "One row for each source and file, as far as ingest can account for its rows.",
    _FILE_COLUMNS,
    order=("source", "file"),
    published=False,
)

INGEST_PROBLEMS = problems_of("ingest")

LOADED = (RAW_EVENTS, MACHINE_WINDOWS, MACHINES, INGESTED_FILES, INGEST_PROBLEMS)
