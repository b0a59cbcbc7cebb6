"""Whole runs against the slow second implementation, on random logs with all the rules at once."""

import random
import shutil
from collections import Counter, defaultdict
from itertools import groupby
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from pytest import approx

from tests.conftest import Project, assert_same_tables
from tests.logs import BARE, STATES
from tests.transforms import slow_rules as slow
from tests.transforms import slow_stops
from tests.transforms.slow_stops import Entry

MACHINES = [f"m{n:02}" for n in range(25)]
CAUSES = [None, "axle", "Belt", "Belt", "coil"]
SUBCAUSES = [None, None, "front", "Rear"]
STOP_RICH = ["run", "run", "run", "standby", "setup", "fault", "fault", "repair", "off", "odd"]
OPENS, CLOSES, RATE = 0, 600, 30


class Case:
    """Times lie on a coarse grid, so that ties are common. The day ends at minute 240."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.changes, self.has_calendar = seed % 3 == 0, seed % 2 == 0
        self.gaps = ["unknown", "run", "setup", "excluded", "run"][seed % 5]
        self.shortest = rng.choice([0, 20, 25])
        self.rows, self.corrections = [], []
        for machine in MACHINES:
            now = rng.choice([-20, 0, 30])
            while now < CLOSES:
                length = 10 * rng.choice([1, 1, 2, 3, 8])
                for _ in range(rng.choice([1, 1, 1, 1, 2, 3])):
                    details = rng.choice(CAUSES), rng.choice(SUBCAUSES), rng.choice([None, 5, 7.5])
                    place = ("logs/log.csv", len(self.rows) + 2)
                    row = Entry(rng.choice(STOP_RICH), now, now + length, *details, place)
                    self.rows.append((machine, row))
                now += length + 10 * rng.choice([0] * 6 + [-1, -2, 1, 3])
        for number in range(40):
            start, state = 10 * rng.randint(-3, 60), rng.choice([None, None, *STOP_RICH[2:-1]])
            causes = rng.choice(CAUSES), rng.choice(SUBCAUSES)
            causes = causes if state or any(causes) else ("coil", None)
            span = start, start + 10 * rng.randint(1, 15)
            each = Entry(state, *span, *causes, None, ("corrections.csv", number + 2), number)
            self.corrections.append((rng.choice([*MACHINES[:12], "m0*"]), each))

    def write(self, project, has_cause=True, shard_rows=10**6):
        for name, entries in (("logs/log.csv", self.rows), ("corrections.csv", self.corrections)):
            lines = ["machine,start,end,state,cause,subcause,cost"]
            for machine, e in entries:
                times = slow.instant(e.start), slow.instant(e.end)
                cells = (machine, *times, e.state, e.cause, e.subcause, e.cost)
                lines.append(",".join("" if cell is None else str(cell) for cell in cells))
            project.write(name, "\n".join(lines))
        causes = 'cause = "cause"\nsubcause = "subcause"\ncost = "cost"' if has_cause else ""
        calendar = '[[calendars]]\nshifts = [{ start = "23:00", end = "22:00" }]'
        project.write(
            "readiness.toml",
            f"""
            timezone = "{slow.ZONE}"
            periods = ["day", "all"]
            corrections = "corrections.csv"
            micro_stop_seconds = {60 * self.shortest}
            {STATES}
            [[sources]]
            path = "logs/*.csv"
            machine = "machine"
            state = "state"
            start = "start"
            {"" if self.changes else 'end = "end"'}
            gaps = "{self.gaps}"
            tolerance_seconds = 600
            since = {slow.instant(OPENS)}
            until = {slow.instant(CLOSES)}
            {causes}
            {calendar if self.has_calendar else ""}
            [costs]
            downtime_per_hour = {RATE}
            [compute]
            shard_rows = {shard_rows}
            {BARE}""",
        )
        return project

    def is_off(self, minute):
        return self.has_calendar and slow.instant(minute).astimezone(ZoneInfo(slow.ZONE)).hour == 22

    def worked_out(self, machine):
        own = [row for name, row in self.rows if name == machine]
        corrections = [e for name, e in self.corrections if name in (machine, f"{machine[:2]}*")]
        rows = slow_stops.closed(own, self.changes, OPENS, CLOSES)
        line = slow_stops.owners(rows, self.gaps, 10, OPENS, CLOSES, self.is_off)
        changed = slow_stops.correct(line, corrections, OPENS, CLOSES)
        micro_stops = slow_stops.absorb(line, self.shortest, rows)
        stops = slow_stops.stops(rows, line, micro_stops, corrections, changed)
        ends = [slow_stops.failed_until(own, rows, self.changes, OPENS)]
        ends += [
            e.end
            for e in corrections
            if e.start < OPENS < e.end and slow.class_of(e.state) == "failed"
        ]
        return line, stops, micro_stops, changed, max(filter(None, ends), default=None)


def by_period(table, *more):
    start = pl.when(pl.col("period") != "all").then("period_start").alias("start")
    keys = table.select("machine", "period", start, *more).rows()
    return dict(zip(keys, table.iter_rows(named=True), strict=True))


def periods_of(machine, minute):
    return [(machine, kind, slow.period_of(minute, kind)) for kind in ("day", "all")]


@pytest.mark.parametrize("seed", range(15))
def test_stops_causes_and_corrections_match_the_slow_rules(project, seed):
    case = Case(seed)
    case.write(project).refresh()
    stops, changed = Counter(), Counter()
    causes, details = defaultdict(Counter), defaultdict(Counter)
    for machine in MACHINES:
        line, own, micro_stops, by_number, failed_until = case.worked_out(machine)
        changed.update(by_number)
        for stop in own:
            why, kept = (stop.state, stop.cause, stop.subcause), len(stop.minutes)
            span = slow.instant(stop.start), slow.instant(stop.end)
            cost = (stop.cost or 0) + kept / 60 * RATE
            stops[machine, *why, *span, kept, round(cost, 6), *stop.place] += 1
            for period in periods_of(machine, stop.start):
                causes[*period, *why].update(stops=1, cost=stop.cost or 0)
            for period in (key for minute in stop.minutes for key in periods_of(machine, minute)):
                causes[*period, *why].update(hours=1 / 60, cost=RATE / 60)
        add_details(details, machine, line, micro_stops, failed_until)

    why = ("state", "cause", "subcause")
    minutes, cost = (pl.col("hours") * 60).round(6), pl.col("cost").round(6)
    found = project.table("stops").select(
        "machine", *why, "started_at", "ended_at", minutes, cost, "file", "row"
    )
    assert Counter(found.rows()) == stops
    found = by_period(project.table("causes"), *why)
    assert found.keys() == causes.keys()
    for key, row in found.items():
        assert all(row[name] == approx(causes[key][name]) for name in ("stops", "hours", "cost"))
    assert (project.table("corrections")["hours"] * 60).to_list() == approx(
        [changed[n] for n in range(40)]
    )
    for key, row in by_period(project.table("readiness")).items():
        names = ("ready_hours", "excluded_hours", "micro_stop_hours", "longest_spell_hours")
        assert [60 * row[name] for name in names] == approx([details[key][name] for name in names])
        assert all(row[name] == details[key][name] for name in ("failures", "micro_stops"))
        down_hours = sum(causes[each]["hours"] for each in causes if each[:3] == key)
        assert row["counted_hours"] - row["ready_hours"] == approx(down_hours)


def add_details(details, machine, line, micro_stops, failed_until):
    states = {minute: owner.state for minute, owner in line.items()}
    for minute, state in states.items():
        for period in periods_of(machine, minute):
            details[period][f"{slow.class_of(state)}_hours"] += 1
    for stay in slow.stays(states, failed_until):
        for period in periods_of(machine, stay.minutes[0]):
            details[period]["failures"] += stay.failure
    for spell in micro_stops:
        for minute in spell:
            for period in periods_of(machine, minute):
                details[period].update(micro_stop_hours=1, micro_stops=minute == spell[0])
    counted = [m for m in line if slow.class_of(states[m]) not in ("unknown", "excluded")]
    for is_stop, spell in groupby(counted, lambda minute: line[minute].is_stop):
        lengths = Counter(period for minute in spell for period in periods_of(machine, minute))
        for period, length in lengths.items() if is_stop else ():
            own = details[period]
            own["longest_spell_hours"] = max(own["longest_spell_hours"], length)


@pytest.mark.parametrize("seed", range(20, 25))
def test_naming_a_cause_changes_no_stay_and_a_refresh_equals_a_full_run(tmp_path, seed):
    case, project = Case(seed), Project(tmp_path / "nightly")
    without = case.write(project, has_cause=False).refresh().tables()
    with_causes = case.write(project).refresh().tables()
    assert all(without[name].equals(with_causes[name]) for name in ("state_sequences", "readiness"))

    case.corrections, case.rows = Case(seed + 100).corrections, case.rows[:-30]
    nightly = case.write(project, shard_rows=200).refresh().tables()
    fresh = shutil.copytree(project.folder, tmp_path / "fresh", ignore=shutil.ignore_patterns(".*"))
    assert_same_tables(nightly, case.write(Project(fresh)).refresh(full=True).tables())
