"""What the tables stops and causes add to a run with the models off."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.figure import Figure
from benchmarks.processes import MODELS, Cost, compared, configure, first_run, simulate

MACHINES = 1000
ROUNDS = 3


def measure(folder: Path) -> Iterator[Figure]:
    fleet = simulate(folder / "usual", MACHINES, causes=50)
    rounds = [(_without_stops(fleet), _with_stops(fleet)) for _ in range(ROUNDS)]
    without, usual = (
        Cost(median(cost.seconds for cost in own), median(cost.peak_gib for cost in own))
        for own in zip(*rounds, strict=True)
    )
    yield compared("50 causes / no cause and [stops] off: time", usual, without, "≤ 1.25")
    memory = usual.peak_gib / without.peak_gib
    yield Figure("the same: memory", memory, "≤ 1.25", f"{usual} / {without}")

    free_text = simulate(folder / "free-text", MACHINES, causes=50_000)
    yield compared("50,000 causes / 50", _with_stops(free_text), usual, "no cliff")


def _with_stops(fleet: Path) -> Cost:
    configure(fleet, off=MODELS)
    return first_run(fleet)


def _without_stops(fleet: Path) -> Cost:
    configure(fleet, off=(*MODELS, "stops"))
    settings = fleet / "readiness.toml"
    lines = settings.read_text(encoding="utf-8").splitlines(keepends=True)
    settings.write_text("".join(line for line in lines if not line.startswith("cause")), "utf-8")
    return first_run(fleet)
