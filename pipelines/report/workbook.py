"""report.xlsx: a summary with charts, and the tables as sheets."""

import re
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter import Workbook

from fleet_readiness.pipelines.report.choice import Choice, Tables
from fleet_readiness.pipelines.report.contents import advice
from fleet_readiness.pipelines.report.sheets import data_sheets
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.group_readiness import with_blanks
from fleet_readiness.transforms.groups import longest_kind
from fleet_readiness.transforms.problems.findings import located
from fleet_readiness.transforms.report import quality, review
from fleet_readiness.transforms.report.fleet import MOST_BARS
from fleet_readiness.transforms.report.scopes import Scopes
from fleet_readiness.transforms.report.words import whose_figures

MOST_ROWS = 1_048_575
_PERIODS_IN_A_CHART = 36
_SHARES = re.compile(r".*readiness(_low|_high)?|coverage|availability|target|share")
_FIGURES = (
    *("observed_readiness", "readiness", "machines", "counted_hours"),
    *("failures", "failure_machines", "mtbf_hours", "mttr_hours"),
)
_MEANINGS = (
    "To say how ready the machines were, quote observed_readiness. It is the share of the counted "
    "hours in which they were ready.",
    "The column readiness is another figure: the long-run share that the model expects if the "
    "machines go on in the same way.",
)
_BLUE, _RED = "#1f78b4", "#9c2a12"


def write_sheets(path: Path, tables: Tables, settings: Settings, choice: Choice) -> list[str]:
    """With no period chosen, the sheets have all of the kind that the summary is of."""
    every, period, group = choice.among(tables, settings)
    own = every.groups.filter(group=group)
    kind = every.periods.filter(key=period)["period"].first() or "all"
    # Without the kind all, the whole history is that of the longest.
    alike = every.periods.filter(period=kind if kind in every.kinds else longest_kind(every.kinds))
    listed = alike.filter(key=period) if choice.period and kind in every.kinds else alike
    sheets = data_sheets(tables, own["machine"], listed, settings)
    notes = [
        f"The sheet {name} has only the first {MOST_ROWS:,} of {rows.height:,} rows. Choose a "
        "--period or a --group for the others."
        for name, rows in sheets.items()
        if rows.height > MOST_ROWS
    ]
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    with Workbook(str(path), options) as book:
        summary = _Sheet(book, "Summary")
        title = " · ".join(filter(None, [settings.report.title, group, period]))
        doubts = quality.doubts(tables["problems"], tables["source_files"])
        cautions = [located(*row) for row in doubts["file", "row", "message"].rows()]
        summary.lines(title, [f"Times are in {settings.timezone}.", *notes])
        summary.lines("In doubt", cautions)
        summary.lines("Most worth doing in the whole fleet", advice(tables))
        _figures(summary, tables, Scopes(every.periods, own, every.kinds), period, kind)
        for name, rows in sheets.items():
            _Sheet(book, name).whole(rows.head(MOST_ROWS))
    return notes


def _figures(sheet: "_Sheet", tables: Tables, scopes: Scopes, period: str, kind: Any) -> None:
    rows = with_blanks(tables["readiness"], tables["blank_periods"])
    totals = review.group_totals(scopes, tables["group_readiness"], rows)
    totals = scopes.periods.join(totals, on="key", maintain_order="left")
    own, columns = totals.filter(key=period), (pl.col("key").alias("period"), *_FIGURES)
    whose = [line for row in own.to_dicts() for line in whose_figures(row)]
    sheet.lines("The figures", [*_MEANINGS, *whose])
    sheet.table(own.select(columns))

    trend = totals.filter(pl.col("period") == ("month" if kind == "all" else kind))
    trend = trend.filter((pl.col("key") <= period) | (kind == "all")).tail(_PERIODS_IN_A_CHART)
    trend = trend.select(columns)
    chosen = Scopes(scopes.periods.filter(key=period), scopes.groups, scopes.kinds)
    causes = review.pareto(chosen, tables["causes"])[0].filter(key=period).head(MOST_BARS)
    causes = causes.select(
        pl.col("cause").fill_null("(none given)"), "hours", "share", "stops", "cost"
    )
    top = sheet.row
    if trend.height > 1:
        sheet.chart("line", "Share of the time ready", sheet.table(trend), trend.height, top, _BLUE)
    if causes.height:
        sheet.chart("column", "Hours lost", sheet.table(causes), causes.height, top + 16, _RED)


class _Sheet:
    """Written from the top down. Text is only ever written as text."""

    def __init__(self, book: Any, name: str) -> None:
        self._book, self._sheet, self.row = book, book.add_worksheet(name), 0
        self._bold = book.add_format({"bold": True})
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

    def lines(self, title: str, lines: list[str]) -> None:
        if lines:
            for number, line in enumerate([title, *lines]):
                self._text(self.row + number, 0, line, None if number else self._bold)
            self.row += len(lines) + 2

    def whole(self, rows: pl.DataFrame) -> None:
        self.table(rows)
        self._sheet.freeze_panes(1, 1)
        self._sheet.autofilter(0, 0, rows.height, rows.width - 1)

    def table(self, rows: pl.DataFrame) -> int:
        """Returns the row of its header."""
        top, writers = self.row, [self._writer(column) for column in rows]
        for place, column in enumerate(rows):
            side = "right" if column.dtype.is_numeric() else "left"
            head = self._book.add_format({"bold": True, "bottom": 1, "align": side})
            self._text(top, place, column.name, head)
            longest = (
                column.head(1000).cast(pl.String).str.len_chars().max()
                if column.dtype in (pl.String, pl.Datetime)
                else 0
            )
            self._sheet.set_column(
                place, place, min(max(len(column.name), int(str(longest or 0)), 12) + 3, 60)
            )
        for number, row in enumerate(rows.iter_rows(), top + 1):
            for place, value in enumerate(row):
                if value is not None:
                    write, style = writers[place]
                    write(number, place, value, style)
        self.row += rows.height + 2
        return top

    def chart(self, kind: str, title: str, header: int, rows: int, top: int, colour: str) -> None:
        """Of a table's second column, by its first."""
        chart, name = self._book.add_chart({"type": kind}), self._sheet.name
        categories, values = ([name, header + 1, n, header + rows, n] for n in (0, 1))
        paint = {"line" if kind == "line" else "fill": {"color": colour}}
        chart.add_series({"categories": categories, "values": values, **paint})
        chart.set_title({"name": title, "name_font": {"size": 12}})
        chart.set_y_axis({"num_format": "0.0%" if kind == "line" else "#,##0"})
        chart.set_legend({"none": True})
        self._sheet.insert_chart(top, 10, chart)

    def _writer(self, column: pl.Series) -> tuple[Any, Any]:
        if column.dtype == pl.Boolean:
            return self._sheet.write_boolean, None
        if column.dtype.is_temporal():
            shape = "yyyy-mm-dd" if column.dtype == pl.Date else "yyyy-mm-dd hh:mm:ss"
            return self._sheet.write_datetime, self._book.add_format({"num_format": shape})
        if column.dtype.is_float():
            shape = "0.00%" if _SHARES.fullmatch(column.name) else "#,##0.00#"
            return self._sheet.write_number, self._book.add_format({"num_format": shape})
        return (self._sheet.write_number if column.dtype.is_integer() else self._text), None

    def _text(self, row: int, place: int, text: str, style: Any) -> None:
        # The library would pass text of this shape on as markup.
        if text.startswith("<r>") and text.endswith("</r>"):
            self._sheet.write_rich_string(row, place, "<", self._book.add_format(), text[1:32_000])
        else:
            self._sheet.write_string(row, place, text, style)
