"""Follows the log from page to page, and cuts it into sheets: rows that share one heading."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from pipelines.readers.pdf.header import Header, find_headers
from pipelines.readers.pdf.heading import Heading
from pipelines.readers.pdf.page import Line, Page, Text, as_lines, joined, spelled
from pipelines.readers.pdf.records import Body, Record
from pipelines.readers.pdf.table import Table, learn_table
from pipelines.readers.pdf.verdicts import Judge, Progress, Verdict
from pipelines.readers.pdf.wording import Kind, kind_of, without_figures
from pipelines.readers.reader import Sheet, column_key
from pipelines.readers.totals import mentions_total


@dataclass
class _Draft:
    page: int
    names: list[str]
    text: list[str]
    rows: dict[int, dict[int, Text]] = field(default_factory=dict)
    rejected: list[tuple[int, str]] = field(default_factory=list)

    def sheet(self) -> Sheet:
        columns = {
            name: [row[index].text if index in row else None for row in self.rows.values()]
            for index, name in enumerate(self.names)
        }
        cells = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
        text = "\n".join(filter(None, self.text))
        return Sheet(cells, list(self.rows), text, f"page {self.page}", tuple(self.rejected))


@dataclass
class _Run:
    """A header, and the table under it once that has a row."""

    header: Header
    table: Table | None = None
    progress: Progress = field(default_factory=Progress)


class Log:
    """Takes the pages in order. Rows are numbered through the whole document."""

    def __init__(self, wanted: Sequence[str]) -> None:
        self._wanted = wanted
        self._drafts: list[_Draft] = []
        self._runs: list[_Run] = []
        self._heading = Heading()
        self._seen_headings: set[str] = set()
        self._count = 0
        self._pending: list[Line] = []  # Text since the last row.
        self._aside: list[Line] = []

    @property
    def has_header(self) -> bool:
        return bool(self._runs)

    def sheets(self) -> Iterator[Sheet]:
        return (draft.sheet() for draft in self._drafts)

    def add(self, page: Page) -> None:
        first_draft = len(self._drafts)
        self._pending, self._aside = [], []
        bands = _without_summaries(find_headers(page, self._wanted), page, self.has_header)
        ends = [min(h.top - 0.5 * h.cells[0].size for h in band) for band, _ in bands]
        self._read(_between(page, -math.inf, min(ends, default=math.inf)), page, False)
        for (band, is_log), end in zip(bands, [*ends[1:], math.inf], strict=False):
            lines = _between(page, max(header.bottom for header in band) + 1, end)
            if is_log:
                self._runs = [
                    _Run(each, None, Progress(headings=self._seen_headings)) for each in band
                ]
                self._read(lines, page, True)
            else:
                self._pending += lines
        if page.is_picture:
            self._reject(page, "it is a scanned picture, which cannot be read. Export it as text.")
        drafts = self._drafts[first_draft:]
        for draft in drafts:
            draft.text += [*map(spelled, self._pending + self._aside), page.aside]
        if any(draft.rows for draft in drafts):
            self._heading.renew_from_foot(self._pending)
        else:
            self._renew_heading()

    def _read(self, lines: list[Line], page: Page, under_header: bool) -> None:
        """Twin tables are read from the left, and each under the text above them all."""
        if not self._runs:
            self._pending += lines
        below: list[Line] = []
        for run in self._runs:
            own = [clipped for line in lines if (clipped := self._clip(run, line, under_header))]
            self._read_table(run, own, page, under_header)
            if len(self._runs) > 1:
                below, self._pending = below + self._pending, []
        self._pending += as_lines(text for line in below for text in line)

    def _clip(self, run: _Run, line: Line, under_header: bool) -> Line:
        """A table that runs on may have moved, so it is given the whole width of the page."""
        if len(self._runs) == 1 and not under_header:
            return line
        own = run.header.clip(line)
        if len(self._runs) == 1 and len(own) < len(line):
            self._aside.append([text for text in line if text not in own])
        return own

    def _read_table(self, run: _Run, lines: list[Line], page: Page, under_header: bool) -> None:
        run.table = run.table or learn_table(run.header, lines, page)
        if run.table is None:
            self._note_unplaced(run, lines, page, under_header)
            return
        body = Body(lines, run.table, page)
        if not under_header and (moved := self._moved(run, body, lines, page)):
            run.table, body = moved, Body(lines, moved, page)
        draft: _Draft | None = None
        above = len(self._pending)
        entries = list(Judge(run.table, body, page, run.progress, under_header).verdicts())
        for verdict, record in entries:
            if verdict is Verdict.ROW:
                if draft is None or self._pending:
                    self._take_beside(body, record, above)
                    draft, above = self._begin_draft(run, page), 0
                self._count += 1
                draft.rows[self._count] = record.cells()
            elif verdict is Verdict.REST_OF_ROW and self._drafts and self._drafts[-1].rows:
                self._complete_last_row(record)
            elif verdict is Verdict.TEXT:
                self._pending += record.lines()
            elif verdict is Verdict.ASIDE:
                self._aside += record.lines()
            else:
                self._reject(page, _doubt(str(record)))
        self._take_beside(body, None, above)

    def _take_beside(self, body: Body, row: Record | None, start: int) -> None:
        """Text beyond the table's sides rejoins its lines, unless it stands next to rows."""
        own = [text for line in self._pending[start:] for text in line]
        top = min((text.y for text in own), default=math.inf) if row is None else -math.inf
        bottom = row.heights()[0] - 1 if row else math.inf
        taken = {text for text in body.beside if top - 1 <= text.y < bottom}
        body.beside = [text for text in body.beside if text not in taken]
        self._pending[start:] = as_lines([*own, *sorted(taken)])
        if row is None:
            self._aside += as_lines(body.beside)

    def _moved(self, run: _Run, body: Body, lines: list[Line], page: Page) -> Table | None:
        table = run.table
        assert table
        fits = any(
            record.anchor
            and (table.is_ruled_at(record.mark.middle, page) or not table.borders)
            and len(cells := record.cells()) > 1
            and all(table.agrees(i, t) and table.lines_up(i, t) for i, t in cells.items())
            for record in body.records
        )
        return None if fits or run.progress.is_closed else table.moved_to(lines, page)

    def _note_unplaced(self, run: _Run, lines: list[Line], page: Page, under_header: bool) -> None:
        """Under a header whose rows were not recognised, nothing that could be one is dropped."""
        header, y = run.header, run.header.bottom
        for line in lines:
            is_close = under_header and line[0].y - y < 3 * line[0].size
            filled = sum(any(cell.overlaps(text) for text in line) for cell in header.wanted)
            if is_close and filled > 1 and not mentions_total(spelled(line)):
                self._reject(page, _doubt(spelled(line)))
                y = line[0].y
            else:
                self._pending.append(line)

    def _renew_heading(self) -> None:
        self._heading.renew(self._pending)
        self._seen_headings.update(without_figures(spelled(line)) for line in self._pending)
        self._pending = []

    def _begin_draft(self, run: _Run, page: Page) -> _Draft:
        assert run.table
        self._renew_heading()
        lines = self._heading.lines
        if len(self._runs) > 1:
            lines = [run.header.clip(line) for line in lines] + lines
        self._drafts.append(_Draft(page.number, _names(run.table), list(map(spelled, lines))))
        return self._drafts[-1]

    def _complete_last_row(self, rest: Record) -> None:
        row = next(reversed(self._drafts[-1].rows.values()))
        for index, text in rest.cells().items():
            below = text._replace(y=math.inf)
            row[index] = joined([row[index], below]) if index in row else text

    def _reject(self, page: Page, cause: str) -> None:
        if not self._drafts or self._drafts[-1].page != page.number:
            names = list({column_key(name): name for name in self._wanted}.values())
            text = list(map(spelled, self._pending + self._heading.lines))
            self._drafts.append(_Draft(page.number, names, text))
        self._count += 1
        self._drafts[-1].rejected.append((self._count, cause))


