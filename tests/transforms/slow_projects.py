"""One machine's logs of every shape once more: hour by hour, in plain Python.

Times are whole hours since the first midnight. Nothing here is shared with the product.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby

STATES = {"run": "run", "setup": "setup", "fault": "fault", "Mech": "fault", "Elec": "fault"}
STATES |= {"off": "off"}
CLASSES = {"run": "ready", "setup": "stopped", "fault": "failed", "off": "excluded"}
STRENGTH = ["unknown", "ready", "stopped", "failed", "excluded"]


@dataclass(eq=False)
class Row:
    """A row of a log, a cell of a wide one, a correction, or a gap. It keeps some `hours`."""

    shape: str
    label: str
    start: int
    end: int | None = None
    cause: str | None = None
    cost: float | None = None
    id: str | None = None
    revision: int | None = None
    total: int | None = None
    failures: int = 0
    place: tuple = ()
    stop: "Row | None" = None
    hours: Fraction = Fraction(0)

    @property
    def state(self):
        return STATES.get(self.label, self.label)

    @property
    def kind(self):
        return CLASSES.get(self.state, self.state)

    @property
    def is_stop(self):
        return self.kind in ("stopped", "failed") and self.total != 0

    def covers(self, hour):
        return self.start <= hour < self.end


@dataclass
class Rules:
    """`windows` and `gaps` are by shape. `worked` are the hours of the day that have a shift."""

    windows: dict
    gaps: dict
    worked: range
    micro_stop: int
    min_run: int


def latest(rows):
    """Of one source's rows, those that count."""
    last = {row.id: row for row in sorted(rows, key=lambda row: (row.revision or 0, row.place))}
    rows = [row for row in rows if row.id is None or last[row.id] is row]
    if rows and rows[0].shape in ("changes", "wide", "alarms"):
        track = (lambda row: row.cause) if rows[0].shape == "alarms" else (lambda row: None)
        return list({(track(r), r.start): r for r in sorted(rows, key=lambda r: r.place)}.values())
    if rows and rows[0].shape == "totals":
        return rows
    # A repeat within a file is dropped. A later file gives the cost of a stop anew.
    same = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.place):
        same[row.label, row.start, row.end, row.cause, row.id].append(row)
    kept = []
    for own in same.values():
        firsts = {(r.place[0], r.is_stop and r.cost): r for r in reversed(own)}
        costs = {r.is_stop and r.cost: r for r in own if r in firsts.values()}
        files = Counter(file for file, _ in firsts)
        kept += sorted(costs.values(), key=lambda row: row.place)[-max(files.values()) :]
    return kept


def closed(rows, closes):
    """Copies with an end each. Each knows its stop."""
    rows = [replace(row) for row in sorted(rows, key=lambda row: row.start)]
    for row in rows:
        row.stop = row
        if row.shape == "orders":
            row.end = row.start
        elif row.end is None:
            own = [r for r in rows if row.shape != "alarms" or r.cause == row.cause]
            row.end = min((r.start for r in own if r.start > row.start), default=closes)
    return rows


def used(logged, rules, extent):
    """The rows within their windows, and the spans of failures from before the window."""
    rows, carried, seen = [], [], {}
    for shape, own in sorted(logged.items()):
        opens, closes = rules.windows.get(shape, extent)
        own = closed(latest(own), closes)
        was_failed = any(r.kind == "failed" and r.start < opens <= r.end for r in own)
        before = {}
        for row in own:
            if shape == "orders":
                rows += [row] if opens <= row.start < closes else []
                continue
            track, span = row.cause if shape == "alarms" else None, (row.start, row.end)
            row.start, row.end = max(row.start, opens), min(row.end, closes)
            says = (row.label, span, row.start, row.end, row.cause, row.cost, row.total, track)
            if row.start >= row.end:
                continue
            if shape not in seen.setdefault(says, []):  # It may repeat a row of another source.
                seen[says].append(shape)
                if seen[says][0] != shape:
                    continue
            rows.append(row)
            if shape in ("changes", "wide", "alarms"):
                last = before.get(track)
                if last and (last.state, last.cause, last.end) == (row.state, row.cause, row.start):
                    row.stop = last.stop
                before[track] = row
            if was_failed and row.kind == "failed" and row.start == opens and shape != "totals":
                carried.append(row.stop)
    return rows, [(stop.start, max(r.end for r in rows if r.stop is stop)) for stop in carried]


def strength(row):
    cause, cost = (row.cause or "").lower(), (row.cost is not None, row.cost or 0)
    return STRENGTH.index(row.kind), row.start, -row.end, row.state, cause, cost, row.shape


def owner_of(hour, rows, shapes, corrections, rules):
    if over := [each for each in corrections if each.covers(hour)]:
        return over[-1]
    if hour % 24 not in rules.worked:
        return Row("calendar", "excluded", hour, hour + 1)
    if over := [row for row in rows if row.covers(hour) and row.total is None]:
        return max(over, key=strength)
    gaps = [Row(f"gap of {shape}", rules.gaps[shape], *rules.windows[shape]) for shape in shapes]
    over = [gap for gap in gaps if gap.covers(hour)]
    return max(over, key=strength, default=Row("between", "unknown", hour, hour + 1))


