"""Ingest a folder of files without the stages after it."""

import polars as pl

from fleet_readiness.pipelines.ingest.project import ingest
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.warehouse import open_warehouse

INTERVALS = 'machine = "machine"\nstate = "state"\nstart = "start"\nend = "end"\n'
CHANGES = 'machine = "machine"\nstate = "state"\nstart = "start"\n'
DURATIONS = CHANGES + 'duration = "duration"\n'


def configure(project, keys, path="logs/*", timezone="UTC"):
    source = f"path = '{path}'\n{keys}" if path else keys
    head = f'timezone = "{timezone}"\n[states]\nready = ["run"]\n'
    project.write("readiness.toml", f"{head}[[sources]]\n{source}")


class Result:
    """Ingests the project, and holds what then counts."""

    def __init__(self, project, **options):
        settings = load_settings(project.folder)
        with open_warehouse(settings.warehouse) as connection:
            ingested = ingest(settings, connection, **options)
            events = connection.sql("FROM raw_events").pl()
        self.files, self.problems = ingested.files, ingested.problems
        self.stored_rows = events.height
        events = events.join(self.files.select("file_id", "source", "file"), "file_id")
        self.events = events.drop("file_id").sort("source", "file", "row", "started_at")

    def times(self, spelled="%m-%d %H:%M", file=None):
        """Each row's start and end, in UTC."""
        events = self.events.filter(file=file) if file else self.events
        return events.select(pl.col("started_at", "ended_at").dt.to_string(spelled)).rows()

    def messages(self, kind):
        return self.problems.filter(kind=kind)["message"].to_list()

    def rejected(self):
        return dict(self.problems.filter(kind="rejected_row").select("row", "message").rows())

    def statuses(self):
        return dict(self.files.select("file", "status").rows())

    def content(self):
        ids = ("file_id", "changed_at_id", "gone_after_id")  # Each warehouse gives out its own.
        files = self.files.drop(*ids, "reading", "cause_fingerprint", "shows_day_first")
        return self.events.rows(), files.rows(), self.problems.rows()


def ingested(project, keys, files, **settings):
    """`files` is one file's content, or several by name."""
    for name, content in (files if isinstance(files, dict) else {"log.csv": files}).items():
        project.write(f"logs/{name}", content)
    configure(project, keys, **settings)
    return Result(project)
