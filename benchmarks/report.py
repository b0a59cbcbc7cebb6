"""The report of a large fleet: its size, and its pace in a browser."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.figure import Figure
from benchmarks.processes import configure, first_run, simulate

MAILABLE_BYTES = 15e6
_DRAWN = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def measure(folder: Path) -> Iterator[Figure]:
    """The benchmark `fleet` has the usual fleet's."""
    many = simulate(folder / "many", 50_000, days=30, pace=75)
    configure(many, periods=("day", "all"), off=("fits",))
    first_run(many)
    yield from size_and_pace("50,000 machines by day", many)


def size_and_pace(case: str, project: Path) -> Iterator[Figure]:
    path = project / "output" / "report.html"
    size = path.stat().st_size
    yield Figure(f"report of {case} / 15 MB", size / MAILABLE_BYTES, "≤ 1", f"{size / 1e6:.1f} MB")
    opening, change = map(median, zip(*(_browser_seconds(path) for _ in range(3)), strict=True))
    detail = f"{change:.2f} s / {opening:.2f} s"
    yield Figure("a change of its period / opening it", change / opening, "≤ 0.2", detail)


def _browser_seconds(path: Path) -> tuple[float, float]:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        started = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("#fleet h1")
        page.evaluate(_DRAWN)
        opened = time.perf_counter()
        page.evaluate("document.querySelector('#to-Earlier').click()")
        page.evaluate(_DRAWN)
        return opened - started, time.perf_counter() - opened
