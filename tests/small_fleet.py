"""Three machines over a few days, small enough to work every figure out on paper.

day    a                 b                           c
03-03  run 9, fault 1    run 1, setup 1 (2 hours)
03-04  run 8, setup 2    run 3, repair 2 (5 hours)   run 4
03-06  run 10
"""

from tests import logs

ROWS = {
    "a": "06:00,15:00,run; 15:00,16:00,fault; 03-04 06:00,03-04 14:00,run;"
    "03-04 14:00,03-04 16:00,setup; 03-06 06:00,03-06 16:00,run",
    "b": "06:00,07:00,run; 07:00,08:00,setup; 03-04 06:00,03-04 09:00,run;"
    "03-04 09:00,03-04 11:00,repair",
    "c": "03-04 06:00,03-04 10:00,run",
}
REGISTER = "machine,site\na,North\nb,North\nc,\nspare,South\n"


def write(project, more=""):
    for machine, rows in ROWS.items():
        project.write(f"logs/{machine}.csv", logs.csv(rows, machine))
    project.write("machines.csv", REGISTER)
    top = 'periods = ["day", "all"]\nmachines = "machines.csv"'
    project.write("readiness.toml", logs.settings(top=top, more=logs.BARE + more))
    return project
