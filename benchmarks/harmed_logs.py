"""Clean synthetic logs of each shape, and the ordinary harms that befall them."""

import datetime as dt
import random
import re
from collections import Counter
from dataclasses import dataclass

MACHINES = ("Saw 1", "Press 2", "Oven 3")
OPENS, CLOSES = dt.datetime(2025, 2, 1), dt.datetime(2025, 6, 1)
_NAMED = 'machine = "machine"\nstate = "state"\n'
_TIMED = _NAMED + 'start = "start"\n'
_UP = 'gaps = "Run"\n'

# Each shape's header and keys.
SHAPES = {
    "intervals": ("machine;state;start;end", _TIMED + 'end = "end"'),
    "durations": ("machine;state;start;seconds", _TIMED + 'duration = "seconds"'),
    "changes": ("machine;state;start", _TIMED),
    "samples": ("machine;state;start", _TIMED + "max_silence_seconds = 21600"),
    "outages": ("machine;state;start;end", _TIMED + _UP + 'end = "end"'),
    "dated": ("machine;state;date;seconds", _NAMED + _UP + 'date = "date"\nduration = "seconds"'),
    "pairs": ("machine;state;alarm;start", _TIMED + _UP + 'track = "alarm"'),
    "totals": ("machine;state;start;seconds", _TIMED + _UP + 'totals = true\nduration = "seconds"'),
    "wide": (
        f"start;{';'.join(MACHINES)}",
        'unpivot = "*"\nmachine = "column"\nstate = "value"\nstart = "start"',
    ),
}


def clean_log(shape: str, rng: random.Random) -> dict[str, str]:
    """A file for each month. The machines are 85 to 97% ready."""
    stays = [(machine, *stay) for machine in MACHINES for stay in _stays(rng)]
    day = rng.choice(["%Y-%m-%d", "%d.%m.%Y"])
    files: dict[str, str] = {}
    for time, *cells in sorted(_rows(shape, stays), key=lambda row: row[0]):
        clock = "" if shape in ("dated", "totals") else " %H:%M"
        line = ";".join(
            f"{c:{day}{clock}}" if isinstance(c, dt.datetime) else str(c) for c in cells
        )
        name = f"{min(time, CLOSES - dt.timedelta(1)):%Y-%m}.csv"
        files[name] = files.get(name, SHAPES[shape][0] + "\n") + line + "\n"
    return files


def _stays(rng: random.Random):
    now, mean_run_hours = OPENS, rng.uniform(30, 120)
    while now < CLOSES:
        stop = (rng.choice(["Fault", "Fault", "Setup"]), min(rng.lognormvariate(1.1, 0.8), 20))
        for state, hours in (("Run", rng.expovariate(1 / mean_run_hours)), stop):
            start, now = now, now + dt.timedelta(minutes=1 + round(60 * hours))
            if start < CLOSES:
                yield state, start, min(now, CLOSES)


def _rows(shape: str, stays: list[tuple]) -> list[tuple]:
    """Each begins with the time that orders it."""
    stops = [stay for stay in stays if stay[1] != "Run"]
    if shape in ("intervals", "outages"):
        return [(a, m, s, a, b) for m, s, a, b in (stops if shape == "outages" else stays)]
    if shape in ("durations", "dated"):
        return [
            (a, m, s, a, int((b - a).total_seconds()))
            for m, s, a, b in (stops if shape == "dated" else stays)
        ]
    if shape == "changes":
        return [(a, m, s, a) for m, s, a, _ in stays]
    if shape == "pairs":
        return [row for m, s, a, b in stops for row in ((a, m, s, s, a), (b, m, "Run", s, b))]
    if shape == "totals":
        seconds = Counter()
        for m, s, a, b in stops:
            seconds[m, s, a.replace(hour=0, minute=0)] += int((b - a).total_seconds()) // 2
        return [(key[2], *key, total) for key, total in seconds.items()]
    step = dt.timedelta(hours=6)
    states = {
        (m, OPENS + n * step): s
        for m, s, a, b in stays
        for n in range(-((OPENS - a) // step), -((OPENS - b) // step))
    }
    if shape == "samples":
        return [(time, m, state, time) for (m, time), state in states.items()]
    return [(t, t, *(states[m, t] for m in MACHINES)) for t in {time for _, time in states}]


@dataclass(frozen=True)
class Harm:
    """`text` is what the file has afterwards; None if it has gone."""

    name: str
    file: str
    text: str | None


_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)|(\d\d)\.(\d\d)\.(\d{4})")
_SECONDS = re.compile(r"(?<=;)\d+$", re.MULTILINE)
OF_ANY_SHAPE = (
    "year",
    "month",
    "swapped row",
    "swapped file",
    "cut line",
    "missing",
    "emptied",
    "label",
    "machine",
)
OF_DURATIONS = ("unit", "thousands")


def harm(shape: str, files: dict[str, str], rng: random.Random, label: str) -> Harm:
    """`label` is what a renamed label becomes."""
    name = rng.choice(OF_ANY_SHAPE + OF_DURATIONS * ("seconds" in SHAPES[shape][0]))
    file = rng.choice(sorted(files))
    text = files[file]

    def redated(found: re.Match) -> str:
        year, month, day = found.groups()[:3] if found[1] else found.groups()[:2:-1]
        if name == "year":
            year = rng.choice(["2015", "2024", "2026", "2052"])
        elif name == "month":
            month = f"{rng.choice([n for n in range(1, 13) if n != int(month)]):02}"
        else:
            month, day = day, month
        return f"{year}-{month}-{day}" if found[1] else f"{day}.{month}.{year}"

    if name in ("year", "month", "swapped row"):
        found = rng.choice(list(_DATE.finditer(text)))
        return Harm(name, file, text[: found.start()] + redated(found) + text[found.end() :])
    factor, mark = rng.choice([1 / 60, 1 / 3600, 1000]), rng.choice(".,")
    harmed = {
        "swapped file": lambda: _DATE.sub(redated, text),
        "cut line": lambda: text[: rng.randrange(text.index("\n") + 2, len(text) - 1)],
        "missing": lambda: None,
        "emptied": lambda: rng.choice(["", text.partition("\n")[0] + "\n"]),
        "label": lambda: text.replace(rng.choice(["Run", "Fault", "Setup"]), label),
        "machine": lambda: text.replace(m := rng.choice(MACHINES), m.replace(" ", "-")),
        "unit": lambda: _SECONDS.sub(lambda n: f"{int(n[0]) * factor:.2f}", text),
        "thousands": lambda: _SECONDS.sub(lambda n: f"{int(n[0]):,}".replace(",", mark), text),
    }
    return Harm(name, file, harmed[name]())
