"""The usual fleet: 1,000 machines, 6 states, a year, 10 million rows, by month and all."""

import sys
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.figure import Figure
from benchmarks.processes import (
    EXAMPLES,
    MODELS,
    READINESS,
    compared,
    configure,
    cost_of,
    first_run,
    floor,
    simulate,
)

MACHINES = 1000
SCRIPT_MACHINES = 2


def measure(folder: Path) -> Iterator[Figure]:
    # The 366th day is held back, to arrive later as the night's file.
    fleet = simulate(folder / "usual", MACHINES, days=366)
    night = fleet / "logs" / "2026-01.csv"
    held_back = night.rename(folder / night.name)
    reading = floor(fleet)

    configure(fleet, off=MODELS)
    yield compared("usual fleet, models off / floor", first_run(fleet, 3), reading, "≤ 10")

    configure(fleet)
    whole = first_run(fleet)
    yield compared("usual fleet, everything on / floor", whole, reading, "≤ 40")
    yield _against_script(folder, fleet, whole.seconds)

    tiny = simulate(folder / "tiny", machines=1, days=1, pace=5)
    unchanged = cost_of(READINESS, "run", fleet, repeats=3)
    yield compared("nothing changed / a ten-row log", unchanged, first_run(tiny, 3), "≤ 1.5")

    held_back.rename(night)
    yield compared("one more day / full run", cost_of(READINESS, "run", fleet), whole, "≤ 0.6")

    night.rename(held_back)
    configure(fleet, periods=("month",))
    whole = first_run(fleet)
    held_back.rename(night)
    nightly = cost_of(READINESS, "run", fleet)
    yield compared("one more day / full run, months only", nightly, whole, "≤ 0.33")
    yield from _start_up(folder)


def _against_script(folder: Path, fleet: Path, our_seconds: float) -> Figure:
    rows = pl.scan_csv(fleet / "logs" / "*.csv")
    some = rows.filter(pl.col("machine") <= f"machine-{SCRIPT_MACHINES:04}")
    some.sink_csv(folder / "some.csv")
    script = Path(__file__).with_name("by_hand.py")
    imports = cost_of(sys.executable, script, repeats=2).seconds
    part = cost_of(sys.executable, script, folder / "some.csv", folder / "by-hand").seconds
    whole = (part - imports) * MACHINES / SCRIPT_MACHINES
    detail = f"{whole:,.0f} s, scaled from {SCRIPT_MACHINES} machines / {our_seconds:.1f} s"
    return Figure("pandas and SciPy script / everything on", whole / our_seconds, "≥ 100", detail)


def _start_up(folder: Path) -> Iterator[Figure]:
    example = folder / "example"
    cost_of("cp", "-r", EXAMPLES / "fleet", example)
    run = first_run(example, 3)
    for arguments in (
        ["--help"],
        ["sql", "FROM readiness", "--project", example],
        ["solve", EXAMPLES / "welder.toml"],
    ):
        cost = cost_of(READINESS, *arguments, repeats=3)
        yield compared(f"`readiness {arguments[0]}` / the example's run", cost, run, "≤ 0.5")
