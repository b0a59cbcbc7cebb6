"""Logs printed as PDF.

1. `document` turns a file that passes the `checks` into a `page` at a time, from its `characters`
   and `drawings`.
2. `names` finds the wanted columns, or `guess` picks some, and `header` the rest of their header.
3. `columns` and `table` learn the layout under it, by what `wording` makes of each text.
4. `records` gathers lines, with `wrapping` where no rules part them, and `verdicts` picks the rows
   by what each `entry` looks like.
5. `sheets` follows the table and the `heading` above it across pages, and fills the `candidates`.
"""

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers.pdf.document import read_pages
from fleet_readiness.pipelines.readers.pdf.guess import likeliest_columns
from fleet_readiness.pipelines.readers.pdf.page import Page
from fleet_readiness.pipelines.readers.pdf.sheets import Log
from fleet_readiness.pipelines.readers.reader import Reader, Request, Sheet, column_key

_PAGES_TO_GUESS_FROM = 5


def read(path: Path, request: Request) -> Iterator[Sheet]:
    pages = read_pages(path)
    first = list(islice(pages, _PAGES_TO_GUESS_FROM))
    wanted = request.wanted or likeliest_columns(first)[0]
    if not wanted:
        raise UnreadableFileError(_why_no_table(first, ()))
    log = Log(wanted)
    for page in chain(first, pages):
        log.add(page)
    if not log.has_header:
        raise UnreadableFileError(_why_no_table(first, request.wanted))
    return log.sheets()


def _why_no_table(pages: list[Page], wanted: tuple[str, ...]) -> str:
    if any(page.is_picture for page in pages) and all(len(page.lines) <= 2 for page in pages):
        return "it is scanned: its pages are pictures, with no text. Export it from its program."
    if not any(page.lines for page in pages):
        return "it is empty: its pages have no text. Export it again."
    names = likeliest_columns(pages)[1] if wanted else []
    if not names:
        sought = f" with the columns {_listed(wanted)}" if wanted else ""
        return f"it has no table{sought}. A log needs a header, and times or durations under it."
    missing = [name for name in wanted if column_key(name) not in set(map(column_key, names))]
    return (
        f"no table has the columns {_listed(missing or wanted)}. The one most like a log has "
        f"{_listed(names)}. Name those in the source."
    )


def _listed(names: list[str] | tuple[str, ...]) -> str:
    return ", ".join(f"'{name}'" for name in names)


READER = Reader("pdf", (".pdf",), read, typed=False)
