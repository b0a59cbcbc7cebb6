"""Small logs in a short notation: `;` parts rows, and a time without a day is on 3 March 2025."""

STATES = """
[states]
ready = ["run", "standby"]
stopped = ["setup", "service"]
failed = ["fault", "repair"]
excluded = ["off"]
"""
# Tests of the timeline and of publishing need not wait for the models.
BARE = """
[fits]
enabled = false
[model_checks]
enabled = false
[forecasts]
enabled = false
[report]
enabled = false
"""
# Nor need the small logs of this notation wait for what is learnt from many failures.
BAREST = BARE + "".join(
    f"[{section}]\nenabled = false\n"
    for section in ("failure_trends", "failures_by_age", "part_lives", "demand", "cause_levers")
)


def time(text):
    return f"2025-{text if ' ' in text else '03-03 ' + text}"


def csv(rows, machine="m"):
    """Two fields are time,state; three are start,end,state."""
    fields = [row.strip().split(",") for row in rows.split(";")]
    header = "machine,start,state" if len(fields[0]) == 2 else "machine,start,end,state"
    lines = [",".join([machine, *(t and time(t) for t in row[:-1]), row[-1]]) for row in fields]
    return "\n".join([header, *lines, ""])


def settings(*, top='periods = ["day", "all"]', source='end = "end"', more=BAREST):
    fields = 'machine = "machine"\nstate = "state"\nstart = "start"'
    return f'{top}\n{STATES}\n[[sources]]\npath = "logs/*.csv"\n{fields}\n{source}\n{more}'


def write_log(project, rows, *, until=None, zone="UTC", source="", more=""):
    text = csv(rows)
    project.write("logs/log.csv", text)
    source += '\nend = "end"' if ",end," in text else ""
    source += f"\nuntil = {time(until)}:00" if until else ""
    top = f'timezone = "{zone}"\nperiods = ["day", "all"]'
    project.write("readiness.toml", settings(top=top, source=source, more=BAREST + more))
