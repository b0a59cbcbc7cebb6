"""The usual fleet: 1,000 machines, 6 states, 50 causes, a year and 10 million rows."""

import sys
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks import report
from benchmarks.figure import Figure
from benchmarks.processes import (
    EXAMPLES,
    MODELS,
    READINESS,
    Cost,
    compared,
    configure,
    cost_of,
    first_run,
    first_run_and_floor,
    simulate,
)

MACHINES = 1000
SCRIPT_MACHINES = 2
LAST_DAY, NEXT_DAY = "2025-12-31.csv", "2026-01.csv"


def measure(folder: Path) -> Iterator[Figure]:
    fleet = _usual_fleet(folder / "usual")
    configure(fleet, off=MODELS)
    yield compared("usual fleet, models off / floor", *first_run_and_floor(fleet, 3), "≤ 12")

    configure(fleet)
    whole, reading = first_run_and_floor(fleet, 3)
    yield compared("usual fleet, everything on / floor", whole, reading, "≤ 35")
    yield _against_script(folder, fleet, whole.seconds)

    tiny = simulate(folder / "tiny", machines=1, days=1, pace=5)
    unchanged = cost_of(READINESS, "run", fleet, repeats=3)
    yield compared("nothing changed / a ten-row log", unchanged, first_run(tiny, 3), "none")
    yield from report.size_and_pace("the usual fleet", fleet)
    yield from _nights(fleet, whole)
    yield from _start_up(folder)


def _usual_fleet(fleet: Path) -> Path:
    """The year's last day and the day after it wait outside the logs."""
    logs = simulate(fleet, MACHINES, days=366, causes=50) / "logs"
    (logs / NEXT_DAY).rename(fleet / NEXT_DAY)
    december = pl.read_csv(logs / "2025-12.csv", infer_schema=False)
    is_last = pl.col("start") >= "2025-12-31"
    december.filter(~is_last).write_csv(logs / "2025-12.csv")
    december.filter(is_last).write_csv(fleet / LAST_DAY)
    return fleet


def _nights(fleet: Path, whole: Cost) -> Iterator[Figure]:
    """A month's last day has the most stays to fit again, and its first the fewest."""
    for name, day in ((LAST_DAY, "last"), (NEXT_DAY, "first")):
        (fleet / name).rename(fleet / "logs" / name)
        night = cost_of(READINESS, "run", fleet)
        yield compared(f"one more day, a month's {day} / full run", night, whole, "none")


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
