"""A log of outages on 3 March 2025, in which a bare time of day is on that date."""

import re

from tests.logs import BAREST

SETTINGS = """
{top}
[states]
ready = ["Up"]
stopped = ["Service"]
failed = ["Down"]
excluded = ["Planned"]

[[sources]]
path = "logs/*"
machine = "machine"
start = "start"
end = "end"
state = {{ value = "Down" }}
gaps = "Up"
since = 2025-03-03
until = 2025-03-04
{source}
{more}
"""


def dated(text):
    return re.sub(r"(?<=[,;])(\d\d:\d\d)(?=[,;]|$)", r"2025-03-03 \1", text, flags=re.MULTILINE)


def table(header, *rows):
    return dated("\n".join([header, *rows, ""]))


def write(project, columns, *rows, source="", top="", more=""):
    """Each of `columns` after machine, start and end is also the field of its name."""
    project.write("logs/a.csv", table(",".join(["machine,start,end", *columns]), *rows))
    fields = "".join(f'{name} = "{name}"\n' for name in columns if name.islower())
    project.write(
        "readiness.toml", SETTINGS.format(top=top, source=fields + source, more=more + BAREST)
    )
    return project


def messages(project, kind):
    return project.table("problems", kind=kind)["message"].to_list()
