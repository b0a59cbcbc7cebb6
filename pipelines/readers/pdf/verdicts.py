"""Tells the log's rows from totals, notes, footers and the rows of other tables.

A record that looks like a row is either taken or reported; it is passed over in silence only
where it clearly stands in another table.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from fleet_readiness.pipelines.readers.pdf.entry import Entry
from fleet_readiness.pipelines.readers.pdf.page import Page
from fleet_readiness.pipelines.readers.pdf.records import Body, Record
from fleet_readiness.pipelines.readers.pdf.table import PrintedTable
from fleet_readiness.pipelines.readers.pdf.wording import Content, kind_of
from fleet_readiness.pipelines.readers.reader import column_key
from fleet_readiness.pipelines.readers.totals import says_only_total

# Distances between records, in rows.
_ADJACENT = 1.5
_UNRELATED = 3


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
    is_closed: bool = False  # A total stands under its last row.
    is_followed: bool = False  # Another table does.
    has_double: bool = False  # One whose rows look the same.


@dataclass
class _OtherHeader:
    columns: frozenset[int]
    is_summary: bool
    may_be_ours: bool  # Reworded, or misspelt.
    ends_the_log: bool
    is_adjacent: bool = True  # Only its own rows have come since.


class Judge:
    """Goes down the records of one page. `under_header` is false where the table runs on."""

    def __init__(
        self, table: PrintedTable, body: Body, page: Page, progress: Progress, under_header: bool
    ) -> None:
        self._table, self._body, self._page, self._progress = table, body, page, progress
        self._at_top = not under_header
        self._in_rows, self._has_rows = under_header, False
        self._other: _OtherHeader | None = None
        self._previous: Record | None = None

    def verdicts(self) -> Iterator[tuple[Verdict, Record]]:
        progress = self._progress
        entries = [Entry(r, self._table, self._page, progress.labels) for r in self._body.records]
        for entry, following in zip(entries, [*entries[1:], None], strict=False):
            verdict = self._judge(entry, following)
            if verdict is Verdict.ROW:
                self._take(entry)
            elif verdict is Verdict.TEXT or (verdict is Verdict.DOUBTFUL and entry.is_header()):
                self._in_rows = False
            if verdict is not Verdict.ASIDE or self._previous is None or progress.is_closed:
                self._previous = entry.record
            yield verdict, entry.record

    def _take(self, entry: Entry) -> None:
        self._table.learn(entry.cells)
        self._progress.labels.update(
            each for each in entry.labels if kind_of(each) is Content.WORDS
        )
        self._progress.is_closed = self._progress.is_followed = self._at_top = False
        self._in_rows = self._has_rows = True
        self._other = None

    def _judge(self, entry: Entry, following: Entry | None) -> Verdict:
        gap = self._gap(self._previous, entry.record)
        gap_below = self._gap(entry.record, following.record) if following else float("inf")
        follows = self._in_rows and (gap <= _ADJACENT or (entry.in_grid and self._same_grid(entry)))
        is_last = not (following and following.record.anchor)
        if entry.is_total() or (follows and is_last and entry.is_bare_sums()):
            self._progress.is_closed, self._in_rows = True, False
            return Verdict.ASIDE
        if entry.is_page_furniture():
            return Verdict.TEXT
        if not (self._has_rows or self._progress.is_closed) and entry.is_rest_of_row():
            return Verdict.REST_OF_ROW
        if not entry.wanted and (entry.in_grid or not entry.cells or min(gap, gap_below) < 0.7):
            return Verdict.ASIDE
        if self._heads_another_table(entry, gap, follows):
            return Verdict.TEXT
        if self._other and (not entry.is_row() or self._is_under(self._other, entry)):
            return self._judge_under(self._other, entry)
        if entry.is_row():
            has_left_grid = self._table.borders and not (entry.in_grid or follows)
            return Verdict.DOUBTFUL if self._progress.has_double or has_left_grid else Verdict.ROW
        if follows and entry.record.anchor and len(entry.wanted) > 1 and entry.in_place():
            return Verdict.ROW  # Its odd values are rejected by name when they are typed.
        is_above_row = bool(following and gap_below <= _ADJACENT and following.is_row())
        may_run_on = self._at_top and not self._progress.is_closed
        is_among_rows = follows or (is_above_row and (entry.record.anchor or may_run_on))
        is_stray = is_among_rows and self._is_stray(entry, is_above_row)
        is_first = entry.record.anchor and len(entry.wanted) > 1 and not self._has_rows
        is_lost = is_stray or (is_first and not self._at_top) or self._is_misplaced(entry)
        return Verdict.DOUBTFUL if is_lost else Verdict.TEXT

    def _gap(self, upper: Record | None, lower: Record) -> float:
        pitch = min(self._body.pitch, 3 * self._table.keys[0].size)
        return (lower.heights()[0] - upper.heights()[1]) / pitch if upper else 0

    def _same_grid(self, entry: Entry) -> bool:
        above = (self._previous or entry.record).mark.middle
        return any(
            rule.covers(above) and rule.covers(entry.record.mark.middle)
            for rule in self._page.verticals
            if abs(rule.at - self._table.borders[0]) < 2
        )

    def _heads_another_table(self, entry: Entry, gap: float, follows: bool) -> bool:
        """Words alone, set off from the rows, do. Any other title ends the table before."""
        other, progress = self._other, self._progress
        is_summary = entry.is_summary_title()
        is_set_off = not follows or gap >= 1.3 or any(map(says_only_total, entry.words[:1]))
        if not (is_set_off and (is_summary or entry.is_header())):
            is_title = not entry.record.anchor and len(entry.cells) == 1
            if other and (gap > _UNRELATED or (is_title and other.is_summary)):
                self._other = None
            elif other and not other.is_summary:
                other.is_adjacent &= gap <= _ADJACENT and not (is_title and self._at_top)
            return False
        is_summary |= bool(other and other.is_summary and gap <= _UNRELATED)
        names = {column_key(column.name) for column in self._table.columns}
        shared = names.intersection(map(column_key, entry.words))
        grid_has_ended = bool(self._table.borders) and not self._same_grid(entry)
        self._other = _OtherHeader(
            frozenset(entry.cells),
            is_summary,
            may_be_ours=not is_summary and 2 * len(shared) > len(names),
            ends_the_log=not self._at_top and (progress.is_closed or grid_has_ended or is_summary),
        )
        progress.is_followed |= not self._at_top
        return True

    def _is_under(self, other: _OtherHeader, entry: Entry) -> bool:
        """Sums by state look like rows only in a log with a single column of times."""
        if other.is_summary and len(self._table.value_columns) == 1:
            return True
        return other.is_adjacent and other.columns >= set(entry.wanted)

    def _judge_under(self, other: _OtherHeader, entry: Entry) -> Verdict:
        """A line under another header is doubtful where that may be the log's own after all."""
        is_row = entry.is_row()
        self._progress.has_double |= is_row and (self._at_top or entry.has_known_label())
        could_be_ours = self._at_top or entry.has_known_label() or not self._table.has_labels
        if other.may_be_ours:
            is_doubtful = could_be_ours and (is_row or entry.is_nearly_row())
        elif other.is_summary and self._progress.is_closed:
            is_doubtful = False
        else:
            is_whole = is_row or (self._table.clocks_a_row > 1 and self._is_misplaced(entry))
            is_doubtful = could_be_ours and is_whole and not other.ends_the_log
        return Verdict.DOUBTFUL if is_doubtful else Verdict.TEXT

    def _is_misplaced(self, entry: Entry) -> bool:
        """Once the log has ended, a label with a single time is a sum by state."""
        progress = self._progress
        has_ended = progress.is_followed or (progress.is_closed and not self._at_top)
        if (has_ended or progress.is_closed) and not entry.has_all_times():
            return False
        return entry.is_nearly_row() and not (has_ended and self._table.clocks_a_row < 2)

    def _is_stray(self, entry: Entry, is_above_row: bool) -> bool:
        """Part of a row, among the rows."""
        table = self._table
        if table.borders and not entry.in_grid:
            return False
        lined_up = [i for i, text in entry.wanted.items() if i > 0 and table.lines_up(i, text)]
        is_among = entry.in_grid or is_above_row
        return (
            entry.has_known_label()
            or (entry.record.anchor and bool(entry.in_place()) and (is_among or table.has_clocks))
            or (is_among and bool(lined_up) and ": " not in str(entry.record))
        )
