"""Random projects that mix every shape of log, also on one machine, with all the rules at once."""

import csv
import datetime as dt
import io
import random
import sqlite3
from collections import defaultdict
from contextlib import closing
from dataclasses import replace

from tests.logs import BARE
from tests.transforms.slow_projects import Row, Rules, latest

DAYS = 6
CAUSES = ("axle", "Belt", "coil")
STOPS = ("setup", "fault", "fault", "Mech", "Elec")
COSTS = (None, 10, 10, 25)
TOTALS = ("run", "setup", "Mech", "Elec")

_ROW = 'machine = "m"\nstate = "label"\n'
_WHY = 'cause = "cause"\ncost = "cost"\n'
KEYS = {
    "intervals": f'{_ROW}{_WHY}start = "a"\nend = "b"\nid = "id"\nrevision = "revision"',
    "outages": f'{_ROW}{_WHY}start = "a"\nend = "b"',
    "changes": f'{_ROW}{_WHY}start = "a"',
    "alarms": f'{_ROW}{_WHY}start = "a"\ntrack = "cause"',
    "orders": f'{_ROW}{_WHY}start = "a"\nid = "id"\ninstants = true',
    "dated": f'{_ROW}{_WHY}date = "a"\nduration = "hours"',
    "wide": f'machine = "column"\nstate = "value"\nunpivot = "m*"\n{_WHY}start = "a"',
    "totals": f'machine = "m"\nstate = "column"\nunpivot = {list(TOTALS)}\nstart = "a"\n'
    'totals = true\nduration = "value"\nduration_unit = "hours"\nfailures = "n"\ncost = "cost"',
    "plan": f'{_ROW}start = "a"\nend = "b"',
}


def time(hour):
    return None if hour is None else str(dt.datetime(2025, 2, 26) + dt.timedelta(hours=hour))


