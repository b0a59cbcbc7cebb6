"""keep_history: rows that vanish from a file stay."""

from tests.conftest import assert_same_tables
from tests.outages import table
from tests.shapes import ONE_DAY, OUTAGES, write

KEYS = f"{OUTAGES}{ONE_DAY}keep_history = true\n"
HEADER = "machine,start,end"


def stops(project, **flags):
    return project.refresh(**flags).table("stops")["hours", "row"].rows()


def test_rotated_rows_stay_and_corrected_ones_are_replaced(project):
    write(project, [HEADER, "m,01:00,02:00", "m,05:00,06:00"], KEYS).refresh()
    project.write("logs/a.csv", table(HEADER, "m,05:00,07:00", "m,09:00,12:00"))
    assert stops(project) == [(1, None), (2, 2), (3, 3)]
    project.write("logs/a.csv", table(HEADER))
    assert stops(project) == [(1, None), (2, None), (3, None)]
    assert project.table("source_files")["rows_read", "rows_used"].row(0) == (3, 3)
    assert_same_tables(project.tables(), project.refresh(full=True).tables())
    assert stops(project, prune=True) == []


def test_other_settings_do_not_double_the_rows_that_are_still_there(project):
    write(project, [HEADER, "m,01:00,02:00", "m,05:00,06:00"], KEYS).refresh()
    write(project, [HEADER, "m,05:00,06:00"], KEYS + 'timezone = "Etc/GMT-1"')
    assert stops(project) == [(1, None), (1, 2)]


def test_an_id_follows_a_row_whose_start_is_corrected_or_that_is_withdrawn(project):
    header, keys = f"id,{HEADER},Void", f'{KEYS}where = "Void IS NULL"'
    write(
        project, [header, "1,m,01:00,02:00,", "2,m,05:00,06:00,", "3,m,08:00,09:00,"], keys
    ).refresh()
    project.write("logs/a.csv", table(header, "2,m,04:00,06:00,", "3,m,08:00,09:00,yes"))
    assert stops(project) == [(1, None), (2, 2)]
