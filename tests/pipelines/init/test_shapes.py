"""Small logs of each shape, and what `init` must make of them."""

import tomllib
from unittest.mock import ANY

import pytest

from tests.outages import table

DOWN = {"state": {"value": "Down"}, "gaps": "Up"}
OUTAGES = [
    "P1,02:00,04:00,Seal failure",
    "P1,10:00,11:00,Motor fault",
    "P2,12:00,18:00,Seal failure",
]


def drafted(project, text, file="log.csv"):
    said = project.command("init", project.write(file, text), "--into", project.folder)
    return said, tomllib.loads((project.folder / "readiness.toml").read_text())


def on_days(header, *rows):
    return "\n".join([header, *(row.replace("@", "2025-03-") for row in rows), ""])


@pytest.mark.parametrize(
    "header",
    [
        "Equipment_ID,Failure_Date,Resolution_Date,Failure_Cause",
        "Maschinennummer,Störungsbeginn,Störungsende,Störgrund",
        "Equipo,Fecha inicio,Fecha fin,Motivo",
        "Máquina,Início da parada,Término,Causa",
        "Équipement,Début arrêt,Fin arrêt,Motif",
        "eqpId,downDt,upDt,rootCause",
    ],
)
def test_outages_in_five_languages(project, header):
    said, settings = drafted(project, table(header, *OUTAGES))
    keys = dict(zip(("machine", "start", "end", "cause"), header.split(","), strict=True))
    assert settings["sources"] == [{"path": "log.csv", **keys, **DOWN}]
    assert "todo" not in settings
    assert (
        "2 machines, March 2025; up between them; 71.9% ready; most hours lost to Seal failure"
        in said
    )


def test_outages_run_once_they_have_a_window(project):
    drafted(project, table("Equipment_ID,Failure_Date,Resolution_Date,Failure_Cause", *OUTAGES))
    with (project.folder / "readiness.toml").open("a") as file:
        file.write("since = 2025-03-03\nuntil = 2025-03-04\n")
    rows = project.refresh().table("readiness", period="all")["observed_readiness", "failures"]
    assert rows.rows() == [(0.875, 2), (0.75, 1)]


def test_daily_samples_run_as_drafted(project):
    states = ["Online" if up == "1" else "Offline" for up in "11001110"]
    drafted(
        project,
        on_days(
            "ReportDt,Unit,Power,Status",
            *(f"@0{n},Unit A,{n},{s}" for n, s in enumerate(states, 1)),
        ),
    )
    assert project.refresh().table("readiness", period="all")[
        "observed_readiness", "failures"
    ].rows() == [(5 / 8, 2)]