def _doubt(text: str) -> str:
    return (
        f"'{text[:120]}' looks like a row, but cannot be placed in the table's columns or under "
        "its header. If it is one, export the log as CSV or as a workbook."
    )


def _between(page: Page, top: float, bottom: float) -> list[Line]:
    return [line for line in page.lines if top < line[0].y < bottom]


def _names(table: Table) -> list[str]:
    """Distinct, with the wanted columns keeping theirs."""
    taken = {column_key(column.name) for column in table.columns if column.is_wanted}
    names = []
    for position, column in enumerate(table.columns, 1):
        is_free = column.is_wanted or column_key(column.name) not in taken
        names.append(column.name if is_free else f"{column.name} ({position})")
        taken.add(column_key(names[-1]))
    return names


def _without_summaries(
    bands: list[list[Header]], page: Page, has_log: bool
) -> list[tuple[list[Header], bool]]:
    """Each band, and whether it is the log's. A summary by state may have the wanted names too."""

    def is_summary(header: Header) -> bool:
        title = _between(page, header.top - 4 * header.cells[0].size, header.top - 1)[-1:]
        texts = [text for line in title for text in line]
        return all(kind_of(t.text) is Kind.WORDS for t in texts) and any(
            mentions_total(text.text) for text in texts
        )

    return [(band, True) for band in bands]
