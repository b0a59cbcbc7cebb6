"""What each group of analyses adds to a run of the usual fleet with the models off."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.figure import Figure
from benchmarks.processes import (
    MODELS,
    Cost,
    compared,
    configure,
    first_run,
    simulate,
    step_seconds,
)

MACHINES = 1000
ROUNDS = 3
MAINTENANCE = ("part_lives", "demand", "cause_levers")
TRENDS = ("failure_trends", "failures_by_age")
# Intervals have no switch, so these are timed by their steps.
_STEPS = {
    "intervals and trends": (
        "period_scatter borrowed_pools readiness trend_spans span_records failure_trends "
        "record_extents failures_by_age"
    ),
    "lives, plans, spares and levers": "part_machines lives part_lives parts_due demand "
    "lever_totals cause_levers",
}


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

    configure(fleet, off=MODELS)
    seconds = step_seconds(fleet)
    for case, steps in _STEPS.items():
        own = sum(seconds[step] for step in steps.split())
        rest = sum(seconds.values()) - own
        yield Figure(
            f"steps of {case} / all others", own / rest, "≤ 0.1", f"{own:.1f} s / {rest:.1f} s"
        )

    free_text = simulate(folder / "free-text", MACHINES, causes=50_000)
    yield compared("50,000 causes / 50", _with_stops(free_text), usual, "no cliff")


def _with_stops(fleet: Path) -> Cost:
    configure(fleet, off=(*MODELS, *MAINTENANCE, *TRENDS))
    return first_run(fleet)


def _without_stops(fleet: Path) -> Cost:
    configure(fleet, off=(*MODELS, *MAINTENANCE, *TRENDS, "stops"))
    settings = fleet / "readiness.toml"
    lines = settings.read_text(encoding="utf-8").splitlines(keepends=True)
    settings.write_text("".join(line for line in lines if not line.startswith("cause")), "utf-8")
    return first_run(fleet)
