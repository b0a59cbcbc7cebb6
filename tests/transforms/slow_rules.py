"""The rules from rows to readiness once more: minute by minute, in plain Python.

Times are whole minutes since `ORIGIN`. Nothing here is shared with the product.
"""

import datetime as dt
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from zoneinfo import ZoneInfo

# The clocks of this zone go back an hour on 26 October, a Sunday; a month ends five days later.
ZONE = "Europe/Warsaw"
ORIGIN = dt.datetime(2025, 10, 25, 18, tzinfo=dt.UTC)
CLASSES = {
    "run": "ready",
    "standby": "ready",
    "setup": "stopped",
    "fault": "failed",
    "repair": "failed",
    "off": "excluded",
    "lost": "unknown",
}
STRENGTH = ["unknown", "ready", "stopped", "failed", "excluded"]


def class_of(state):
    return CLASSES.get(state, state if state == "excluded" else "unknown")


def instant(minute):
    return ORIGIN + dt.timedelta(minutes=minute)


def window(rows, since, until):
    times = [time for _, _, start, end in rows for time in (start, end) if time is not None]
    return (min(times) if since is None else since), (max(times) if until is None else until)


def usable(rows, changes, silence, closes):
    """One machine's (state, start, end), each once and with an end."""
    kept = set()
    for number, (state, start, end) in enumerate(rows):
        if end is None:
            if changes and any(other[1] == start for other in rows[number + 1 :]):
                continue
            if any(other[:2] == (state, start) and other[2] is not None for other in rows):
                continue
            end = min((other[1] for other in rows if other[1] > start), default=closes)
            end = min(end, start + silence) if silence else end
        kept.add((state, start, end))
    return kept


def within(rows, opens, closes):
    cut = [(state, max(start, opens), min(end, closes)) for state, start, end in rows]
    return [row for row in cut if row[1] < row[2]]


def failed_until(rows, opens):
    """When the failed rows end that continue a failure from before the window, if there is one."""
    failed = [row for row in rows if class_of(row[0]) == "failed"]
    if any(start < opens <= end for _, start, end in failed):
        return max((end for _, start, end in failed if start <= opens < end), default=None)


def minutes(rows, gaps, tolerance, opens, closes):
    """The state in each minute of the window."""
    line = {}
    for minute in range(opens, closes):
        over = [row for row in rows if row[1] <= minute < row[2]]
        if over:
            strongest = max(over, key=lambda r: (STRENGTH.index(class_of(r[0])), r[1], -r[2], r[0]))
            line[minute] = strongest[0]
    if gaps in ("unknown", "excluded"):
        covered = sorted(line)
        for before, after in pairwise(covered):
            if after - before - 1 <= tolerance:
                line |= dict.fromkeys(range(before + 1, after), line[before])
    return {minute: line.get(minute, gaps) for minute in range(opens, closes)}


@dataclass
class Stay:
    state: str
    failure: bool
    minutes: list = field(default_factory=list)
    next: "Stay | None" = None


def stays(line, failed_until=None):
    found, current = [], None
    for minute, state in line.items():
        if class_of(state) == "unknown":
            current = None
        elif class_of(state) != "excluded":
            if current is None or current.state != state:
                was_failed = bool(found) and class_of(found[-1].state) == "failed"
                was_failed |= not found and failed_until is not None and minute <= failed_until
                new = Stay(state, class_of(state) == "failed" and not was_failed)
                if current:
                    current.next = new
                found.append(current := new)
            current.minutes.append(minute)
    return found


def period_of(minute, kind):
    day = instant(minute).astimezone(ZoneInfo(ZONE)).date()
    return {
        "all": None,
        "day": day,
        "week": day - dt.timedelta(days=day.weekday()),
        "month": day.replace(day=1),
    }[kind]


@dataclass
class Period:
    time: Counter = field(default_factory=Counter)
    lengths: dict = field(default_factory=lambda: defaultdict(list))
    failures: int = 0
    unknown: int = 0


def periods(line, kind, failed_until):
    """The periods with counted time, by their first day."""
    found = defaultdict(Period)
    for stay in stays(line, failed_until):
        for minute in stay.minutes:
            found[period_of(minute, kind)].time[stay.state] += 1
        found[period_of(stay.minutes[0], kind)].failures += stay.failure
        if stay.next:
            entered = found[period_of(stay.next.minutes[0], kind)]
            entered.lengths[stay.state, stay.next.state].append(len(stay.minutes))
    for minute, state in line.items():
        if class_of(state) == "unknown" and period_of(minute, kind) in found:
            found[period_of(minute, kind)].unknown += 1
    return found