def shares_of(hour, owner, totals, rules):
    """The share of this hour that each total has, and the gap; None if it has an order."""
    over = [row for row in totals if row.covers(hour)]
    is_own = owner.shape == "gap of totals" and owner.kind == "ready"
    if not owner.shape.startswith("gap") or not (over or is_own):
        return None
    shares = {row: Fraction(row.total, len(rules.worked)) for row in over}
    load = sum(shares.values())
    return {row: share / max(load, 1) for row, share in shares.items()} | {owner: max(1 - load, 0)}


def absorb(line, within, around, is_short):
    """Give short spells to the hour before them, and return them."""
    running = [hour for hour in line if line[hour].kind != "excluded"]
    runs = [list(run) for _, run in groupby(running, lambda hour: line[hour].kind in within)]
    found = []
    for before, spell, after in zip(runs, runs[1:], runs[2:], strict=False):
        sides = {line[before[-1]].kind, line[after[0]].kind}
        if line[spell[0]].kind in within and sides == {around} and is_short(spell, running):
            found.append((spell, line[before[-1]]))
    for spell, owner in found:
        line |= dict.fromkeys(spell, owner)
    return [spell for spell, _ in found]


@dataclass
class Machine:
    """`time` has each hour's shares by class, and `failures` the hour at which each counts."""

    time: dict = field(default_factory=dict)
    failures: list = field(default_factory=list)
    micro_stops: list = field(default_factory=list)
    stops: Counter = field(default_factory=Counter)
    excused: Counter = field(default_factory=Counter)
    is_blind: bool = False


def worked_out(logged, corrections, rules):
    """`logged` has one machine's rows by shape. Stops in the state setup are excused windows."""
    shapes = [shape for shape in logged if shape != "plan"]
    first = min(rules.windows[shape][0] for shape in shapes)
    last = max(rules.windows[shape][1] for shape in shapes)
    rows, carried = used(logged, rules, (first, last))
    corrections = [replace(each) for each in corrections]
    for each in corrections:
        each.stop = each
        carried += [(first, each.end)] if each.start < first and each.kind == "failed" else []
        each.start, each.end = max(each.start, first), min(each.end, last)

    line = {h: owner_of(h, rows, shapes, corrections, rules) for h in range(first, last)}
    totals = [row for row in rows if row.total is not None]
    shares = {h: own for h in line if (own := shares_of(h, line[h], totals, rules))}
    line |= {hour: Row("totals", "unordered", hour, hour + 1) for hour in shares}

    def is_micro(spell, running):
        spans = [{*range(r.start, r.end)} for r in rows if r.is_stop and r.total is None]
        covered = set().union(*(span for span in spans if not span.isdisjoint(spell)))
        return len(spell) + len(covered.difference(running)) < rules.micro_stop

    absorb(line, ("ready",), "failed", lambda spell, _: len(spell) < rules.min_run)
    micro = absorb(line, ("stopped", "failed"), "ready", is_micro)

    found = Machine(micro_stops=[spell[0] for spell in micro])
    sources = {row.shape for row in rows if row.is_stop}
    found.is_blind = set(logged) == {"orders"} or sources == {"orders"}
    for hour, owner in line.items():
        found.time[hour] = Counter()
        for row, share in shares.get(hour, {owner: 1}).items():
            found.time[hour][row.kind] += share
            if row.is_stop:
                row.stop.hours += share
    found.failures = failures(found, line, rows, corrections, carried)

    absorbed, windows = {hour for spell in micro for hour in spell}, []
    for stop in {row.stop for row in [*rows, *corrections] if row.is_stop}:
        own = [row for row in rows if row.stop is stop]
        in_micro_stop = any(row.covers(hour) for row in own for hour in absorbed)
        if stop.hours or (own and not in_micro_stop):
            hours, cost = round(float(stop.hours), 6), round(sum(r.cost or 0 for r in own), 6)
            found.stops[stop.state, stop.cause or stop.state, hours, cost] += 1
            windows += (own or [stop]) if stop.state == "setup" and stop.total is None else []
    for hour, time in found.time.items():
        found.excused[hour] = time["stopped"] + time["failed"] * any(
            w.covers(hour) for w in windows
        )
    return found


def failures(machine, line, rows, corrections, carried):
    classes = {
        hour: {kind for kind in ("ready", "stopped", "failed") if time[kind]}
        for hour, time in machine.time.items()
    }
    counted = [hour for hour in classes if classes[hour]]
    found, was_down, seen = [], None, set()
    for hour in counted:
        owner = line[hour]
        if was_down is None:
            was_down = any(start <= hour <= end for start, end in carried)
            is_next_repair = False
        else:  # Dated durations only seem to follow each other.
            is_next_repair = owner.shape == "dated" and owner not in seen
        if owner.kind == "failed" and (not was_down or is_next_repair):
            found.append(hour)
        was_down = classes[hour] == {"failed"}
        seen.add(owner)
    for row in (row for row in rows if row.failures):
        own = [hour for hour in counted if row.covers(hour) and line[hour].kind == "unordered"]
        found += own[:1] * row.failures
    for start in {row.start for row in rows if row.shape == "orders" and row.kind == "failed"}:
        if line[start].kind == "unknown" or any(each.covers(start) for each in corrections):
            continue
        at = next((hour for hour in counted if hour >= start), counted[-1] if counted else None)
        if at is not None and (line[at].kind != "failed" or machine.is_blind):
            found.append(at)
    return sorted(found)
