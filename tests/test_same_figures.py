"""Wherever a group's figures are shown, they are those that its machines' logs give by hand."""

import base64
import datetime as dt
import gzip
import json
import random
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import cycle

import openpyxl
import polars as pl
import pytest
from pytest import approx

from fleet_readiness.dagster_project.cli import status, summary
from fleet_readiness.dagster_project.outputs import Outcome
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.report import write_report
from fleet_readiness.transforms import groups
from tests import logs
from tests.conftest import ROOT, Project
from tests.pipelines.publish.test_superset import DATASET, bundle
from tests.test_manual import blocks

DAYS = [dt.date(2025, 1, 29) + dt.timedelta(number) for number in range(6)]
WINDOW = f"since = {DAYS[0]}\nuntil = {DAYS[-1] + dt.timedelta(1)}"
TOTALS = 'totals = true\nunpivot = ["run", "fault"]\nstate = "column"\nduration = "value"\n'
TOTALS += 'duration_unit = "hours"'
FAULTS = f'state = {{ value = "fault" }}\ngaps = "run"\n{WINDOW}'
# The header and the keys of each kind of log.
SHAPES = {
    "states": ("start,end,state", f'end = "end"\nstate = "state"\n{WINDOW}'),
    "outages": ("start,end", f'end = "end"\n{FAULTS}'),
    "instants": ("start", f"instants = true\n{FAULTS}"),
    "totals": ("start,run,fault", TOTALS),
    "counted_totals": ("start,run,fault,stops", f'{TOTALS}\nfailures = "stops"'),
}
FIGURES = ("machines", "counted_hours", "observed_readiness", "readiness")
FIGURES += ("failure_machines", "failures", "mtbf_hours", "mttr_hours", "coverage")


@dataclass
class Day:
    """One machine's day. `failures` is None if its log does not count them."""

    machine: str
    shape: str
    site: str | None
    date: dt.date
    ready: int = 24
    failed: int = 0
    unknown: int = 0
    failures: int | None = 0

    @property
    def counted(self):
        return 24 - self.unknown

    def groups(self):
        return [(None, None), ("source", f"{self.shape}.csv"), ("site", self.site)]

    def rows(self):
        at = [f"{self.date} {hour:02}:00" for hour in (0, 4, 4 + self.failed, 20)]
        at.append(f"{self.date + dt.timedelta(1)} 00:00")
        if self.shape == "states" and self.counted:
            states = enumerate(["run", "fault", "run", "setup"])
            return [f"{at[n]},{at[n + 1]},{state}" for n, state in states if at[n] < at[n + 1]]
        return {
            "outages": [f"{at[1]},{at[2]}"] * bool(self.failed),
            "instants": [at[1]] * bool(self.failures),
            "totals": [f"{self.date},{self.ready},{self.failed}"],
            "counted_totals": [f"{self.date},{self.ready},{self.failed},{self.failures}"],
        }.get(self.shape, [])


def random_days(rng, machine, shape, site):
    is_silent_later = machine == "states-0"
    for date in DAYS:
        day = Day(machine, shape, site, date)
        fails = date == DAYS[0] or rng.random() < 0.6
        day.failures = None if shape == "totals" else int(fails)
        day.failed = 0 if shape == "instants" else fails * rng.randint(1, 12)
        day.ready -= day.failed + 4 * (shape == "states")
        if shape == "states" and is_silent_later and date.month == 2:
            day.ready, day.failed, day.failures, day.unknown = 0, 0, 0, 24
        yield day


def write(project, days, periods):
    sources = ""
    for shape in sorted({day.shape for day in days}):
        header, keys = SHAPES[shape]
        rows = [f"{d.machine},{row}" for d in days if d.shape == shape for row in d.rows()]
        project.write(f"{shape}.csv", "\n".join([f"machine,{header}", *rows]))
        sources += (
            f'[[sources]]\npath = "{shape}.csv"\nmachine = "machine"\nstart = "start"\n{keys}\n'
        )
    register = sorted({f"{day.machine},{day.site or ''},press" for day in days})
    project.write("machines.csv", "\n".join(["machine,site,kind", *register]))
    top = f'periods = {json.dumps(periods)}\nmachines = "machines.csv"\n{logs.STATES}'
    contract = '[[contracts]]\nname = "c"\ntarget = 0.8\n'
    project.write("readiness.toml", top + sources + contract + logs.BAREST)
    return project.refresh(catalogue=True)


