"""Fleets of unusual size and shape, beside the usual one."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.figure import Figure
from benchmarks.processes import (
    MODELS,
    compared,
    configure,
    first_run,
    first_run_and_floor,
    simulate,
)


def measure(folder: Path) -> Iterator[Figure]:
    usual = simulate(folder / "usual", 1000)
    configure(usual, off=("fits",))
    base = first_run(usual)

    configure(usual, periods=("day",), off=("fits",))
    yield compared("periods by day / usual fleet, fits off", first_run(usual), base, "no cliff")
    for case, project in (
        ("one machine, 5 million rows", simulate(folder / "one", 1, days=1826, pace=0.01736)),
        ("50,000 machines, 20 rows each", simulate(folder / "many", 50_000, days=30, pace=75)),
    ):
        configure(project, off=("fits",))
        yield compared(f"{case} / usual fleet, fits off", first_run(project), base, "no cliff")
    yield from _small_files(folder)


def _small_files(folder: Path) -> Iterator[Figure]:
    small = simulate(folder / "small", 200, days=100, file_per="machine-day")
    few = shutil.copytree(small, folder / "few", ignore=shutil.ignore_patterns("*.csv"))
    rows = pl.read_csv(small / "logs" / "*.csv")
    for number, part in enumerate(rows.iter_slices(rows.height // 10 + 1)):
        part.write_csv(few / "logs" / f"{number}.csv")
    for project in (small, few):
        configure(project, off=MODELS)
    cost, reading = first_run_and_floor(small)
    yield compared("20,000 daily files / 10 files, models off", cost, first_run(few), "≤ 2, or:")
    yield compared("20,000 daily files / their own floor", cost, reading, "≤ 2")
