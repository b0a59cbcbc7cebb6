"""Small PDFs drawn by hand, and what the reader makes of them."""

import re

from reportlab.pdfgen.canvas import Canvas

from fleet_readiness.pipelines.readers import Request
from fleet_readiness.pipelines.readers.pdf import READER

HEADER = ("Start", "End", "State")
ROWS = [
    ("06:00", "08:00", "Run"),
    ("08:00", "09:00", "Fault"),
    ("09:00", "12:00", "Run"),
    ("12:00", "13:00", "Fault"),
    ("13:00", "14:00", "Run"),
]
HEIGHT = 842


class Drawing:
    """Positions are from the top left; `y` is where the next thing goes."""

    def __init__(self, path, **options):
        self.path, self.y = path, 60
        self.canvas = Canvas(str(path), **options)

    def text(self, words, x=50, font="Helvetica", size=10):
        self.canvas.setFont(font, size)
        self.canvas.drawString(x, HEIGHT - self.y - 12, words)
        return self.skip(1.2 * size)

    def skip(self, points=20):
        self.y += points
        return self

    def page(self):
        self.canvas.showPage()
        self.y = 60
        return self

    def rows(self, rows, edges=(50, 130, 210, 330), ruled=False, top_rule=True):
        """A cell may have several lines."""
        self.canvas.setFont("Helvetica", 10)
        for number, row in enumerate(rows):
            top = HEIGHT - self.y
            self.y += 6 + 12 * max(cell.count("\n") + 1 for cell in row)
            for left, cell in zip(edges, row, strict=False):
                for line, words in enumerate(cell.split("\n"), 1):
                    self.canvas.drawString(left + 4, top - 12 * line, words)
            if ruled:
                heights = [HEIGHT - self.y, top][: 1 + bool(number or top_rule)]
                self.canvas.lines([(edges[0], y, edges[-1], y) for y in heights])
                self.canvas.lines([(x, top, x, HEIGHT - self.y) for x in edges])
        return self

    def table(self, rows, **options):
        """One of reportlab's own, for merged cells."""
        from reportlab.platypus import Table

        table = Table(rows, **options)
        self.y += table.wrapOn(self.canvas, 500, 800)[1]
        table.drawOn(self.canvas, 50, HEIGHT - self.y)
        return self

    def save(self):
        self.canvas.save()
        return self.path

    def read(self, wanted=HEADER):
        return Reading(self.save(), wanted)


class Reading:
    def __init__(self, path, wanted=HEADER):
        self.sheets = list(READER.read(path, Request(tuple(wanted))))
        self.rows = [
            tuple(cell or "" for cell in row)
            for sheet in self.sheets
            for row in sheet.cells.select(wanted or sheet.cells.columns).rows()
        ]
        self.problems = [cause for sheet in self.sheets for _, cause in sheet.rejected]

    def from_text(self, pattern):
        """For each row."""
        found = [(re.search(pattern, sheet.text), sheet.cells.height) for sheet in self.sheets]
        return [match and match[1] for match, height in found for _ in range(height)]

    def is_exactly(self, rows):
        assert (self.rows, self.problems) == (list(rows), []), (self.rows, self.problems)
