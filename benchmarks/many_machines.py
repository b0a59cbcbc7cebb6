"""Few rows of many machines, whose shifts and causes must not multiply the memory."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.figure import Figure
from benchmarks.processes import first_run

MACHINES, STOPS_A_MACHINE, CAUSES = 20_000, 3, 1000

_PLAIN = """
[states]
ready = ["run"]
failed = ["fault"]

[[sources]]
path = "stops.csv"
machine = "machine"
state = { value = "fault" }
start = "start"
end = "end"
gaps = "run"
"""
_CAUSES_AND_SHIFTS = """cause = "cause"

[[calendars]]
shifts = [
    { name = "day", days = ["Mon", "Tue", "Wed", "Thu", "Fri"], start = "06:00", end = "14:00" },
    { name = "evening", start = "14:00", end = "22:00" },
]
"""


def measure(folder: Path) -> Iterator[Figure]:
    _stops().write_csv(folder / "stops.csv")
    costs = []
    for settings in (_PLAIN + _CAUSES_AND_SHIFTS, _PLAIN):
        (folder / "readiness.toml").write_text(settings, encoding="utf-8")
        costs.append(first_run(folder))
    whole, plain = costs
    yield Figure(
        f"{MACHINES:,} machines with named shifts and {CAUSES:,} causes / with neither: memory",
        whole.peak_gib / plain.peak_gib,
        "the first under 1.5 GiB",
        f"{whole} / {plain}",
    )


def _stops() -> pl.DataFrame:
    """Synthetic stops of two hours, at random minutes of one year and with random causes."""
    rng, count = np.random.default_rng(0), MACHINES * STOPS_A_MACHINE
    starts = np.datetime64("2025-01-01", "ms") + rng.integers(365 * 1440, size=count).astype(
        "m8[m]"
    )
    stops = {
        "machine": [f"machine-{number % MACHINES}" for number in range(count)],
        "start": starts,
        "end": starts + np.timedelta64(2, "h"),
        "cause": [f"cause-{number}" for number in rng.integers(CAUSES, size=count)],
    }
    return pl.DataFrame(stops)
