"""One random history, written in every shape, gives the hours and failures that were drawn."""

import datetime as dt
import json
import random
from collections import Counter
from itertools import groupby

import pytest
from pytest import approx

from tests.conftest import assert_same_tables
from tests.logs import BARE

MACHINES, DAYS = ("a", "b", "c"), 9
HOLIDAY, CORRECTED = 3, 6
STATES = ("run", "setup", "fault")
NAMED = 'machine = "m"\nstate = "state"\n'
TOTALS = 'totals = true\nstart = "t"\nfailures = "n"\nduration_unit = "hours"\n'


def time(hour):
    return str(dt.datetime(2025, 2, 25) + dt.timedelta(hours=hour))


def draw(rng):
    """A state for each hour. Days begin and end running, and the holiday has no fault."""
    hours = []
    for day in range(DAYS):
        choices = STATES[:2] if day == HOLIDAY else STATES
        stays = (rng.choice(choices) for _ in range(22))
        hours += ["run", *[s for state in stays for s in [state] * rng.randint(1, 4)][:22], "run"]
    return hours


def stays_of(hours):
    for state, run in groupby(enumerate(hours), lambda each: each[1]):
        own = [hour for hour, _ in run]
        yield state, own[0], own[-1] + 1


def shapes(histories):
    """For each, its header, rows and keys."""
    stays = [(m, *stay) for m, hours in histories.items() for stay in stays_of(hours)]
    down = [stay for stay in stays if stay[1] != "run"]
    hours = Counter(
        (m, start // 24, state) for m, state, start, end in down for _ in range(start, end)
    )
    failures = Counter((m, start // 24) for m, state, start, _ in stays if state == "fault")
    days = [(m, day) for m in histories for day in range(DAYS)]

    def spans(rows):
        return [(m, state, time(start), time(end)) for m, state, start, end in rows]

    def totals(m, day):
        return hours[m, day, "setup"], hours[m, day, "fault"], failures[m, day]

    timed, up = f'{NAMED}start = "t"\n', 'gaps = "run"\n'
    cells = 'unpivot = ["setup", "fault"]\nstate = "column"\nduration = "value"\nmachine = "m"\n'
    return {
        "intervals": ("m,state,t,e", spans(stays), timed + 'end = "e"'),
        "outages": ("m,state,t,e", spans(down), timed + up + 'end = "e"'),
        "changes": ("m,state,t,e", spans(stays), timed),
        "samples": (
            "m,state,t",
            [(m, state, time(hour)) for m in histories for hour, state in enumerate(histories[m])],
            timed,
        ),
        "pairs": (
            "m,state,t,alarm",
            [row for m, s, a, b in spans(down) for row in ((m, s, a, s), (m, "run", b, s))],
            timed + up + 'track = "alarm"',
        ),
        "wide": (
            f"t,{','.join(histories)}",
            [(time(hour), *row) for hour, row in enumerate(zip(*histories.values(), strict=True))],
            'unpivot = "*"\nmachine = "column"\nstate = "value"\nstart = "t"',
        ),
        "dated": (
            "m,state,t,hours",
            [(m, state, time(start)[:10], end - start) for m, state, start, end in down],
            NAMED + up + 'date = "t"\nduration = "hours"',
        ),
        "totals": (
            "m,state,t,hours,n",
            [
                (m, s, time(24 * d), hours[m, d, s], failures[m, d] * (s == "fault"))
                for m, d in days
                for s in STATES[1:]
            ],
            NAMED + TOTALS + up + 'duration = "hours"',
        ),
        "columns": (
            "m,t,setup,fault,n",
            [(m, time(24 * day)[:10], *totals(m, day)) for m, day in days],
            cells + TOTALS + up,
        ),
        "instants": ("m,state,t,e", spans(down), timed + up + "instants = true"),
        "json": ("m,state,t,e", spans(stays), timed + 'format = "json"'),
        "shdr": (
            None,
            [(time(start), "load", 1, m, state) for m, state, start, _ in stays],
            'format = "shdr"\nwhere = "item <> \'load\'"\nmachine = "item"\nstate = '
            '"value"\nstart = "time"',
        ),
    }


def write(project, histories, more=""):
    project.write(
        "fixes.csv",
        f"machine,start,end,state\n*,{time(24 * CORRECTED)},{time(24 * CORRECTED + 24)},excluded",
    )
    settings = f"""
    periods = ["day", "month", "all"]
    corrections = "fixes.csv"
    states = {{ ready = ["run"], stopped = ["setup"], failed = ["fault"] }}
    calendars = [{{ holidays = [{time(24 * HOLIDAY)[:10]}] }}]
    {BARE}{more}"""
    for name, (header, rows, keys) in shapes(histories).items():
        if name == "json":
            text = json.dumps([dict(zip(header.split(","), row, strict=True)) for row in rows])
        else:
            lines = [("," if header else "|").join(map(str, row)) for row in rows]
            text = "\n".join([header or "", *lines, ""])
        project.write(f"logs/{name}", text)
        for column in ("m", "column", "item"):
            named = f"""machine = {{ sql = "'{name}/' || \\"{column}\\"" }}"""
            keys = keys.replace(f'machine = "{column}"', named)
        window = f"since = {time(0)}\nuntil = {time(24 * DAYS)}"
        settings += f'\n[[sources]]\npath = "logs/{name}"\n{window}\n{keys}\n'
    project.write("readiness.toml", settings)
    return project


def drawn(seed):
    rng = random.Random(seed)
    return {machine: draw(rng) for machine in MACHINES}


@pytest.mark.parametrize("seed", range(5))
def test_every_shape_gives_what_it_can_tell(project, seed):
    histories = drawn(seed)
    readiness = write(project, histories).refresh().table("readiness")
    assert readiness["machine"].n_unique() == len(MACHINES) * len(shapes(histories))
    causes = project.table("causes")
    for row in readiness.iter_rows(named=True):
        shape, machine = row["machine"].split("/")
        first, last = (str(row[name]) for name in ("period_start", "period_end"))
        days = {d for d in range(DAYS) if first <= time(24 * d) < last} - {HOLIDAY, CORRECTED}
        own = [stay for stay in stays_of(histories[machine]) if stay[1] // 24 in days]
        hours = Counter(
            state for hour, state in enumerate(histories[machine]) if hour // 24 in days
        )
        assert row["counted_hours"] == approx(24 * len(days))
        assert row["failures"] == sum(state == "fault" for state, *_ in own)
        if shape == "instants":
            assert row["observed_readiness"] is row["mttr_hours"] is None
            continue
        assert (row["ready_hours"], row["failed_hours"]) == approx((hours["run"], hours["fault"]))
        key = {name: row[name] for name in ("machine", "period", "period_start")}
        assert causes.filter(cause="setup", **key)["hours"].sum() == approx(hours["setup"])


def test_a_refresh_on_a_cluster_equals_a_full_run_here(project):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "n_workers": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(protocol="tcp", **options) as cluster:
        more = f'[compute]\nshard_rows = 2000\ndask_scheduler = "{cluster.scheduler_address}"'
        write(project, drawn(8), more).refresh()
        nightly = write(project, drawn(8) | {"b": drawn(9)["b"]}, more).refresh().tables()
    here = write(project, drawn(8) | {"b": drawn(9)["b"]}).refresh(full=True).tables()
    assert_same_tables(nightly, here)
