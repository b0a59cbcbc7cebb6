import datetime as dt

from tests.shapes import OUTAGES, write

WINDOW = "since = 2025-03-03T06:00:00\nuntil = 2025-03-04T06:00:00"
LOG = ["machine,start,end", "L1,23:00,2025-03-04 02:00"]
TOP = 'periods = ["day", "all"]\nday_starts = "06:00"'
COLUMNS = ("period_start", "shift", "counted_hours", "failures", "observed_readiness")


def shifts_of(project, shifts):
    write(project, LOG, OUTAGES + WINDOW, top=TOP, more=f"[[calendars]]\nshifts = [{shifts}]")
    return project.refresh().table("shifts", period="day")[COLUMNS].rows()


def test_a_night_belongs_to_the_day_on_which_it_starts(project):
    day = '{ name = "day", start = "06:00", end = "18:00" }'
    night = '{ name = "night", start = "18:00", end = "06:00" }'
    third = dt.date(2025, 3, 3)
    assert shifts_of(project, f"{day}, {night}") == [
        (third, "day", 12, 0, 1),
        (third, "night", 12, 1, 0.75),
    ]
    assert set(project.table("readiness")["period_end"]) == {dt.date(2025, 3, 4)}


def test_a_handover_counts_once_and_unnamed_shifts_give_no_rows(project):
    late = '{ start = "14:00", end = "24:00" }'
    rows = shifts_of(project, f'{{ name = "early", start = "06:00", end = "15:00" }}, {late}')
    assert [row[1:] for row in rows] == [(None, 10, 1, 0.9), ("early", 8, 0, 1)]
    assert shifts_of(project, late) == []


def test_a_shift_that_the_clock_change_skips_takes_no_time_from_another(project):
    """From 22:00 to 06:00 is seven hours on that night, since 02:00 becomes 03:00."""
    night = '{ name = "night", start = "22:00", end = "06:00" }'
    check = '{ name = "check", start = "02:30", end = "03:00" }'
    window = "since = 2025-03-29T12:00:00\nuntil = 2025-03-30T12:00:00"
    log = ["machine,start,end", "L1,2025-03-29 23:00,2025-03-29 23:30"]
    top = 'periods = ["all"]\ntimezone = "Europe/Berlin"'
    write(
        project, log, OUTAGES + window, top=top, more=f"[[calendars]]\nshifts = [{night}, {check}]"
    )
    assert project.refresh().table("shifts")["shift", "counted_hours"].rows() == [("night", 7)]
