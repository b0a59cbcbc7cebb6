"""A synthetic log, and the shift report that holds it among the usual clutter."""

import datetime as dt
import random
from dataclasses import dataclass
from itertools import pairwise

HEADER = ("No.", "Start", "End", "Work stage", "Duration", "Distance (m)", "Fuel (l)", "Remarks")
STAGES = (
    "Processing",
    "Off-road travel",
    "Repair",
    "Break",
    "Waiting for spare parts and a mechanic",
    "Other work",
)
REMARKS = ("", "", "", "", "Chain changed", "Total loss of pressure at 10:15, hose 3 replaced")
RUNNING_HEAD = "Synthetic Forestry - machine follow-up"
FOOT = "Printed 10.03.2025 07:12"


@dataclass(frozen=True)
class Layout:
    rules: str = "grid"  # Or none, half (none in the header), rows, zebra.
    repeats_header: bool = True
    wraps: bool = False
    valign: str = "top"
    tall: bool = False
    empty_rows: bool = False
    landscape: bool = False
    rotation: int = 0
    font: str = "sans"
    size: float = 9
    padding: float = 2
    align: str = "left"
    header_align: str = "left"
    number_align: str = "right"
    page_per_day: bool = True

    @property
    def shares(self):
        """Of the page's width, by column."""
        if self.wraps:
            return (0.06, 0.09, 0.09, 0.17, 0.12, 0.12, 0.08, 0.27)
        return (0.04, 0.06, 0.06, 0.29, 0.08, 0.09, 0.06, 0.32)

    def alignment(self, column, in_header=False):
        if in_header:
            return self.header_align
        return self.number_align if column in (0, 4, 5, 6) else self.align


@dataclass(frozen=True)
class Day:
    machine: str
    date: dt.date
    rows: list[tuple[str, ...]]

    @property
    def facts(self):
        return [
            ("Machine:", self.machine, "Date:", f"{self.date:%d.%m.%Y}"),
            ("Site:", "Block 17 north", "Shift start:", "06:00"),
        ]

    refuelling = (("Time", "Litres", "Tank"), ("05:40", "310", "Trailer"), ("17:55", "280", "Yard"))
    summary = (
        ("Work stage", "Duration", "Share"),
        ("Processing", "14:10", "59 %"),
        ("Repair", "2:05", "9 %"),
    )

    def table(self, layout):
        """The header, the rows and the total."""
        rows = list(self.rows)
        if layout.empty_rows:
            blank = ("",) * len(HEADER)
            rows = [*rows[:5], blank, *rows[5:20], blank, blank, *rows[20:], blank]
        return [HEADER, *rows, ("", "Total", "", "", "24:00", "9120", "412.5", "")]


def days(name="H", rows_a_day=55, seed=1):
    """Three sheets from 06:00 to 06:00, of two machines."""
    rng = random.Random(seed)
    result = []
    for machine, day in ((f"{name}-11", 3), (f"{name}-11", 4), (f"{name}-12", 3)):
        cuts = [0, *sorted(rng.sample(range(1, 1440), rows_a_day - 1)), 1440]
        rows, stage = [], None
        for number, (start, end) in enumerate(pairwise(cuts), 1):
            stage = rng.choice([other for other in STAGES if other != stage])
            moves = stage in STAGES[:2]
            rows.append(
                (
                    str(number),
                    *(f"{(6 + minute // 60) % 24:02}:{minute % 60:02}" for minute in (start, end)),
                    stage,
                    f"{(end - start) // 60}:{(end - start) % 60:02}",
                    str(rng.randrange(5, 1500)) if moves else "",
                    f"{rng.uniform(0.1, 25):.1f}" if moves else "",
                    rng.choice(REMARKS),
                )
            )
        result.append(Day(machine, dt.date(2025, 3, day), rows))
    return result