def ratio(part, whole):
    return part / whole if whole else None


def by_hand(days, models):
    """`models` has each machine's long-run readiness on each day, which we take as published."""
    logged = [day for day in days if day.counted]
    timed = [day for day in logged if day.shape != "instants"]
    counted = [day for day in logged if day.failures is not None]
    hours, failures = sum(day.counted for day in timed), sum(day.failures for day in counted)
    repairs = sum(day.failures for day in counted if day.shape != "instants")
    ready = defaultdict(int)
    for day in timed:
        ready[day.machine] += day.ready - 0.8 * day.counted
    return logged and {
        "machines": len(ready),
        "counted_hours": hours,
        "observed_readiness": ratio(sum(day.ready for day in timed), hours),
        "readiness": ratio(sum(models[d.machine, d.date] * d.counted for d in timed), hours),
        "failure_machines": len({day.machine for day in counted}),
        "failures": failures if counted else None,
        "mtbf_hours": ratio(sum(day.ready for day in counted), failures),
        "mttr_hours": ratio(sum(day.failed for day in counted), repairs),
        "coverage": sum(day.counted for day in days) / (24 * len(days)),
        "machines_in_breach": sum(spare < -1e-9 for spare in ready.values()),
    }


def expected_figures(project, days, periods):
    """By attribute, value, and the month as 2025-01 or else all."""
    expected = {}
    for kind, key in (("month", "%Y-%m"), ("all", "all")):
        rows = project.table("readiness", period=kind if kind in periods else "month").to_dicts()
        models = {
            (row["machine"], date): row["readiness"]
            for row in rows
            for date in DAYS
            if row["period_start"] <= date < row["period_end"]
        }
        scopes = defaultdict(list)
        for day in days:
            for group in [*day.groups(), ("kind", "press")]:
                scopes[*group, day.date.strftime(key)].append(day)
        expected |= {scope: by_hand(own, models) for scope, own in scopes.items()}
    return {scope: figures for scope, figures in expected.items() if figures}


