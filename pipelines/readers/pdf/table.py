"""A table's columns, and what its rows look like: learnt from the first, to judge the rest."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise

from fleet_readiness.pipelines.readers.pdf.columns import (
    PrintedColumn,
    find_columns,
    spans_of_text,
    split,
)
from fleet_readiness.pipelines.readers.pdf.header import Header
from fleet_readiness.pipelines.readers.pdf.page import SLACK, Line, Page, Text, phrases, spelled
from fleet_readiness.pipelines.readers.pdf.wording import (
    Content,
    could_be_in_a_value,
    is_page_furniture,
    is_suffix,
    kind_of,
    shape_of,
)
from fleet_readiness.pipelines.readers.totals import mentions_total, says_only_total

_EXAMPLES = 40  # Texts remembered for each column.


class PrintedTable:
    """`key` is the wanted column whose values mark the rows: of times, else of numbers."""

    def __init__(
        self, columns: list[PrintedColumn], borders: list[float], sample: list[Line]
    ) -> None:
        self.columns = columns
        self.borders = [
            x for x in borders if columns[0].right - SLACK <= x <= columns[-1].left + SLACK
        ]
        self.wanted = [index for index, column in enumerate(columns) if column.is_wanted]
        self.sample = sample[:_EXAMPLES]
        self._examples: dict[int, list[Text]] = defaultdict(list)
        self._kinds: dict[int, Counter[Content]] = defaultdict(Counter)
        for line in sample:
            self.learn(split(line, columns)[0])
        self.key = max(self.wanted, key=self._fitness_as_key)
        kinds = self._kinds[self.key]
        self.has_clocks = kinds[Content.CLOCK] > 0
        self.wraps_key = (
            kinds[Content.DATE] + kinds[Content.NUMBER] > 0.6 * kinds[Content.CLOCK] > 0
        )
        self.keys = [text for text in self._examples[self.key] if self.is_key(text)]
        self._conclude()

    def relearn(self, rows: list[dict[int, Text]]) -> None:
        """From whole cells, once their wrapped lines have been put together."""
        self._examples.clear()
        self._kinds.clear()
        for cells in rows:
            self.learn(cells)
        self._conclude()

    def _conclude(self) -> None:
        filled = [index for index in self.wanted if self._kinds[index].total()]
        self.value_columns = [i for i in filled if i == self.key or self._holds_values(i)]
        self.has_labels = len(filled) > len(self.value_columns)
        rows = self._kinds[self.key][Content.CLOCK] or self._kinds[self.key].total()
        self.clocks_a_row = sum(2 * each[Content.CLOCK] > rows for each in self._kinds.values())
        whole_keys = [text for text in self._examples[self.key] if self.is_key(text)]
        self._shapes = {shape_of(text.text) for text in self.keys + whole_keys}

    def learn(self, cells: Mapping[int, Text]) -> None:
        for index, text in cells.items():
            kind = kind_of(text.text)
            if kind is Content.BLANK or is_suffix(text.text):
                continue
            self._kinds[index][kind] += 1
            if len(self._examples[index]) < _EXAMPLES:
                self._examples[index].append(text)

    def is_key(self, text: Text) -> bool:
        kind = kind_of(text.text)
        return kind is Content.CLOCK if self.has_clocks else kind.is_value

    def is_part_of_key(self, text: Text) -> bool:
        """The date above a time, or the PM below it, in a narrow column."""
        if self.is_key(text) or not could_be_in_a_value(text.text):
            return False
        return self.wraps_key or is_suffix(text.text)

    def has_key_shape(self, text: Text) -> bool:
        return shape_of(text.text) in self._shapes

    def holds(self, index: int, kind: Content) -> bool:
        return self._kinds[index][kind] > 0

    def agrees(self, index: int, text: Text) -> bool:
        """Whether the column has held text of this kind. Words may hold figures too."""
        kind, kinds = kind_of(text.text), self._kinds[index]
        if index in self.value_columns:
            return kind is Content.CLOCK if set(+kinds) == {Content.CLOCK} else kind.is_value
        return kind is not Content.CLOCK or not kinds.total()

    def lines_up(self, index: int, text: Text) -> bool:
        examples = self._examples[index]
        return not examples or any(text.is_aligned_with(example) for example in examples)

    def is_ruled_at(self, y: float, page: Page) -> bool:
        found = page.borders_at(y)
        return bool(self.borders) and all(
            any(abs(border - x) <= SLACK for x in found) for border in self.borders
        )

    def moved_to(self, lines: list[Line], page: Page) -> "PrintedTable | None":
        """This table on a page that has no header, and other margins or widths of columns."""
        rows = [
            line
            for line in lines
            if any(map(self.has_key_shape, phrases(line)))
            and sum(kind_of(text.text) is Content.CLOCK for text in line) == self.clocks_a_row
            and not is_page_furniture(spelled(line))
        ]
        if not rows or not (sample := _first_run([x for x in lines if x[0].y >= rows[0][0].y])):
            return None
        borders = _borders(sample, page)
        spans = list(pairwise(borders)) if self.borders else spans_of_text(sample)
        columns = self.columns if self.borders else self._usually_filled(len(spans))
        if len(spans) != len(columns) or len(sample) * len(spans) < 3:
            return None
        placed = [column.placed(span, sample) for column, span in zip(columns, spans, strict=True)]
        moved = PrintedTable(placed, borders, sample)
        return moved if moved._signature() == self._signature() else None

    def _usually_filled(self, count: int) -> list[PrintedColumn]:
        """The first columns: without rules or a header, an empty one leaves no trace."""
        filled = [index for index in range(len(self.columns)) if self._kinds[index]]
        return [self.columns[index] for index in filled[:count]]

    def _signature(self) -> list[tuple[str, bool, bool]]:
        return [
            (
                self.columns[index].name,
                index in self.value_columns,
                self.holds(index, Content.CLOCK),
            )
            for index in self.wanted
            if self._kinds[index]
        ]

    def _fitness_as_key(self, index: int) -> tuple[int, int, int]:
        kinds = self._kinds[index]
        return (
            kinds[Content.CLOCK],
            max(0, kinds[Content.NUMBER] - kinds[Content.WORDS]),
            kinds[Content.DATE],
        )

    def _holds_values(self, index: int) -> bool:
        kinds = self._kinds[index]
        return (
            kinds[Content.CLOCK] + kinds[Content.DATE] + kinds[Content.NUMBER]
            > kinds[Content.WORDS]
        )


def learn_table(
    header: Header, lines: list[Line], page: Page, earlier: list[Line]
) -> PrintedTable | None:
    """From the first rows under the header, and `earlier` rows under one just like it."""
    own = _first_run(lines, header)
    if not own:
        return None
    borders = [x for x in _borders(own, page) if header.left - 3 <= x <= header.right + 3]
    sample = own + earlier if len(own) < _EXAMPLES else own
    table = PrintedTable(find_columns(header, sample, borders, page), borders, sample)
    return table if table.keys else None


def _borders(sample: list[Line], page: Page) -> list[float]:
    """The vertical rules, from a row without merged cells. A double rule counts once."""
    found = max((page.borders_at(line[0].middle) for line in sample[:8]), key=len)
    return [x for before, x in pairwise([float("-inf"), *found]) if x - before > 4]


def _first_run(lines: list[Line], header: Header | None = None) -> list[Line]:
    """The lines from the first row until words, such as a total's, stand in place of its time."""
    first = _first_row(lines, header)
    if first is None:
        return []
    start, key = first
    run = [lines[start]]
    for line in reversed(lines[:start]):  # The first row's wrapped cells may begin above it.
        if run[0][0].y - line[0].y > 1.6 * key.size or _interrupts(line, key):
            break
        run.insert(0, line)
    for line in lines[start + 1 :]:
        is_far = line[0].y - run[-1][0].y > 2.6 * key.size
        if _interrupts(line, key) or (is_far and is_page_furniture(spelled(line))):
            break
        if any(says_only_total(text.text) for text in phrases(line)):
            break
        if not is_far or any(text.is_aligned_with(key) for text in line):
            run.append(line)
    return run


