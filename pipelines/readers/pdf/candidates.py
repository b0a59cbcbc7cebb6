"""Sheets in the making, and the last sifting: a summary by state is not part of the log."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from fleet_readiness.pipelines.readers.pdf.page import Text
from fleet_readiness.pipelines.readers.reader import Sheet
from fleet_readiness.pipelines.readers.totals import mentions_total


@dataclass
class Candidate:
    """Rows of one page under one heading.

    `label_columns` are set where the wanted columns could be a summary's too: labels, and a
    single column of times. `header` has all the table's names, and `title` the line above them.
    """

    page: int
    names: list[str]
    text: list[str]
    header: tuple[str, ...] = ()
    title: str = ""
    label_columns: tuple[int, ...] = ()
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

    def could_be_summary(self) -> bool:
        labels = {
            tuple(row[index].text for index in self.label_columns if index in row)
            for row in self.rows.values()
        }
        return bool(self.label_columns) and len(labels) == len(self.rows)

    def says_summary(self) -> bool:
        has_shares = any(
            text.text[-1] == "%" for row in self.rows.values() for text in row.values()
        )
        return has_shares or any(map(mentions_total, (self.title, *self.header)))


def sheets_of_log(candidates: list[Candidate]) -> Iterator[Sheet]:
    """Reading a summary would count its time twice, so one that may be is reported instead."""
    weights: Counter[tuple[tuple[str, ...], bool]] = Counter()
    for candidate in candidates:
        weights[candidate.header, candidate.says_summary()] += (
            len(candidate.rows) - candidate.could_be_summary()
        )
    header, log_says_summary = max(weights, key=weights.__getitem__, default=((), False))
    for candidate in candidates:
        is_another = candidate.header != header
        if candidate.could_be_summary():
            if candidate.says_summary() and (is_another or not log_says_summary):
                continue
            if is_another:
                candidate.rejected += [
                    (row, _in_two_tables(candidate.header)) for row in candidate.rows
                ]
                candidate.rows = {}
        yield candidate.sheet()


def _in_two_tables(header: tuple[str, ...]) -> str:
    return (
        f"it stands in a second table with the wanted columns ({', '.join(header)}), which may be "
        "a summary. Name a column that only the log has in `keep`."
    )
