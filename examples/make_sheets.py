"""Prints the example fleet's daily PDF sheets: `python examples/make_sheets.py [FOLDER]`.

They are synthetic. The order and the mean lengths of the stages are those of harvester.toml;
the spread of the lengths, the fuel and the distances are made up. Every run gives the same bytes.
"""

import datetime as dt
import sys
import tomllib
from pathlib import Path

import numpy as np
from reportlab.lib import colors
from reportlab.lib.styles import getSampleStyleSheet
from reportlab.platypus import Paragraph, SimpleDocTemplate, Table

from fleet_readiness.reliability_ops.simulate import simulate_stays

HERE = Path(__file__).resolve().parent
MACHINES = ("harvester-3", "harvester-4")
DATES = [dt.date(2025, 3, day) for day in range(3, 8)]
SHIFT_START, SHIFT_LENGTH = dt.time(6), dt.timedelta(hours=16)
SIGMA = 0.7  # Of the logarithm of a stage's length.
HEADER = ("Start", "Work stage", "Duration", "Distance (m)", "Fuel (l)")
METRES_AND_LITRES_AN_HOUR = {
    "Processing": (110, 17),
    "Off-road travel": (2400, 14),
    "Driving": (9000, 12),
    "Other work": (0, 5),
}

Stage = tuple[str, dt.timedelta]


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for machine, stages in zip(MACHINES, simulate(len(MACHINES)), strict=True):
        for date in DATES:
            print_sheet(folder / f"{machine}-{date}.pdf", machine, date, take_shift(stages))


def simulate(machines: int) -> list[list[Stage]]:
    transitions = tomllib.loads((HERE / "harvester.toml").read_text())["transitions"]
    names = sorted({each["from"] for each in transitions})
    counts, draws = np.zeros((len(names), len(names))), {}
    for each in transitions:
        move = names.index(each["from"]), names.index(each["to"])
        counts[move] = each["count"]
        mu = np.log(60 * each["mean_minutes"]) - SIGMA**2 / 2
        draws[move] = lambda rng, size, mu=mu: rng.lognormal(mu, SIGMA, size)
    states, seconds = simulate_stays(
        counts / counts.sum(axis=1, keepdims=True),
        draws,
        np.full(machines, names.index("Processing")),
        stays=400,
        rng=np.random.default_rng(2025),
    )
    return [
        [(names[state], dt.timedelta(seconds=round(s))) for state, s in zip(*history, strict=True)]
        for history in zip(states[:, :-1], seconds, strict=True)
    ]


def take_shift(stages: list[Stage]) -> list[Stage]:
    """A stage that the end of the shift cuts short goes on the next morning."""
    shift, left = [], SHIFT_LENGTH
    while left:
        name, length = stages.pop(0)
        if length > left:
            stages.insert(0, (name, length - left))
        shift.append((name, min(length, left)))
        left -= shift[-1][1]
    return shift


def print_sheet(path: Path, machine: str, date: dt.date, shift: list[Stage]) -> None:
    styles = getSampleStyleSheet()
    style = [
        ("GRID", (0, 0), (-1, -1), 0.5, colors.grey),
        ("BACKGROUND", (0, 0), (-1, 0), colors.lightgrey),
        ("FONTNAME", (0, 0), (-1, 0), "Helvetica-Bold"),
        ("FONTNAME", (0, -1), (-1, -1), "Helvetica-Bold"),
        ("ALIGN", (2, 0), (-1, -1), "RIGHT"),
    ]
    facts = [("Machine:", machine, "Date:", date.isoformat())]
    story = [
        Paragraph("Daily work report", styles["Title"]),
        Table(facts, colWidths=(60, 220, 60, 90), spaceAfter=10),
        Table(rows_of(date, shift), (70, 130, 70, 90, 70), style=style, repeatRows=1),
    ]
    document = SimpleDocTemplate(str(path), title="Synthetic daily work report", invariant=True)
    document.build(story, onFirstPage=print_foot, onLaterPages=print_foot)


def rows_of(date: dt.date, shift: list[Stage]) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = [HEADER]
    start, all_metres, all_litres = dt.datetime.combine(date, SHIFT_START), 0, 0.0
    for name, length in shift:
        metres_an_hour, litres_an_hour = METRES_AND_LITRES_AN_HOUR.get(name, (0, 0))
        hours = length / dt.timedelta(hours=1)
        metres, litres = round(metres_an_hour * hours), round(litres_an_hour * hours, 1)
        rows.append((f"{start:%H:%M:%S}", name, str(length), metres or "", litres or ""))
        start, all_metres, all_litres = start + length, all_metres + metres, all_litres + litres
    return [*rows, ("Total", "", str(SHIFT_LENGTH), all_metres, f"{all_litres:.1f}")]


def print_foot(canvas, document) -> None:
    canvas.setFont("Helvetica", 8)
    canvas.drawString(80, 40, "Synthetic data: simulated, not recorded by a machine.")
    canvas.drawRightString(515, 40, f"Page {document.page}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else HERE / "fleet" / "sheets")