def _first_row(lines: list[Line], header: Header | None) -> tuple[int, Text] | None:
    """The first line with a time, else with a number, near a wanted heading; and that value."""
    values = [
        (index, text)
        for index, line in enumerate(lines[:12])
        if not is_page_furniture(spelled(line)) or len(line) > 3
        for text in line
        if kind_of(text.text).is_value
        and (header is None or header.has_near_wanted(text))
        and not _is_caption(line, text)
    ]
    if not values:
        return None
    clocks = [each for each in values if kind_of(each[1].text) is Content.CLOCK]
    if clocks and clocks[0][0] <= values[0][0] + 3:
        return clocks[0]
    return min(values, key=lambda each: not _stands_apart(each[1], lines[each[0]]))


def _stands_apart(number: Text, line: Line) -> bool:
    """It is in a cell of its own, and not the start of a label such as "20 - Waiting"."""
    own = phrases(line)
    return len(own) > 1 and any(p.overlaps(number) and kind_of(p.text).is_value for p in own)


def _is_caption(line: Line, value: Text) -> bool:
    """Such as "Shift: 06:00" above the rows, or the total of a table that has none."""
    before = [text for text in line if text.left < value.left]
    return bool(before) and (before[-1].text.endswith(":") or mentions_total(before[0].text))


def _interrupts(line: Line, key: Text) -> bool:
    return any(text.overlaps(key) and not could_be_in_a_value(text.text) for text in line) and (
        not any(text.is_aligned_with(key) and kind_of(text.text).is_value for text in line)
    )
