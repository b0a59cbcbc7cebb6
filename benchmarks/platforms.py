"""`analyse` beside `readiness run`, and a night of a table with a cursor."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import duckdb
import polars as pl

from benchmarks.figure import Figure
from benchmarks.processes import compared, cost_of, first_run, logged, simulate

_ANALYSE = """
import sys, tomllib, polars, fleet_readiness
states = tomllib.load(open(sys.argv[1], "rb"))["states"]
fleet_readiness.analyse(polars.read_parquet(sys.argv[2]), states)
"""


def measure(folder: Path) -> Iterator[Figure]:
    small = simulate(folder / "small", machines=12, days=30)
    _events(small).write_parquet(events := folder / "events.parquet")
    ours = cost_of(sys.executable, "-c", _ANALYSE, small / "readiness.toml", events, repeats=5)
    yield compared("`analyse` / `run`, 10,000 rows", ours, first_run(small, 5), "≤ 0.5")
    yield _night(simulate(folder / "table", machines=100, days=366))


def _events(project: Path) -> pl.DataFrame:
    rows = pl.read_csv(project / "logs/*.csv", try_parse_dates=True)
    end = pl.col("start") + pl.duration(seconds="seconds")
    return rows.select("machine", "state", started_at="start", ended_at=end)


def _night(project: Path) -> Figure:
    """A year's rows, and then a day's."""
    settings = project / "readiness.toml"
    table = 'table = "log"\ndatabase = "mes.duckdb"\ncursor = "start"\nlookback_hours = 1'
    settings.write_text(settings.read_text("utf-8").replace('path = "logs/*.csv"', table), "utf-8")
    rows, added = f"FROM '{project}/logs/*.csv' WHERE year(start)", []
    for statement in (f"CREATE TABLE log AS {rows} = 2025", f"INSERT INTO log {rows} = 2026"):
        with duckdb.connect(project / "mes.duckdb") as database:
            added += database.execute(statement).fetchall()[0]
        (count,) = re.findall(r"rows fetched from log: (.*)", logged(project))
    fetched = int(count.replace(",", ""))
    detail = f"{fetched:,} / {added[1]:,}, of {sum(added):,} in the table"
    return Figure("rows that a night fetches / new rows", fetched / added[1], "near 1", detail)
