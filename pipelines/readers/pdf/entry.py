"""What one record looks like, held against the table's rows, whatever stands around it."""

from fleet_readiness.pipelines.readers.pdf.page import Page
from fleet_readiness.pipelines.readers.pdf.records import Record
from fleet_readiness.pipelines.readers.pdf.table import PrintedTable
from fleet_readiness.pipelines.readers.pdf.wording import Content, is_page_furniture, kind_of
from fleet_readiness.pipelines.readers.totals import mentions_total, says_only_total


class Entry:
    """`known` are the labels that the document's rows have had so far."""

    def __init__(self, record: Record, table: PrintedTable, page: Page, known: set[str]) -> None:
        self.record, self._table, self._known = record, table, known
        self.cells = {
            i: t for i, t in record.cells().items() if kind_of(t.text) is not Content.BLANK
        }
        self.wanted = {index: self.cells[index] for index in table.wanted if index in self.cells}
        self.words = [text.text for text in self.cells.values()]
        self.labels = [t.text for i, t in self.wanted.items() if i not in table.value_columns]
        self.in_grid = table.is_ruled_at(record.mark.middle, page)

    def has_known_label(self) -> bool:
        return any(word in self._known for word in self.words)

    def in_place(self) -> list[int]:
        """The wanted columns in which it has text of the usual kind, in the usual place."""
        return [
            index
            for index, text in self.wanted.items()
            if self._table.agrees(index, text)
            and (self.in_grid or self._table.lines_up(index, text))
        ]

    def is_row(self) -> bool:
        table = self._table
        return (
            self.record.anchor
            and table.key in self.wanted
            and bool(self.labels or not table.has_labels)
            and len(self.in_place()) == len(self.wanted) >= min(2, len(table.wanted))
            and (self.in_grid or not any(label.endswith(":") for label in self.labels))
        )

    def is_nearly_row(self) -> bool:
        """It has a time like the log's, and a known label or a second cell in place."""
        table, texts = self._table, self.cells.values()
        if self.has_known_label() and len(texts) > 1 and any(map(table.is_key, texts)):
            return True
        if any(kind_of(label) is Content.CLOCK or label.endswith(":") for label in self.labels):
            return False
        return self._is_typed_in_one() or (
            any(map(table.has_key_shape, texts)) and len(self.in_place()) > 1
        )

    def _is_typed_in_one(self) -> bool:
        """A row's times and a known label, with nothing else."""
        line = " ".join(self.words)
        return line.count(":") >= self._table.clocks_a_row > 0 and any(
            label in line and kind_of(line.replace(label, "")) is Content.CLOCK
            for label in self._known
        )

    def has_all_times(self) -> bool:
        return (
            sum(kind_of(word) is Content.CLOCK for word in self.words) >= self._table.clocks_a_row
        )

    def is_total(self) -> bool:
        """A whole row is a total only if its label says nothing else."""
        table = self._table
        if not any(kind_of(word).is_value for word in self.words):
            return False
        has_key = table.key in self.wanted and table.is_key(self.wanted[table.key])
        if has_key and (self.labels or not table.has_labels):
            return any(map(says_only_total, self.labels[:1]))
        if self.has_known_label():
            return says_only_total(self.words[0])
        return any(map(mentions_total, self.words))

    def is_bare_sums(self) -> bool:
        """Figures alone, and too few for a row."""
        table = self._table
        is_lone = len(self.wanted) == 1 < len(table.value_columns) or table.key not in self.wanted
        are_figures = all(kind_of(word).is_value for word in self.words)
        return is_lone and are_figures and bool(self.wanted) and not self.labels

    def is_page_furniture(self) -> bool:
        """The time of printing and the page's number may even line up with a log of changes."""
        if self.in_grid:
            return False
        if self.is_row():
            return len(self.wanted) == 2 and any(map(is_page_furniture, self.labels))
        return is_page_furniture(" ".join(self.words)) and not self.has_known_label()

    def is_rest_of_row(self) -> bool:
        """Words in their columns, which begin no label of their own."""
        table, texts = self._table, self.cells
        if self.record.anchor or not texts or self.has_known_label():
            return False
        if table.key in texts and not table.is_part_of_key(texts[table.key]):
            return False
        if table.borders:
            return self.in_grid and any(kind_of(word) is Content.WORDS for word in self.words)
        return all(table.lines_up(index, text) for index, text in texts.items()) and all(
            kind_of(word) is Content.WORDS and not word[0].isupper() for word in self.words
        )

    def is_summary_title(self) -> bool:
        is_short = len(" ".join(self.words).split()) < 9
        return self._is_only_words() and is_short and any(map(mentions_total, self.words))

    def is_header(self) -> bool:
        """Several words side by side, which are not the labels of a form."""
        has_colon = any(": " in f"{word} " for word in self.words)
        return self._is_only_words() and len(self.words) > 1 and not has_colon

    def _is_only_words(self) -> bool:
        has_time = any(kind_of(word) in (Content.CLOCK, Content.DATE) for word in self.words)
        return not (self.record.anchor or has_time or self.has_known_label())