SHAPES = {
    "instants": (
        on_days("datetime,machineID,failure", "@02 06:00,7,pump", "@05 06:00,7,belt"),
        {"machine": "machineID", "start": "datetime", "instants": True, "cause": "failure", **DOWN},
        "",
    ),
    "work orders": (
        on_days(
            "StartDate,Asset,Shorttext,OrderType,Cost",
            "@01,X1,weld crack in boom,PM01,100",
            "@03,X2,500 h service,PM02,137",
            "@05,X1,oil leak at swing box,PM01,9",
        ),
        {
            "machine": "Asset",
            "start": "StartDate",
            "instants": True,
            "state": "OrderType",
            "gaps": "Up",
            "cause": "Shorttext",
            "cost": "Cost",
        },
        "put 'PM01', 'PM02' in a class",
    ),
    "requests": (
        on_days("Equipment,Request Date,Close Date", "Lathe,@03,@03", "Lathe,@12,@13"),
        {"machine": "Equipment", "start": "Request Date", "end": "Close Date", **DOWN},
        "",
    ),
    "open requests": (
        on_days(
            "Equipment,Request Date,Close Date,Stage",
            "Lathe,@03,,In Progress",
            "Lathe,@15,@16,Repaired",
        ),
        {
            "machine": "Equipment",
            "start": "Request Date",
            "end": "Close Date",
            "open_rows": "instant",
            **DOWN,
        },
        "What is a row with no end?",
    ),
    "alarms without an end": (
        on_days(
            "TimeOn,TimeOff,Unit,Alarmcode",
            "@03 01:00,,T1,31",
            "@03 06:00,@03 07:00,T1,900",
            "@03 12:00,,T1,32",
        ),
        {
            "machine": "Unit",
            "start": "TimeOn",
            "end": "TimeOff",
            "cause": "Alarmcode",
            "open_rows": "ignored",
            **DOWN,
        },
        "What is a row with no end?",
    ),
    "dated repairs, with a second date": (
        on_days(
            "Sold,Date,Machine,Cause,Dauer (Minuten)",
            "@05,@04,Dryer,belt,60",
            "@08,@07,Dryer,fan,90",
        ),
        {
            "machine": "Machine",
            "date": "Date",
            "duration": "Dauer (Minuten)",
            "duration_unit": "minutes",
            "cause": "Cause",
            **DOWN,
        },
        "",
    ),
    "pairs": (
        on_days(
            "node,time,event,alarm",
            "n1,@03 02:00,raised,fan",
            "n1,@03 03:00,cleared,fan",
            "n1,@09 04:00,raised,disk",
            "n1,@09 08:00,cleared,disk",
        ),
        {
            "machine": "node",
            "start": "time",
            "state": "event",
            "track": "alarm",
            "cause": "alarm",
            "gaps": "Up",
        },
        "",
    ),
    "a column for each machine": (
        on_days(
            "Timestamp,Saw,Press", "@03 00:00,RUN,RUN", "@03 01:00,FAULT,RUN", "@03 03:00,RUN,FAULT"
        ),
        {"unpivot": ["Saw", "Press"], "machine": "column", "state": "value", "start": "Timestamp"},
        "",
    ),
    "a column for each state": (
        on_days("Day,Unit,RunHours,FaultHours,FaultStops", "@03,T1,20,4,3", "@04,T1,23,1,1"),
        {
            "unpivot": ["RunHours", "FaultHours"],
            "totals": True,
            "machine": "Unit",
            "start": "Day",
            "state": "column",
            "duration": "value",
            "duration_unit": "hours",
            "failures": "FaultStops",
        },
        "",
    ),
    "hours by state and day": (
        on_days("Datum,Anlage,Zustand,Stunden", "@03,A,Betrieb,20", "@03,A,Störung,4"),
        {
            "totals": True,
            "machine": "Anlage",
            "date": "Datum",
            "state": "Zustand",
            "duration": "Stunden",
            "duration_unit": "hours",
        },
        "",
    ),
    "spans that nothing calls stops": (
        on_days("Line,From,To", "L1,@03 23:00,@04 02:00", "L1,@08 10:00,@08 11:00"),
        {"machine": "Line", "start": "From", "end": "To", **DOWN},
        "if it is a stop at all",
    ),
    "machines that only the values show": (
        on_days(
            "k,at,status",
            *(
                f"{k},@03 0{h * h}:00,{s}"
                for h, s in enumerate(["Up", "Down", "Up", "Up"])
                for k in "xyz"
            ),
        ),
        {"machine": "k", "start": "at", "state": "status"},
        "",
    ),
    "units that recur at several sites": (
        on_days("Site,Unit,Start,End,Reason", "N,1,@03,@04,a", "S,1,@05,@06,a", "S,2,@19,@20,b"),
        {"machine": ["Site", "Unit"], "start": "Start", "end": "End", "cause": "Reason", **DOWN},
        "",
    ),
    "a department that is called Production": (
        on_days("Machine,Stop start,Stop end,Category", "m,@03,@04,Production", "m,@19,@20,Repair"),
        {
            "machine": "Machine",
            "start": "Stop start",
            "end": "Stop end",
            "state": "Category",
            "cause": "Category",
            "gaps": "Up",
        },
        "put 'Production' in a class",
    ),
    "a date in parts": (
        "y,m,d,Asset,Fault\n2025,3,14,A,belt\n2025,4,2,A,fan\n",
        {"machine": "Asset", "start": ["y", "m", "d"], "instants": True, "cause": "Fault", **DOWN},
        "",
    ),
    "alarms that overlap, some of them harmless": (
        on_days(
            "turbine,code,on,off,stop_cat",
            "1,5,@03,@05,ok",
            "1,6,@03,@04,fault",
            "1,7,@03,@06,ok",
            "1,6,@20,@21,fault",
        ),
        {
            "machine": "turbine",
            "start": "on",
            "end": "off",
            "state": "stop_cat",
            "cause": "code",
            "gaps": "Up",
        },
        "put 'ok' in a class",
    ),
    "flags that are no alarms": (
        on_days(
            "Time,Status,FaultMsg,Service",
            "@03 01:00,0,TRUE,TRUE",
            "@03 02:00,8,TRUE,FALSE",
            "@04 01:00,0,FALSE,TRUE",
            "@09 01:00,8,FALSE,FALSE",
        ),
        {"machine": {"from_path": ANY}, "start": "Time", "state": "Status"},
        "put '0', '8' in a class",
    ),
    "an absurd figure": (
        on_days("Machine,State,Time", "m,Fault,@03 06:00", "m,Run,@09 06:00", "m,Run,@09 07:00"),
        {"machine": "Machine", "start": "Time", "state": "State"},
        "would be 1% ready",
    ),
}


@pytest.mark.parametrize(("text", "keys", "asked"), SHAPES.values(), ids=SHAPES)
def test_shapes(project, text, keys, asked):
    _, settings = drafted(project, text)
    assert settings["sources"] == [{"path": "log.csv", **keys}]
    assert [asked in entry for entry in settings.get("todo", [])] == [True] * bool(asked)


def test_json_and_an_adapters_lines(project):
    project.write(
        "logs/a.json",
        '[{"loom": 1, "at": "2025-03-03T00:00Z", "status": "Up"}, {"loom": 1, "at": '
        '"2025-03-03T06:00Z", "status": "Up"}]',
    )
    project.write(
        "logs/cnc.txt",
        "2025-03-03T06:00:00Z|execution|ACTIVE\n2025-03-03T07:00:00Z|load|0|execution|INTERRUPTED\n",
    )
    project.command("init", project.folder / "logs", "--into", project.folder)
    assert project.refresh().table("last_stays")["machine", "state"].rows() == [
        ("1", "Up"),
        ("cnc", "INTERRUPTED"),
    ]


def test_hours_of_running_leave_the_rest_of_their_day_stopped(project):
    drafted(project, on_days("Date,Well,On stream hrs", "@01,W1,24", "@02,W1,12", "@05,W1,18"))
    assert project.refresh().table("readiness", period="all")[
        "counted_hours", "ready_hours"
    ].rows() == [(72, 54)]
