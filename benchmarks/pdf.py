"""Ruled shift reports, read by our reader and by pdfplumber's `extract_tables`, on one core."""

import random
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pdfplumber
from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Table

from benchmarks.figure import Figure
from fleet_readiness.pipelines.readers import Request
from fleet_readiness.pipelines.readers.pdf import READER

PAGES = 40  # Too few for our reader to start more processes.
ROWS_A_PAGE = 40
HEADER = ("Start", "End", "Work stage", "Duration", "Distance (m)", "Fuel (l)")
STAGES = ("Processing", "Off-road travel", "Driving", "Break", "Repair", "Other work")

Rows = list[tuple[str | None, ...]]


def measure(folder: Path) -> Iterator[Figure]:
    for case, box_per_cell in (("a line for each rule", False), ("a box for each cell", True)):
        path = folder / "reports.pdf"
        rows = print_reports(path, PAGES, box_per_cell)
        ours, theirs = (_seconds(read, path, rows) for read in (_with_reader, _with_pdfplumber))
        yield Figure(
            f"PDF, {case}: pdfplumber's time / ours",
            theirs / ours,
            "≥ 5",
            f"{PAGES / ours:.0f} against {PAGES / theirs:.1f} pages/s, {len(rows):,} rows right",
        )


def print_reports(path: Path, pages: int, box_per_cell: bool = False) -> Rows:
    """Synthetic: a day on each page."""
    rng, canvas, rows = random.Random(0), Canvas(str(path), A4), []
    boxes = [
        ("BOX", (c, r), (c, r), 0.5, "black") for c in range(6) for r in range(ROWS_A_PAGE + 1)
    ]
    for page in range(pages):
        day = list(_day(rng))
        canvas.drawString(50, 810, f"Machine: M{page // 28}    Date: {page % 28 + 1}.3.2025")
        style = boxes if box_per_cell else [("GRID", (0, 0), (-1, -1), 0.5, "black")]
        table = Table([HEADER, *day], colWidths=80, style=style)
        table.wrapOn(canvas, *A4)
        table.drawOn(canvas, 50, 50)
        canvas.showPage()
        rows += day
    canvas.save()
    return rows


def _day(rng: random.Random) -> Iterator[tuple[str, ...]]:
    start = 300
    for _ in range(ROWS_A_PAGE):
        minutes = rng.randrange(1, 28)
        times = (f"{minute // 60:02}:{minute % 60:02}" for minute in (start, start + minutes))
        figures = (f"0:{minutes:02}", str(rng.randrange(900)), f"{rng.uniform(0, 20):.1f}")
        yield (*times, rng.choice(STAGES), *figures)
        start += minutes


def _with_reader(path: Path) -> Rows:
    return [row for sheet in READER.read(path, Request(HEADER[:3])) for row in sheet.cells.rows()]


def _with_pdfplumber(path: Path) -> Rows:
    rows: Rows = []
    with pdfplumber.open(path) as document:
        for page in document.pages:
            rows += [tuple(row) for table in page.extract_tables() for row in table[1:]]
            page.close()
    return rows


def _seconds(read: Callable[[Path], Rows], path: Path, expected: Rows) -> float:
    """Processor time, the better of two runs."""
    timings = []
    for _ in range(2):
        start = time.process_time()
        rows = read(path)
        timings.append(time.process_time() - start)
        if rows != expected:
            raise AssertionError(f"{read.__name__} did not give the rows that were printed")
    return min(timings)
