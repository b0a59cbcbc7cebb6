"""Ten times the usual fleet."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.processes import MODELS, compared, configure, first_run, simulate


def measure(folder: Path) -> Iterator[Figure]:
    fleets = [simulate(folder / str(size), size, causes=50) for size in (10_000, 1000)]
    for fleet in fleets:
        configure(fleet, off=MODELS)
    large, usual = map(first_run, fleets)
    yield compared("100 million rows / 10 million, models off: time", large, usual, "≤ 13")
    yield Figure("the same: memory", large.peak_gib / usual.peak_gib, "≤ 2", f"{large} / {usual}")
