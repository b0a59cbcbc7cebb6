"""Gathers lines into records: a row with all the lines of its wrapped cells, or any other line."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

from fleet_readiness.pipelines.readers.pdf.columns import split
from fleet_readiness.pipelines.readers.pdf.page import (
    SLACK,
    Line,
    Page,
    Text,
    as_lines,
    grouped,
    joined,
    spelled,
)
from fleet_readiness.pipelines.readers.pdf.table import PrintedTable
from fleet_readiness.pipelines.readers.pdf.wording import Content, kind_of
from fleet_readiness.pipelines.readers.pdf.wrapping import Stop, share_out
from fleet_readiness.pipelines.readers.totals import says_only_total


@dataclass(eq=False)
class Record:
    """`anchor` is the value that makes it a candidate for a row."""

    mark: Text
    anchor: bool = False
    pieces: dict[int, list[Text]] = field(default_factory=dict)

    def add(self, cells: dict[int, Text]) -> "Record":
        for index, text in cells.items():
            self.pieces.setdefault(index, []).append(text)
        return self

    def cells(self) -> dict[int, Text]:
        return {index: joined(self.pieces[index]) for index in sorted(self.pieces)}

    def lines(self) -> list[Line]:
        return as_lines(text for texts in self.pieces.values() for text in texts)

    def heights(self) -> tuple[float, float]:
        baselines = [text.y for texts in self.pieces.values() for text in texts]
        return min(baselines), max(baselines)

    def __str__(self) -> str:
        return " ".join(map(spelled, self.lines()))


class Body:
    """The records of the lines under a header. `beside` is the text that is in no column."""

    def __init__(self, lines: list[Line], table: PrintedTable, page: Page) -> None:
        self._table, self._page = table, page
        self._key = table.keys[0]
        self.beside: Line = []
        self._rules = [rule for rule in page.horizontals if self._divides_rows(*rule[1:])]
        self._heights = [rule.at for rule in self._rules]
        widths = Counter((round(rule.start), round(rule.end)) for rule in self._rules)
        self._width = max(widths, key=widths.__getitem__, default=(0, 0))

        seeds, loose = self._seeds(lines)
        gaps = [b.mark.y - a.mark.y for a, b in pairwise(s for s in seeds if s.anchor)]
        self.pitch = min(gaps, default=2.2 * self._key.size)
        loose = self._fill_boxes(seeds, loose)
        loose = self._seed_rows_without_key(seeds, loose)
        seeds.sort(key=lambda record: record.mark.y)
        self.records = sorted(seeds + self._wrap(seeds, loose), key=lambda r: r.mark.y)
        self._fill_merged_cells([record for record in seeds if record.anchor])

    def records_of(self, lines: list[Line]) -> list[Record]:
        heights = {text.y for line in lines for text in line}
        return [record for record in self.records if record.anchor and record.mark.y in heights]

    def _divides_rows(self, start: float, end: float) -> bool:
        """An underline does not: it is no wider than its text."""
        key = self._key
        return start <= key.centre <= end and end - start > key.right - key.left + key.size

    def _seeds(self, lines: list[Line]) -> tuple[list[Record], list[dict[int, Text]]]:
        """A line with text where the key belongs starts a record; the others are loose."""
        table, seeds, loose = self._table, [], []
        for line in lines:
            watermarks = [text for text in line if text.size > 2.5 * self._key.size]
            cells, beside = split([text for text in line if text not in watermarks], table.columns)
            self.beside += beside + watermarks
            key = cells.get(table.key)
            if key is None:
                key = next((text for text in cells.values() if text.overlaps(self._key)), None)
            if key is None and cells and says_only_total(cells[min(cells)].text):
                key = cells[min(cells)]
            if key and not (table.key in cells and table.is_part_of_key(key)):
                seeds.append(Record(key, self._has_time(cells)).add(cells))
            elif cells:
                loose.append(cells)
        return seeds, loose

    def _band(self, text: Text) -> int:
        return bisect_left(self._heights, text.middle)

    def _box(self, text: Text) -> int | None:
        """The band between two of the table's own rules in which the text stands, if any."""
        band = self._band(text)
        if not 0 < band < len(self._rules):
            return None
        upper, lower = self._rules[band - 1 : band + 1]
        if self._table.borders:
            heights = (upper.at + 2, text.middle, lower.at - 2)
            return band if all(self._table.is_ruled_at(y, self._page) for y in heights) else None
        is_own = all(abs(r.end - self._width[1]) <= SLACK for r in (upper, lower))
        return band if is_own and lower.at - upper.at < 8 * text.size else None

    def _fill_boxes(
        self, seeds: list[Record], loose: list[dict[int, Text]]
    ) -> list[dict[int, Text]]:
        """All that a ruled row holds is one record's, however tall it is and however aligned."""
        by_band: dict[int, list[Record]] = {}
        for seed in seeds:
            by_band.setdefault(self._band(seed.mark), []).append(seed)
        still_loose = []
        for cells in loose:
            first = next(iter(cells.values()))
            box = self._box(first)
            if box is not None and box not in by_band:
                by_band[box] = [Record(first, self._has_time(cells))]
                seeds += by_band[box]
            if box is not None and len(by_band[box]) == 1:
                by_band[box][0].add(cells)
            else:
                still_loose.append(cells)
        return still_loose

    def _has_time(self, cells: dict[int, Text]) -> bool:
        return any(i in cells and self._table.is_key(cells[i]) for i in self._table.value_columns)

    def _seed_rows_without_key(
        self, seeds: list[Record], loose: list[dict[int, Text]]
    ) -> list[dict[int, Text]]:
        """A row whose key is missing has other times, for which its neighbours have no room."""
        still_loose = []
        for cells in loose:
            first = next(iter(cells.values()))
            if self._has_time(cells) and not any(self._has_room(s, cells) for s in seeds):
                seeds.append(Record(first, anchor=True).add(cells))
            else:
                still_loose.append(cells)
        return still_loose

    def _has_room(self, row: Record, cells: dict[int, Text]) -> bool:
        times = {i: cells[i] for i in self._table.value_columns if i in cells}
        return all(
            abs(text.y - row.mark.y) < 0.9 * self.pitch
            and not (
                self._table.is_key(text) and any(map(self._table.is_key, row.pieces.get(i, [])))
            )
            for i, text in times.items()
        )

    def _wrap(self, seeds: list[Record], loose: list[dict[int, Text]]) -> list[Record]:
        """Gives wrapped lines to their rows, and returns the lines that are no row's."""
        key, still_loose = self._table.key, []
        owners = self._owners(seeds, loose, key)
        for cells in loose:  # What is level with a line of the key's cell is in its row.
            owner = owners[cells[key]] if key in cells else None
            if owner is None:
                still_loose.append(cells)
            else:
                seeds[owner].add(cells)
        unclaimed: dict[Text, int] = {}
        for index in sorted({index for cells in still_loose for index in cells}):
            for text, owner in self._owners(seeds, still_loose, index).items():
                if owner is None:
                    unclaimed[text] = index
                else:
                    seeds[owner].add({index: text})
        return [
            Record(line[0]).add({unclaimed[text]: text for text in line})
            for line in as_lines(unclaimed)
        ]

    def _owners(
        self, seeds: list[Record], loose: list[dict[int, Text]], index: int
    ) -> dict[Text, int | None]:
        pieces = [(cells[index], self._band(cells[index])) for cells in loose if index in cells]
        stops = [
            Stop(seed.mark, self._band(seed.mark), seed.anchor, seed.pieces.get(index, []))
            for seed in seeds
        ]
        return share_out(stops, pieces, self.pitch) if pieces else {}

    def _fill_merged_cells(self, rows: list[Record]) -> None:
        """A date or a name in a cell that spans several ruled rows holds for each of them."""
        table = self._table
        for index, column in enumerate(table.columns if table.borders else []):
            if table.holds(index, Content.CLOCK) or all(index in row.pieces for row in rows):
                continue
            centre = (column.left + column.right) / 2
            for group in grouped(rows, partial(self._is_merged, x=centre)):
                texts = [text for row in group for text in row.pieces.get(index, [])]
                if len(group) > 1 and self._is_one_label(texts):
                    for row in group:
                        row.pieces[index] = [joined(texts)._replace(y=row.mark.y)]

    def _is_merged(self, upper: Record, lower: Record, x: float) -> bool:
        between = [
            r for r in self._page.horizontals if upper.mark.middle < r.at < lower.mark.middle
        ]
        is_divided = self._band(upper.mark) != self._band(lower.mark)
        return is_divided and abs(x) < 1e4 and not any(rule.covers(x) for rule in between)

    def _is_one_label(self, texts: list[Text]) -> bool:
        """Numbers are not copied down: a sum would count them twice."""
        baselines = sorted(text.y for text in texts)
        return (
            bool(texts)
            and kind_of(joined(texts).text) is not Content.NUMBER
            and all(lower - upper < self.pitch - 0.8 for upper, lower in pairwise(baselines))
        )
