"""A project of one small log, in any shape."""

from tests.logs import BARE
from tests.outages import table

STATES = """
[states]
ready = ["Up", "Run", "cleared"]
stopped = ["Service"]
failed = ["Down", "Fault", "raised"]
"""
OUTAGES = 'state = { value = "Down" }\ngaps = "Up"\n'
ONE_DAY = "since = 2025-03-03\nuntil = 2025-03-04\n"
FIGURES = ("observed_readiness", "failures", "untimed_failures", "mtbf_hours", "mttr_hours")


def days(count):
    return f"since = 2025-03-01\nuntil = 2025-03-{1 + count:02}\n"


def write(project, lines, keys, file="a.csv", top="", more=BARE):
    """Each column of the header that is a field's name is that field."""
    project.write(
        f"logs/{file.replace('*', 'a')}", lines if isinstance(lines, str) else table(*lines)
    )
    header = [] if isinstance(lines, str) else lines[0].split(",")
    fields = "".join(f'{name} = "{name}"\n' for name in header if name.islower())
    source = f'[[sources]]\npath = "logs/{file}"\n{fields}{keys}'
    project.write("readiness.toml", f"{top}\n{STATES}\n{source}\n{more}")
    return project


def figures(project, *names, period="all"):
    return project.table("readiness", period=period)[names or FIGURES].rows()


def problems(project):
    return project.table("problems")["kind", "row"].rows()