class RandomProject:
    """`files` has each file's lines as dicts, and `rows` what they say, by machine and shape."""

    def __init__(self, seed, machines):
        self.rng = rng = random.Random(seed)
        shapes = [shape for shape in KEYS if shape != "plan"]
        windows = {s: (24 * rng.choice([0, 1, 1]), 24 * rng.choice([4, 6, 6])) for s in shapes}
        gaps = {shape: rng.choice(["unknown", "run", "run", "excluded"]) for shape in shapes}
        gaps |= dict.fromkeys(("outages", "alarms", "dated"), "run")
        worked = range(24) if seed % 3 == 0 else range(6, 22)
        self.rules = Rules(windows, gaps, worked, [3, 2, 0, 3][seed % 4], [2, 3, 3, 0, 2][seed % 5])
        self.machines = [f"m{number:04}" for number in range(machines)]
        self.files, self.rows = defaultdict(list), defaultdict(lambda: defaultdict(list))
        self.corrections, self._headers, wide = defaultdict(list), {}, []
        for machine in self.machines:
            own = rng.sample(shapes, rng.choice([1, 1, 2, 2, 3]))
            for shape in own + ["plan"] * (rng.random() < 0.2):
                wide.append(machine) if shape == "wide" else getattr(self, f"_{shape}")(machine)
            for _ in range(rng.choice([0, 0, 1, 3])):
                start, state = (
                    rng.randrange(24 * DAYS),
                    rng.choice(["run", "run", *STOPS[:2], "off"]),
                )
                cause = rng.choice(CAUSES) if state in STOPS else None
                fix = Row("correction", state, start, start + rng.choice([1, 4, 30]), cause)
                self.corrections[machine].append(fix)
        self._wide(wide)

    def _log(self, machine, row, file="a", **cells):
        lines = self.files[row.shape, file]
        row.place = (file, len(lines))
        self.rows[machine][row.shape].append(row)
        said = {"m": machine, "label": row.label, "a": time(row.start), "b": time(row.end)}
        lines.append(said | {"cause": row.cause, "cost": row.cost} | cells)

    def _stop(self, shape, start, end=None, labels=STOPS):
        why = self.rng.choice(CAUSES), self.rng.choice(COSTS)
        return Row(shape, self.rng.choice(labels), start, end, *why)

    def _spans(self, pauses, lengths=(1, 1, 2, 3, 9, 20)):
        now = self.rng.choice([0, 10, 20])
        while now < 24 * DAYS:
            yield now, (end := now + self.rng.choice(lengths))
            now = max(end + self.rng.choice(pauses), 0)

    def _intervals(self, machine):
        for number, span in enumerate(self._spans([0] * 6 + [-1, 3])):
            row = self._stop("intervals", *span, labels=(*STOPS, *["run"] * 6, "off"))
            row.id = f"{machine}-{number}"
            versions = [row, replace(row, end=row.end + 1), replace(row, id=f"{row.id}b")]
            for each in versions[: self.rng.choice([1, 1, 1, 1, 2, 3])]:
                each.revision = self.rng.choice([1, 2, 10])
                self._log(machine, each, self.rng.choice("ac"), id=each.id, revision=each.revision)

    def _outages(self, machine):
        for span in self._spans([-1, 0, 1, 1, 2, 9, 20, 30]):
            self._log(machine, row := self._stop("outages", *span))
            if self.rng.random() < 0.4:  # Again, or with another cost, cause or label.
                other = self._stop("outages", *span)
                name = self.rng.choice(["cost", "cost", "cause", "label"])
                again = replace(row, **{name: getattr(other, name)})
                self._log(machine, again, self.rng.choice("acc"))

    def _changes(self, machine):
        for start, _ in self._spans([0], (0, 0, 1, 1, 2, 3, 9, 20)):
            row = self._stop("changes", start, labels=(*STOPS, *["run"] * 5, "off"))
            self._log(machine, row, "a" if start < 70 else "c")

    def _alarms(self, machine):
        for alarm in CAUSES[:2]:
            for start, end in self._spans([0, 1, 9, 30, 50], (0, 1, 2, 9)):
                self._log(machine, replace(self._stop("alarms", start), cause=alarm))
                self._log(machine, Row("alarms", "run", end, cause=alarm))

    def _orders(self, machine):
        for number, (start, _) in enumerate(self._spans([0, 0, 5, 30], (0, 1, 9))):
            row = replace(self._stop("orders", start), id=f"{machine}-{number}")
            self._log(machine, row, id=row.id)

    def _dated(self, machine):
        for day in self.rng.sample(range(DAYS), 4):
            start = 24 * day
            for hours in self.rng.choices([1, 2, 2, 5], k=self.rng.randint(1, 4)):
                row = self._stop("dated", start, start := start + hours, STOPS[:3])
                self._log(machine, row, a=time(24 * day)[:10], b=None, hours=hours)

    def _plan(self, machine):
        for start in (self.rng.randrange(24 * DAYS), 24 * 90):
            self._log(machine, Row("plan", "off", start, start + 8))

    def _totals(self, machine):
        for day in self.rng.sample(range(DAYS), 4):
            for shift in ("early", "late")[: self.rng.randint(1, 2)]:
                hours = {label: self.rng.choice([None, 0, 2, 2, 4]) for label in TOTALS[1:]}
                hours["run"], failures = self.rng.choice([0, 4]), self.rng.choice([0, 1, 1])
                cost = self.rng.choice(COSTS)
                cells = [
                    Row("totals", n, 24 * day, 24 * day + 24, total=h) for n, h in hours.items()
                ]
                cells = [cell for cell in cells if cell.total is not None]
                first = max(
                    cells, key=lambda cell: (cell.is_stop, cell.kind == "failed", cell.label)
                )
                first.cost, first.failures = cost, failures
                self.rows[machine]["totals"] += cells
                line = {"m": machine, "a": time(24 * day)[:10], "shift": shift, "n": failures}
                self.files["totals", "a"] += [line | hours | {"cost": cost}] * self.rng.randint(
                    1, 2
                )

    def _wide(self, machines):
        for number, (start, _) in enumerate(self._spans([0], (1, 2, 3, 9))):
            why, labels = self._stop("wide", start), (*STOPS, *["run"] * 6, *[None] * 4 * number)
            cells = {machine: self.rng.choice(labels[:15]) for machine in machines}
            stopped = sum(label in STOPS for label in cells.values())
            for machine, label in cells.items():
                cost = why.cost and why.cost / max(stopped, 1)
                self.rows[machine]["wide"] += [replace(why, label=label, cost=cost)] * bool(label)
            line = {"a": time(start), "cause": why.cause, "cost": why.cost}
            self.files["wide", "a"] += [line | cells] * bool(machines)

    def logged(self, machine):
        """A source does not know a machine all of whose rows are replaced."""
        return {shape: rows for shape, rows in self.rows[machine].items() if latest(rows)}

    def write(self, project, more="", origin='path = "{shape}/*.csv"\nkeep_history = true'):
        """Files that have not changed are left as they are."""
        texts = {
            f"{shape}/{file}.csv": _csv(own, self._header(shape))
            for (shape, file), own in self.files.items()
        }
        fixes = [
            {
                "machine": machine,
                "start": time(e.start),
                "end": time(e.end),
                "state": e.label,
                "cause": e.cause,
            }
            for machine, own in self.corrections.items()
            for e in own
        ]
        texts["fixes.csv"] = _csv(fixes, ["machine", "start", "end", "state", "cause"])
        starts = (
            min(self.rules.windows[s][0] for s in self.logged(m) if s != "plan")
            for m in self.machines
        )
        born = [
            {"machine": m, "in_service": time(t)}
            for m, t in zip(self.machines, starts, strict=True)
        ]
        texts["machines.csv"] = _csv(born, ["machine", "in_service"])
        for name, text in texts.items():
            if not (project.folder / name).exists() or (project.folder / name).read_text() != text:
                project.write(name, text)
        project.write("readiness.toml", self._settings(origin) + more)
        return project

    def store(self, project, share):
        """Add each source's lines to a SQLite table, up to this share of them."""
        with closing(sqlite3.connect(project.folder / "logs.sqlite")) as database, database:
            for shape in self.shapes:
                lines = [line for file in "ac" for line in self.files.get((shape, file), ())]
                header = self._header(shape)
                database.execute(f"CREATE TABLE IF NOT EXISTS {shape} (night, {', '.join(header)})")
                (stored,) = database.execute(f"SELECT count(*) FROM {shape}").fetchone()
                database.executemany(
                    f"INSERT INTO {shape} VALUES ({round(10 * share)}{', ?' * len(header)})",
                    [
                        [None if line[name] is None else str(line[name]) for name in header]
                        for line in lines[stored : round(share * len(lines))]
                    ],
                )

    @property
    def shapes(self):
        return sorted({shape for shape, _ in self.files if self._header(shape)})

    def _header(self, shape):
        """It stays when all of a file's lines have been purged."""
        if shape not in self._headers:
            own = (lines for (name, _), lines in self.files.items() if name == shape and lines)
            self._headers[shape] = list(next(own, [()])[0])
        return self._headers[shape]

    def _settings(self, origin):
        rules = self.rules
        shift = f'start = "{rules.worked.start:02}:00", end = "{rules.worked.stop}:00"'
        text = f"""
        periods = ["day", "all"]
        corrections = "fixes.csv"
        machines = "machines.csv"
        micro_stop_seconds = {3600 * rules.micro_stop}
        min_run_seconds = {3600 * rules.min_run}
        states = {{ ready = ["run"], stopped = ["setup"], failed = ["fault"], excluded = ["off"] }}
        aliases = {{ fault = ["Mech", "Elec"] }}
        calendars = [{{ shifts = [{{ {shift} }}] }}]
        contracts = [{{ name = "lease", excused_windows = ["setup"] }}]
        parts = [{{ name = "any", failed_by = ["*"] }}]
        {BARE}"""
        for shape in self.shapes:
            text += (
                f'\n[[sources]]\nname = "{shape}"\n{origin.format(shape=shape)}\n{KEYS[shape]}\n'
            )
            if shape != "plan":
                since, until = map(time, rules.windows[shape])
                text += f'gaps = "{rules.gaps[shape]}"\nsince = {since}\nuntil = {until}\n'
        return text


def _csv(lines, header):
    writer = csv.DictWriter(text := io.StringIO(), header, lineterminator="\n")
    writer.writeheader()
    writer.writerows(lines)
    return text.getvalue()
