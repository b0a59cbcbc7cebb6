"""Stops, corrections and micro-stops of one machine once more: minute by minute, in plain Python.

Times are whole minutes, as in slow_rules. Nothing here is shared with the product.
"""

from dataclasses import dataclass, field
from itertools import groupby

from tests.transforms.slow_rules import STRENGTH, class_of


@dataclass(eq=False)
class Entry:
    """A row, a correction or a stretch of gap. `minutes` are those that it keeps as a stop."""

    state: str | None
    start: int
    end: int | None
    cause: str | None = None
    subcause: str | None = None
    cost: float | None = None
    place: tuple = (None, None)
    number: int = -1
    stop: "Entry | None" = None
    minutes: list = field(default_factory=list)

    @property
    def is_stop(self):
        return class_of(self.state) in ("stopped", "failed")


def closed(rows, changes, opens, closes):
    """The rows with an end each, within the window, and each once. Each knows its stop."""
    kept, before = {}, None
    for row in sorted(rows, key=lambda row: (row.start, row.place)):
        end = row.end
        if changes:
            if any(other.start == row.start and other.place > row.place for other in rows):
                continue
            end = min((other.start for other in rows if other.start > row.start), default=closes)
        details = (row.cause, row.subcause, row.cost) if row.is_stop else (None,) * 3
        key = (row.state, row.start, end, row.cause, row.subcause, details[2])
        span = max(row.start, opens), min(end, closes)
        if span[0] < span[1] and (key not in kept or row.place < kept[key].place):
            kept[key] = Entry(row.state, *span, *details, row.place)
    for row in sorted(kept.values(), key=lambda row: row.start):
        says = (row.state, row.cause, row.subcause)
        if changes and before and says == (before.state, before.cause, before.subcause):
            row.stop, before.end = before, row.end
            if row.cost is not None:
                before.cost = (before.cost or 0) + row.cost
        else:
            row.stop = before = Entry(*says[:1], row.start, row.end, *says[1:], row.cost, row.place)
    return list(kept.values())


def strength(row):
    names = [(name is not None, (name or "").lower()) for name in (row.cause, row.subcause)]
    cost = (row.cost is not None, row.cost or 0)
    return (
        STRENGTH.index(class_of(row.state)),
        row.start,
        -row.end,
        row.state,
        *names,
        cost,
        row.place,
    )


def owners(rows, gaps, tolerance, opens, closes, is_off):
    """The entry that has each minute, before any correction."""
    line = {}
    for minute in range(opens, closes):
        if over := [row for row in rows if row.start <= minute < row.end]:
            line[minute] = max(over, key=strength).stop
    covered = set(line)
    for is_covered, run in groupby(range(opens, closes), covered.__contains__):
        if not is_covered:
            run = list(run)
            owner = Entry(gaps, run[0], run[-1] + 1, gaps if class_of(gaps) == "stopped" else None)
            between = run[0] > opens and run[-1] < closes - 1
            if gaps in ("unknown", "excluded") and between and len(run) <= tolerance:
                owner = line[run[0] - 1]
            line |= dict.fromkeys(run, owner)
    off = Entry("excluded", opens, closes)
    return {minute: off if is_off(minute) else line[minute] for minute in range(opens, closes)}


def says(entry):
    if class_of(entry.state) in ("unknown", "excluded"):
        return class_of(entry.state)
    return entry.state, entry.cause, entry.subcause


def correct(line, corrections, opens, closes):
    """Returns the minutes that each correction with a state has changed, by its number."""
    own = []
    for each in (each for each in corrections if each.state):
        span = (max(each.start, opens), min(each.end, closes))
        causes = (each.cause or each.state, each.subcause) if each.is_stop else (None, None)
        own.append(Entry(each.state, *span, *causes, None, each.place, each.number))
    changed = dict.fromkeys((each.number for each in corrections), 0)
    for minute, logged in line.items():
        layers = [logged, *(each for each in own if each.start <= minute < each.end)]
        line[minute] = layers[-1]
        if layers[1:] and says(layers[-1]) != says(layers[-2]):
            changed[layers[-1].number] += 1
    return changed


def failed_until(rows, used, changes, opens):
    """When the stops end that continue a failure from before the window, if there is one."""
    before = [row for row in rows if row.start < opens and (changes or row.end >= opens)]
    if changes:
        before = sorted(before, key=lambda row: (row.start, row.place))[-1:]
    if any(class_of(row.state) == "failed" for row in before):
        first = [row for row in used if row.start == opens and class_of(row.state) == "failed"]
        return max((row.stop.end for row in first), default=None)


def absorb(line, shortest, rows):
    """Returns the minutes of each micro-stop."""
    running = [minute for minute in line if class_of(line[minute].state) != "excluded"]
    runs = [list(run) for _, run in groupby(running, lambda minute: line[minute].is_stop)]
    found = []
    for before, spell, after in zip(runs, runs[1:], runs[2:], strict=False):
        classes = {class_of(line[minute].state) for minute in (before[-1], after[0])}
        spans = [{*range(row.start, row.end)} for row in rows if row.is_stop]
        covered = set().union(*(span for span in spans if not span.isdisjoint(spell)))
        length = len(spell) + len(covered.difference(running))
        if line[spell[0]].is_stop and classes == {"ready"} and length < shortest:
            line |= dict.fromkeys(spell, line[before[-1]])
            found.append(spell)
    return found


def stops(rows, line, micro_stops, corrections, changed):
    for minute, owner in line.items():
        owner.minutes.append(minute)
    absorbed = {minute for spell in micro_stops for minute in spell}
    found = [
        stop
        for stop in {*(row.stop for row in rows), *line.values()}
        if stop.is_stop and (stop.minutes or not absorbed & {*range(stop.start, stop.end)})
    ]
    for stop in found:
        by = {}
        for each in corrections:
            if not each.state and each.start <= stop.start < each.end and each.number > stop.number:
                subcause = each.subcause or stop.subcause
                if each.cause and each.cause != stop.cause:
                    stop.cause, subcause, by["cause"] = each.cause, each.subcause, each.number
                if subcause != stop.subcause:
                    stop.subcause, by["subcause"] = subcause, each.number
        for number in {*by.values()}:
            changed[number] += len(stop.minutes)
    return found
