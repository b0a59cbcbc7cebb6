"""Logs of outages over years, from the hours at which each machine fails."""

import datetime as dt

from tests.logs import BARE

START = dt.datetime(2020, 1, 1)
SETTINGS = """
{top}
[states]
ready = ["Up"]
stopped = ["Service"]
failed = ["Down"]

[[sources]]
path = "log.csv"
machine = "machine"
state = "state"
start = "start"
end = "end"
gaps = "Up"
{source}
{more}
"""


def at(hours):
    return START + dt.timedelta(seconds=round(3600 * hours))


def window(hours):
    return f"since = {at(0).isoformat()}\nuntil = {at(hours).isoformat()}\n"


def stop(machine, hour, hours=1, cause="", state="Down", subcause=""):
    return f"{machine},{state},{at(hour)},{at(hour + hours)},{cause},{subcause}\n"


def failing(**hours):
    return [stop(machine, hour) for machine, own in hours.items() for hour in own]


def write(project, stops, source="", more="", register=None, top=""):
    project.write("log.csv", "".join(["machine,state,start,end,cause,subcause\n", *stops]))
    if register:
        project.write("machines.csv", register)
        top += '\nmachines = "machines.csv"'
    project.write("readiness.toml", SETTINGS.format(top=top, source=source, more=more + BARE))
    return project
