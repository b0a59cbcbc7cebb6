"""Names, labels, paths and column names stay text, from the log to all that is published."""

import csv
import io
import json

from tests.conftest import Project

HOSTILE = [
    "'); DROP TABLE readiness; --",
    '"quoted" name',
    "../../outside",
    "C:\\a/b",
    "</script><img src=x onerror=alert(1)>",
    "=cmd|' /C calc'!A0",
    "^.*$",
    "*",
    "{0} {kept} %s $1 ?",
    "a\x1b[2Jb",
]


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue()


def test_hostile_text_stays_text_everywhere(tmp_path):
    project = Project(tmp_path / 'it\'s "a" [b]* {c} x=1; --' / "project")
    machine, state, start, end, *kept = HOSTILE
    rows = [
        [name, label, f"2025-03-03 {hour:02}:00", f"2025-03-03 {hour + 1:02}:00", *kept]
        for name in HOSTILE
        for hour, label in enumerate(HOSTILE)
    ]
    file = 'logs/o\'brien "x" [1]*; <b>.csv'
    project.write(file, as_csv([HOSTILE, *rows]))
    attributes = [*HOSTILE, "value", "attribute"]
    register = [["machine", *attributes], *([name, *attributes] for name in HOSTILE)]
    project.write("machines.csv", as_csv(register))
    toml = json.dumps
    project.write(
        "readiness.toml",
        f"""
        machines = "machines.csv"
        [states]
        ready = {toml(HOSTILE[:6])}
        failed = {toml(HOSTILE[6:-1])}
        [warnings]
        min_readiness = 0.9
        [[sources]]
        name = {toml(HOSTILE[0])}
        path = "logs/*.csv"
        machine = {toml(machine)}
        state = {toml(state)}
        start = {toml(start)}
        end = {toml(end)}
        keep = {toml(kept)}
        """,
    )
    assert "\x1b" not in project.run()

    def values(query):
        return sorted(tuple(row.values()) for row in project.sql(query))

    by_machine = "SELECT machine, ready_hours, failed_hours FROM readiness WHERE period = 'all'"
    assert values(by_machine) == sorted((name, 6, 3) for name in HOSTILE)
    assert values("SELECT DISTINCT state FROM state_sequences") == sorted(zip(HOSTILE[:-1]))
    assert values("SELECT source, file FROM source_files") == [(HOSTILE[0], file)]
    by_attribute = "SELECT attribute, value, machines FROM readiness_by_attribute"
    assert values(f"{by_attribute} WHERE period = 'all' AND attribute <> 'source'") == sorted(
        (name, name, len(HOSTILE)) for name in attributes
    )
    assert project.table("problems", kind="low_readiness").height == len(HOSTILE)

    printed = project.command(
        "sql", "FROM machines", "--project", project.folder, "--format", "csv"
    )
    cells = {cell for row in csv.reader(io.StringIO(printed)) for cell in row}
    assert f"'{HOSTILE[5]}" in cells and HOSTILE[5] not in cells
    assert "<img src=x" not in (project.folder / "output/report.html").read_text(encoding="utf-8")
    assert all(project.folder in path.parents for path in tmp_path.rglob("*") if path.is_file())