@pytest.fixture(
    scope="module",
    params=[
        (1, list(SHAPES), ["all", "month"], False),
        (2, list(SHAPES), ["month"], True),
        (3, ["instants", "totals", "states"], ["day", "month", "all"], True),
    ],
    ids=["every shape", "no period all", "by day"],
)
def fleet(request, tmp_path_factory):
    seed, shapes, periods, sites_are_nearly_unique = request.param
    rng, sites = random.Random(seed), cycle(["North", "South", None])
    days = [
        day
        for shape in shapes
        for number in range(rng.randint(2, 3))
        for day in random_days(rng, f"{shape}-{number}", shape, next(sites))
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(groups, "_ROWS_IN_A_BATCH", 10)
        if sites_are_nearly_unique:
            patch.setattr(groups, "MANY_VALUES", 2)
        project = write(Project(tmp_path_factory.mktemp("mixed")), days, periods)
        project.expected = expected_figures(project, days, periods)
        project.periods, project.is_cut = periods, sites_are_nearly_unique
        yield project


def scope_of(row):
    key = "all" if row["period"] == "all" else str(row["period_start"])[:7]
    return row.get("attribute"), row.get("value"), key


def assert_figures(found, expected, names=FIGURES):
    assert found.keys() == expected.keys()
    for scope, row in found.items():
        assert {n: row[n] for n in names} == approx({n: expected[scope][n] for n in names}), scope


def test_the_table(fleet):
    rows = fleet.table("group_readiness").filter(pl.col("period") != "day").to_dicts()
    expected = {
        (attribute, value, key): figures
        for (attribute, value, key), figures in fleet.expected.items()
        if not (fleet.is_cut and attribute in ("site", "source") and key != "all")
    }
    assert_figures({scope_of(row): row for row in rows}, expected)


def test_the_views(fleet):
    expected = {s: f for s, f in fleet.expected.items() if s[2] != "all" or "all" in fleet.periods}
    both = "FROM fleet_readiness UNION ALL BY NAME FROM readiness_by_attribute"
    rows = fleet.sql(f"FROM ({both}) WHERE period <> 'day'")
    assert len(rows) == len(expected)
    assert_figures({scope_of(row): row for row in rows}, expected)

    rows = fleet.sql(
        "SELECT *, availability AS observed_readiness FROM contract_summary WHERE period <> 'day'"
    )
    assert_figures(
        {scope_of(row): row for row in rows},
        {scope: figures for scope, figures in expected.items() if not scope[0]},
        ("machines", "observed_readiness", "machines_in_breach"),
    )
    january, february = (expected[None, None, f"2025-0{n}"]["observed_readiness"] for n in (1, 2))
    changes = fleet.sql("FROM fleet_trend WHERE period = 'month' ORDER BY period_start")
    assert [row["observed_change"] for row in changes] == [None, approx(february - january)]


def test_the_terminal_and_the_status(fleet):
    settings, whole = load_settings(fleet.folder), fleet.expected[None, None, "all"]
    assert summary.summary(settings, False).startswith(
        "Fleet readiness {observed_readiness:.1%}: {machines} machines, {counted_hours:,.1f} "
        "counted hours, {failures} failures of {failure_machines} machines, coverage {coverage:.1%}"
        ".\nLong-run readiness, by the model, is {readiness:.1%}. MTBF is {mtbf_hours:.1f} hours."
        "\nOf ".format(**whole)
    )
    found = status.as_object(settings, Outcome(), 0)
    found["readiness"] = found["fleet_readiness"]
    assert_figures({"all": found}, {"all": whole}, FIGURES[:-2])


def page_data(project):
    page = write_report(load_settings(project.folder)).read_text(encoding="utf-8")
    packed = re.search(r'id="data"[^>]*>([^<]+)<', page)[1]
    frames = json.loads(gzip.decompress(base64.b64decode(packed)))
    return {
        name: pl.DataFrame(frames[name], strict=False)
        for name in ("totals", "contracts", "machines")
    }


def test_the_page(fleet):
    """Its data. tests/pipelines/report/test_review.py reads these figures in the browser."""

    def scopes(rows):
        named = ((*(row["group"] + "=").split("=")[:2], row) for row in rows.to_dicts())
        return {
            (a or None, v or None, row["key"]): row for a, v, row in named if len(row["key"]) < 8
        }

    # The page offers no attribute that has only one value.
    frames, expected = page_data(fleet), {s: f for s, f in fleet.expected.items() if s[0] != "kind"}
    assert_figures(scopes(frames["totals"]), expected)
    assert_figures(
        scopes(frames["contracts"].with_columns(observed_readiness="availability")),
        {scope: figures for scope, figures in expected.items() if figures["machines"]},
        ("machines", "observed_readiness", "machines_in_breach"),
    )


def workbook_summary(project, *flags):
    project.command("report", project.folder, "--format", "xlsx", *flags)
    rows = list(openpyxl.load_workbook(project.folder / "output/report.xlsx")["Summary"].values)
    place = [row[0] for row in rows].index("period")
    return dict(zip(*rows[place : place + 2], strict=True)), [row[0] for row in rows[:place]]


def test_the_workbook(fleet):
    for scope in ((None, None, "all"), ("site", "North", "2025-01")):
        group = ["--group", "{}={}".format(*scope)] if scope[0] else []
        found, _ = workbook_summary(fleet, "--period", scope[2], *group)
        assert_figures({scope: found}, {scope: fleet.expected[scope]}, FIGURES[:-1])


def superset_figures(project, where):
    names = {
        "Readiness": "observed_readiness",
        "Long-run readiness": "readiness",
        "Machines with known readiness": "machines",
        "Machines whose log counts failures": "failure_machines",
        "Failures": "failures",
        "MTBF, hours": "mtbf_hours",
        "Hours not ready": "down_hours",
    }
    metrics = bundle(project)[DATASET]["metrics"]
    columns = ", ".join(f"{own['expression']} AS {names[own['metric_name']]}" for own in metrics)
    return project.sql(f"SELECT {columns} FROM readiness_monthly WHERE {where}")[0]


def test_supersets_metrics(fleet):
    for scope, where in {
        (None, None, "all"): "true",
        ("site", "North", "2025-01"): "site = 'North' AND period_start = '2025-01-01'",
    }.items():
        found, expected = superset_figures(fleet, where), fleet.expected[scope]
        down = expected["counted_hours"] * (1 - expected["observed_readiness"])
        # A mean of the months' models is not the model of the whole history.
        names = found.keys() - ({"readiness"} if scope[2] == "all" else set())
        assert_figures({scope: found}, {scope: expected | {"down_hours": down}}, names)


def write_mixed_fleet(project, more=logs.BAREST):
    """A pump, a kiln that counts no failures, and a lift whose stops have no length."""
    days = "".join(f"kiln,2025-03-{day:02},22,2\n" for day in range(3, 13))
    project.write("totals.csv", f"machine,start,run,fault\n{days}")
    project.write("instants.csv", "machine,start\nlift,2025-03-04\nlift,2025-03-09\n")
    project.write("outages.csv", "machine,start,end\npump,2025-03-05 08:00,2025-03-05 18:00\n")
    register = "".join(f"{name},North,any\n" for name in ("kiln", "lift", "pump"))
    project.write("machines.csv", f"machine,site,kind\n{register}")
    sources = "".join(
        f'[[sources]]\npath = "{shape}.csv"\nmachine = "machine"\nstart = "start"\n'
        + SHAPES[shape][1].replace(WINDOW, "since = 2025-03-03\nuntil = 2025-03-13")
        + "\n"
        for shape in ("totals", "instants", "outages")
    )
    project.write("readiness.toml", f'machines = "machines.csv"{logs.STATES}{sources}{more}')
    return project


def test_the_command_the_workbook_and_the_manuals_queries_on_three_kinds_of_log(project):
    write_mixed_fleet(project)
    right = {"machines": 2, "counted_hours": 480, "observed_readiness": 0.9375}
    right |= {"failures": 3, "failure_machines": 2, "mtbf_hours": 470 / 3}

    printed = json.loads(project.run("--format", "json"))
    in_workbook, lines = workbook_summary(project)
    assert "Of 3 machines, readiness is known for 2, and failures are counted for 2." in lines
    queries = [q for q in blocks(ROOT / "docs/analysts.md", "sql") if "mtbf_hours" in q]
    assert len(queries) == 2
    for found in (printed, in_workbook, *(row for query in queries for row in project.sql(query))):
        names = right.keys() & found.keys()
        assert names >= {"observed_readiness", "mtbf_hours"}
        assert_figures({"all": found}, {"all": right}, names)


def test_machines_rank_by_their_hours_where_the_model_disagrees(project):
    """a was ready 14 of 18.25 hours. Its model sees two failures and one repair: 14 of 18.5."""
    a = "00:00,06:00,run; 06:00,06:10,fault; 06:10,13:10,run; 13:10,17:10,setup; 17:10,18:10,run"
    project.write("logs/a.csv", logs.csv(f"{a}; 18:10,18:15,fault", "a"))
    project.write(
        "logs/b.csv", logs.csv("00:00,06:00,run; 06:00,09:00,fault; 09:00,12:30,run", "b")
    )
    project.write("readiness.toml", logs.settings())
    printed = summary.summary(load_settings(project.refresh().folder), False)
    assert re.findall(r"^([ab]) +(\S+%) +(\S+%)", printed, re.MULTILINE) == [
        ("b", "76.0%", "76.0%"),
        ("a", "76.7%", "75.7%"),
    ]
    ranks = project.sql("FROM worst_machines WHERE period = 'all' ORDER BY machine")
    assert [(row["rank"], row["observed_rank"]) for row in ranks] == [(1, 2), (2, 1)]
    assert page_data(project)["machines"].filter(key="all")["machine"].to_list() == ["b", "a"]
