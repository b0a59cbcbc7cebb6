"""Follows the log from page to page, and cuts it into sheets: rows that share one heading."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from fleet_readiness.pipelines.readers.pdf.candidates import Candidate, sheets_of_log
from fleet_readiness.pipelines.readers.pdf.header import Header, find_headers
from fleet_readiness.pipelines.readers.pdf.heading import Heading
from fleet_readiness.pipelines.readers.pdf.page import Line, Page, as_lines, joined, spelled
from fleet_readiness.pipelines.readers.pdf.records import Body, Record
from fleet_readiness.pipelines.readers.pdf.table import PrintedTable, learn_table
from fleet_readiness.pipelines.readers.pdf.verdicts import Judge, Progress, Verdict
from fleet_readiness.pipelines.readers.pdf.wording import is_page_furniture, without_figures
from fleet_readiness.pipelines.readers.reader import Sheet, column_key
from fleet_readiness.pipelines.readers.totals import mentions_total


@dataclass
class _Run:
    """A header, and the table under it once that has a row."""

    header: Header
    title: str
    progress: Progress
    earlier_rows: list[Line]
    table: PrintedTable | None = None


class Log:
    """Takes the pages in order. Rows are numbered through the whole document."""

    def __init__(self, wanted: Sequence[str]) -> None:
        self._wanted = wanted
        self._candidates: list[Candidate] = []
        self._runs: list[_Run] = []
        self._heading = Heading()
        self._running_heads: set[tuple[int, str]] = set()
        self._labels: set[str] = set()
        self._count = 0
        self._pending: list[Line] = []  # Text since the last row.
        self._aside: list[Line] = []

    @property
    def has_header(self) -> bool:
        return bool(self._runs)

    def sheets(self) -> Iterator[Sheet]:
        return sheets_of_log(self._candidates)

    def add(self, page: Page) -> None:
        first_candidate = len(self._candidates)
        self._pending, self._aside = [], []
        bands = find_headers(page, self._wanted, [run.header for run in self._runs])
        ends = [min(header.top - header.rise for header in band) for band in bands]
        lines = _between(page, -math.inf, min(ends, default=math.inf))
        if not any(run.progress.is_closed for run in self._runs):
            self._pending = list(takewhile(self._is_running_head, lines))
        self._read(lines[len(self._pending) :], page, False)
        for band, end in zip(bands, [*ends[1:], math.inf], strict=False):
            lines = _between(page, max(header.bottom for header in band) + 1, end)
            self._runs = [self._new_run(header) for header in band]
            self._read(lines, page, True)
        if page.is_picture:
            self._reject(page, "it is a scanned picture, which cannot be read. Export it as text.")
        candidates = self._candidates[first_candidate:]
        for candidate in candidates:
            candidate.text += [*map(spelled, self._pending + self._aside), page.aside]
        if any(candidate.rows for candidate in candidates):
            self._heading.renew_from_foot(self._pending)
        else:
            self._renew_heading()

    def _is_running_head(self, line: Line) -> bool:
        return _imprint(line) in self._running_heads and not any(
            t.text in self._labels for t in line
        )

    def _new_run(self, header: Header) -> _Run:
        alike = [run.table for run in self._runs if run.table and run.header.cells is header.cells]
        progress = Progress(self._labels)
        title = spelled(self._pending[-1]) if self._pending else ""
        return _Run(header, title, progress, alike[0].sample if alike else [])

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
        is_new = run.table is None
        run.table = run.table or learn_table(run.header, lines, page, run.earlier_rows)
        if run.table is None:
            self._note_unplaced(run, lines, page, under_header)
            return
        body = Body(lines, run.table, page)
        if not under_header and (moved := self._moved(run, body, lines, page)):
            run.table, body, is_new = moved, Body(lines, moved, page), True
        if is_new and (rows := body.records_of(run.table.sample)):
            run.table.relearn([record.cells() for record in rows])
        candidate: Candidate | None = None
        above = len(self._pending)
        entries = list(Judge(run.table, body, page, run.progress, under_header).verdicts())
        for verdict, record in entries:
            if verdict is Verdict.ROW:
                if candidate is None or self._pending:
                    self._take_beside(body, record, above)
                    candidate, above = self._begin_candidate(run, run.table, page), 0
                self._count += 1
                candidate.rows[self._count] = record.cells()
            elif verdict is Verdict.REST_OF_ROW and self._runs_on_to(page, run.table):
                self._complete_last_row(record)
            elif verdict is Verdict.TEXT:
                self._pending += record.lines()
            elif verdict is Verdict.ASIDE or (
                verdict is Verdict.REST_OF_ROW and not record.pieces.keys() & run.table.wanted
            ):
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

    def _moved(self, run: _Run, body: Body, lines: list[Line], page: Page) -> PrintedTable | None:
        table = run.table
        assert table
        fits = any(
            record.anchor
            and (table.is_ruled_at(record.mark.middle, page) or not table.borders)
            and len(cells := {i: t for i, t in record.cells().items() if i in table.wanted}) > 1
            and all(table.agrees(i, t) and table.lines_up(i, t) for i, t in cells.items())
            for record in body.records
        )
        # Sums by state, after a total, could pass for a log with one column of times.
        has_ended = run.progress.is_followed or (run.progress.is_closed and table.clocks_a_row < 2)
        return None if fits or has_ended else table.moved_to(lines, page)

    def _note_unplaced(self, run: _Run, lines: list[Line], page: Page, under_header: bool) -> None:
        """Under a header whose rows were not recognised, nothing that could be one is dropped."""
        header, y = run.header, run.header.bottom
        for line in lines:
            is_close = under_header and line[0].y - y < 3 * line[0].size
            filled = sum(map(header.has_near_wanted, line))
            text = spelled(line)
            if is_close and filled > 1 and not (mentions_total(text) or is_page_furniture(text)):
                self._reject(page, _doubt(text))
                y = line[0].y
            else:
                self._pending.append(line)

    def _renew_heading(self) -> None:
        self._heading.renew(self._pending)
        self._running_heads.update(map(_imprint, self._pending))
        self._pending = []

    def _begin_candidate(self, run: _Run, table: PrintedTable, page: Page) -> Candidate:
        self._renew_heading()
        lines = self._heading.lines
        if len(self._runs) > 1:
            lines = [run.header.clip(line) for line in lines] + lines
        candidate = Candidate(
            page.number, _names(table), list(map(spelled, lines)), title=run.title
        )
        candidate.header = tuple(cell.text for cell in run.header.cells)
        if len(table.value_columns) == 1:
            candidate.label_columns = tuple(set(table.wanted) - set(table.value_columns))
        self._candidates.append(candidate)
        return candidate

    def _runs_on_to(self, page: Page, table: PrintedTable) -> bool:
        last = self._candidates[-1] if self._candidates else None
        return bool(
            last and last.rows and (last.page + 1, last.names) == (page.number, _names(table))
        )

    def _complete_last_row(self, rest: Record) -> None:
        row = next(reversed(self._candidates[-1].rows.values()))
        for index, text in rest.cells().items():
            below = text._replace(y=math.inf)
            row[index] = joined([row[index], below]) if index in row else text

    def _reject(self, page: Page, cause: str) -> None:
        if not self._candidates or self._candidates[-1].page != page.number:
            names = list({column_key(name): name for name in self._wanted}.values())
            text = list(map(spelled, self._pending + self._heading.lines))
            self._candidates.append(Candidate(page.number, names, text))
        self._count += 1
        self._candidates[-1].rejected.append((self._count, cause))


def _doubt(text: str) -> str:
    return (
        f"'{text[:120]}' looks like a row, but cannot be placed in the table's columns or under "
        "its header. If it is one, export the log as CSV or as a workbook."
    )


def _imprint(line: Line) -> tuple[int, str]:
    return round(line[0].y), without_figures(spelled(line))


def _between(page: Page, top: float, bottom: float) -> list[Line]:
    return [line for line in page.lines if top < line[0].y < bottom]


def _names(table: PrintedTable) -> list[str]:
    """Distinct, with the wanted columns keeping theirs."""
    taken = {column_key(column.name) for column in table.columns if column.is_wanted}
    names = []
    for position, column in enumerate(table.columns, 1):
        is_free = column.is_wanted or column_key(column.name) not in taken
        names.append(column.name if is_free else f"{column.name} ({position})")
        taken.add(column_key(names[-1]))
    return names
