"""A reader for a made-up controller's log, whose lines are `time machine -> state`."""

import re
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from fleet_readiness import Reader, Request, Sheet, UnreadableFileError

_LINE = re.compile(r"(\S+) (\S+) -> (.+)")


def read(path: Path, request: Request) -> Iterator[Sheet]:
    header, *lines = path.read_text(encoding="latin-1").splitlines() or [""]
    if header != "PLC LOG":
        raise UnreadableFileError("it does not begin with PLC LOG. Export it again.")
    matches = {number: _LINE.fullmatch(line) for number, line in enumerate(lines, 2) if line}
    rows = {number: match.groups() for number, match in matches.items() if match}
    columns = dict.fromkeys(["time", "machine", "state"], pl.String)
    yield Sheet(
        pl.DataFrame(list(rows.values()), columns, orient="row"),
        rows=list(rows),
        rejected=tuple((n, "it is not `time machine -> state`.") for n in matches if n not in rows),
    )


READER = Reader(
    "plc", (".plc",), read, defaults={"machine": "machine", "state": "state", "start": "time"}
)
