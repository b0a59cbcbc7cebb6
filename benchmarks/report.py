"""The report of a large fleet: its share of a run, its size, and its pace in a browser."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.figure import Figure
from benchmarks.processes import EXAMPLES, configure, first_run, simulate
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.report import write_report

MAILABLE_BYTES = 15e6
_DRAWN = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def measure(folder: Path) -> Iterator[Figure]:
    leftovers = shutil.ignore_patterns("output", ".readiness")
    example = shutil.copytree(EXAMPLES / "fleet", folder / "example", ignore=leftovers)
    yield from _cost("the example", example)

    usual = simulate(folder / "usual", 1000)
    configure(usual, off=("report",))
    yield from _cost("1,000 machines", usual)

    many = simulate(folder / "many", 50_000, days=30, pace=75)
    configure(many, periods=("day", "all"), off=("fits", "report"))
    yield from _cost("50,000 machines by day", many)

    base = _browser_seconds(example)
    for case, project in (("1,000 machines", usual), ("50,000 machines", many)):
        for step, seconds in _browser_seconds(project).items():
            detail = f"{seconds:.2f} s / {base[step]:.2f} s"
            yield Figure(f"{step}: {case} / the example", seconds / base[step], "≤ 3", detail)


def _cost(case: str, project: Path) -> Iterator[Figure]:
    run, times = first_run(project), []
    for _ in range(3):
        started = time.perf_counter()
        size = write_report(load_settings(project), force=True).stat().st_size
        times.append(time.perf_counter() - started)
    detail = f"{min(times):.2f} s / {run.seconds:.1f} s"
    yield Figure(f"report of {case} / its first run", min(times) / run.seconds, "≤ 0.1", detail)
    yield Figure("its size / 15 MB", size / MAILABLE_BYTES, "≤ 1", f"{size / 1e6:.1f} MB")


def _browser_seconds(project: Path) -> dict[str, float]:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        started = time.perf_counter()
        page.goto((project / "output" / "report.html").as_uri())
        page.wait_for_selector("#fleet h1")
        page.evaluate(_DRAWN)
        opened = time.perf_counter()
        page.locator("#machines td a").first.click()
        page.wait_for_selector("#machine h1")
        page.evaluate(_DRAWN)
        visited = time.perf_counter()
    return {"opening the report": opened - started, "going to a machine": visited - opened}
