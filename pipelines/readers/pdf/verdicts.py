"""Tells the log's rows from totals, notes, footers and the rows of other tables.

A record that looks like a row is either taken or reported; it is passed over in silence only
where it clearly stands in another table.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from pipelines.readers.pdf.page import Page, Text
from pipelines.readers.pdf.records import Body, Record
from pipelines.readers.pdf.table import Table
from pipelines.readers.pdf.wording import (
    Kind,
    is_page_furniture,
    kind_of,
    without_figures,
)
from pipelines.readers.reader import column_key
from pipelines.readers.totals import mentions_total, says_only_total


class Verdict(Enum):
    ROW = auto()
    REST_OF_ROW = auto()  # Of one that a page break cut in two.
    DOUBTFUL = auto()
    TEXT = auto()  # Outside the table, and perhaps a heading for the rows below.
    ASIDE = auto()  # Totals, empty rows, and what stands beside the table.


@dataclass
class Progress:
    """What is known of a table when the next page begins."""

    labels: set[str]  # The words met in the wanted columns.
    headings: set[str]  # The lines met outside the table, without their figures.
    is_closed: bool = False  # By a total, or by the end of its grid.
    has_double: bool = False  # Another table follows it, and looks the same.


@dataclass(frozen=True)
class _OtherHeader:
    columns: frozenset[int]
    is_summary: bool
    may_be_ours: bool  # Reworded, or misspelt.
    ends_the_log: bool


class Judge:
    """Goes down the records of one page. `under_header` is false where the table runs on."""

    def __init__(
        self, table: Table, body: Body, page: Page, progress: Progress, under_header: bool
    ) -> None:
        self._table, self._body, self._page, self._progress = table, body, page, progress
        self._size = table.keys[0].size
        self._at_top = not under_header
        self._in_rows, self._has_rows = under_header, False
        self._other: _OtherHeader | None = None
        self._previous: Record | None = None

    def verdicts(self) -> Iterator[tuple[Verdict, Record]]:
        records = self._body.records
        for record, following in zip(records, [*records[1:], None], strict=False):
            cells = {i: t for i, t in record.cells().items() if kind_of(t.text) is not Kind.BLANK}
            verdict = self._judge(record, cells, following)
            if verdict is Verdict.ROW:
                self._learn(cells)
                self._in_rows, self._at_top, self._other = True, False, None
                self._progress.is_closed, self._has_rows = False, True
            elif verdict is Verdict.TEXT:
                self._in_rows = False
            if verdict is not Verdict.ASIDE or self._previous is None or self._progress.is_closed:
                self._previous = record
            yield verdict, record

    def _learn(self, cells: dict[int, Text]) -> None:
        self._table.learn(cells)
        words = (cells[index].text for index in self._table.wanted if index in cells)
        self._progress.labels.update(text for text in words if kind_of(text) is Kind.WORDS)

    def _judge(self, record: Record, cells: dict[int, Text], following: Record | None) -> Verdict:
        table = self._table
        wanted = {index: text for index, text in cells.items() if index in table.wanted}
        in_grid = table.is_ruled_at(record.mark.middle, self._page)
        gap = self._gap(self._previous, record)
        follows = self._in_rows and (gap <= 1.5 or (in_grid and self._shares_grid(record)))
        if gap > 3:
            self._other = None
        if self._is_total(cells, wanted, follows, following):
            self._progress.is_closed, self._in_rows = True, False
            return Verdict.ASIDE
        if not record.anchor and self._runs_on(cells, in_grid, record):
            return Verdict.REST_OF_ROW
        if not wanted and (in_grid or not cells or self._is_beside_a_row(record, following)):
            return Verdict.ASIDE

        is_row = record.anchor and self._looks_like_a_row(wanted, in_grid)
        if not in_grid and (self._is_footer(wanted) if is_row else self._is_furniture(record)):
            return Verdict.TEXT
        if not record.anchor and self._note_other_header(cells, follows and gap < 1.3, in_grid):
            return Verdict.TEXT
        is_near = is_row or self._looks_nearly_like_a_row(record, wanted)
        if self._other and (not is_row or self._is_under_other(wanted)):
            self._progress.has_double |= is_row
            is_elsewhere = self._other.ends_the_log or not is_row
            is_quiet = not is_near or (is_elsewhere and not self._other.may_be_ours)
            return Verdict.TEXT if is_quiet else Verdict.DOUBTFUL
        if is_row:
            return Verdict.DOUBTFUL if self._progress.has_double else Verdict.ROW
        if follows and record.anchor and len(wanted) > 1 and (in_grid or self._has_key(wanted)):
            return Verdict.ROW  # Its odd values are rejected by name when they are typed.
        if is_near or (follows and self._is_stray(record, wanted, in_grid, following)):
            return Verdict.DOUBTFUL
        return Verdict.TEXT

    def _gap(self, upper: Record | None, lower: Record | None) -> float:
        """The distance between two records, in rows."""
        if upper is None or lower is None:
            return 0 if lower else float("inf")
        pitch = min(self._body.pitch, 3 * self._size)
        return (lower.heights()[0] - upper.heights()[1]) / pitch

    def _shares_grid(self, record: Record) -> bool:
        above = (self._previous or record).mark.middle
        return any(
            rule.covers(above) and rule.covers(record.mark.middle)
            for rule in self._page.verticals
            if abs(rule.at - self._table.borders[0]) < 2
        )

    def _has_key(self, wanted: dict[int, Text]) -> bool:
        table = self._table
        return any(i in table.value_columns and table.lines_up(i, wanted[i]) for i in wanted)

    def _looks_like_a_row(self, wanted: dict[int, Text], in_grid: bool) -> bool:
        table = self._table
        has_label = not table.has_labels or any(i not in table.value_columns for i in wanted)
        return (
            table.key in wanted
            and has_label
            and len(wanted) >= min(2, len(table.wanted))
            and all(table.agrees(index, text) for index, text in wanted.items())
            and (in_grid or all(table.lines_up(index, text) for index, text in wanted.items()))
        )

    def _looks_nearly_like_a_row(self, record: Record, wanted: dict[int, Text]) -> bool:
        """It has a time of the log's own shape, and a known label or a second cell in place."""
        table = self._table
        texts = record.cells().values()
        times = [text for text in texts if table.has_key_shape(text)]
        if not self._progress.is_closed and self._is_typed_in_one(str(record)):
            return True
        clocks = sum(kind_of(text.text) is Kind.CLOCK for text in texts)
        if self._progress.is_closed and (clocks < table.clocks_a_row or table.key not in wanted):
            return False
        in_place = [i for i, t in wanted.items() if table.agrees(i, t) and table.lines_up(i, t)]
        has_label = any(text.text in self._progress.labels for text in texts)
        if times:
            return has_label or len(in_place) > 1
        return has_label and len(wanted) > 1 and any(map(table.is_key, texts))

    def _is_typed_in_one(self, line: str) -> bool:
        """A row's times and a known label, with nothing else."""
        return line.count(":") >= self._table.clocks_a_row > 0 and any(
            label in line and kind_of(line.replace(label, "")) is Kind.CLOCK
            for label in self._progress.labels
        )

    def _is_total(
        self,
        cells: dict[int, Text],
        wanted: dict[int, Text],
        follows: bool,
        following: Record | None,
    ) -> bool:
        table = self._table
        if not any(kind_of(text.text).is_value for text in cells.values()):
            return False
        labels = [text.text for i, text in wanted.items() if i not in table.value_columns]
        has_key = table.key in wanted and table.is_key(wanted[table.key])
        if has_key and (labels or not table.has_labels):
            return bool(labels) and says_only_total(labels[0])
        if any(label in self._progress.labels for label in labels):
            return False
        if any(mentions_total(text.text) for text in cells.values()):
            return True
        is_last = following is None or not following.anchor
        is_lone = len(wanted) == 1 < len(table.value_columns) or table.key not in wanted
        are_sums = bool(wanted) and all(kind_of(text.text).is_value for text in cells.values())
        return follows and is_last and is_lone and are_sums and not labels

    def _is_beside_a_row(self, record: Record, following: Record | None) -> bool:
        return min(self._gap(self._previous, record), self._gap(record, following)) < 0.7

    def _is_footer(self, wanted: dict[int, Text]) -> bool:
        """The time of printing and the page's number may line up with a log of changes."""
        labels = [text.text for text in wanted.values() if kind_of(text.text) is Kind.WORDS]
        return len(wanted) == 2 and any(map(is_page_furniture, labels))

    def _is_furniture(self, record: Record) -> bool:
        text = str(record)
        is_running_head = self._at_top and not self._progress.is_closed
        return is_page_furniture(text) or (
            is_running_head and without_figures(text) in self._progress.headings
        )

    def _runs_on(self, cells: dict[int, Text], in_grid: bool, record: Record) -> bool:
        """Words at the head of a page's rows, in their columns, but no label of their own."""
        table, progress = self._table, self._progress
        if self._has_rows or progress.is_closed or not cells or self._is_furniture(record):
            return False
        if table.key in cells and not table.is_part_of_key(cells[table.key]):
            return False
        if any(text.text in progress.labels for text in cells.values()):
            return False
        if table.borders:
            return in_grid and any(kind_of(text.text) is Kind.WORDS for text in cells.values())
        return all(
            table.lines_up(index, text) and _is_mid_sentence(text) for index, text in cells.items()
        )

    def _note_other_header(self, cells: dict[int, Text], is_close: bool, in_grid: bool) -> bool:
        """Words alone, set off from the rows, head another table or a summary."""
        table, progress = self._table, self._progress
        words = [text.text for text in cells.values()]
        is_summary = any(map(mentions_total, words)) and len(" ".join(words).split()) < 9
        if (
            any(
                kind_of(word) in (Kind.CLOCK, Kind.DATE) or word in self._progress.labels
                for word in words
            )
            or (is_close and not (is_summary and len(words) == 1 and says_only_total(words[0])))
            or not (is_summary or (len(words) > 1 and not any(": " in f"{w} " for w in words)))
        ):
            if self._other and self._other.is_summary and len(words) == 1:
                self._other = None
            return False
        is_summary |= bool(self._other and self._other.is_summary)
        names = {column_key(column.name) for column in table.columns}
        shared = len(names.intersection(map(column_key, words)))
        grid_has_ended = bool(table.borders) and not self._at_top and not self._in_same_grid(cells)
        self._other = _OtherHeader(
            frozenset(cells),
            is_summary,
            may_be_ours=not is_summary and 2 * shared > len(names),
            ends_the_log=progress.is_closed or grid_has_ended or (is_summary and not self._at_top),
        )
        return True

    def _in_same_grid(self, cells: dict[int, Text]) -> bool:
        return self._shares_grid(Record(next(iter(cells.values()))))

    def _is_under_other(self, wanted: dict[int, Text]) -> bool:
        """Sums by state look like rows only in a log with a single column of times."""
        assert self._other
        if self._other.is_summary and len(self._table.value_columns) == 1:
            return True
        return self._other.columns >= set(wanted)

    def _is_stray(
        self, record: Record, wanted: dict[int, Text], in_grid: bool, following: Record | None
    ) -> bool:
        """Part of a row, among the rows."""
        table = self._table
        if table.borders and not in_grid:
            return False
        in_place = [index for index, text in wanted.items() if table.lines_up(index, text)]
        is_among = in_grid or bool(following and following.anchor)
        return (
            (record.anchor and bool(in_place) and (is_among or table.has_clocks))
            or any(text.text in self._progress.labels for text in wanted.values())
            or (is_among and any(index > 0 for index in in_place) and ": " not in str(record))
        )


def _is_mid_sentence(text: Text) -> bool:
    return kind_of(text.text) is Kind.WORDS and not text.text[:1].isupper()
