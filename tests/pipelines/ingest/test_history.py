"""keep_history: rows that vanish from a file stay."""

import pytest

from tests.conftest import assert_same_tables
from tests.outages import table
from tests.shapes import ONE_DAY, OUTAGES, figures, problems, write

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


@pytest.mark.parametrize("track", ["", 'track = "Alarm"\ngaps = "Up"'])
@pytest.mark.parametrize("purged", [{0, 1}, {0}, {1}])
def test_a_purge_keeps_the_order_of_changes_at_one_instant(project, track, purged):
    header, keys = "machine,start,state,Alarm", f"{ONE_DAY}keep_history = true\n{track}"
    rows = ["m,09:00,Fault,Fan", "m,09:00,Run,Fan", "m,12:00,Fault,Heat", "m,14:00,Run,Heat"]
    write(project, [header, *rows], keys).refresh()
    write(project, [header, *(r for n, r in enumerate(rows) if n not in purged)], keys).refresh()
    assert figures(project, "failed_hours") == [(2,)]


def test_a_purge_keeps_the_last_of_many_changes_that_repeat_within_an_instant(project):
    states = ["Run", "Fault", "Run", "Service", "Run", "Fault"]
    rows, keys = [f"m,22:00,{state}" for state in states], f"{ONE_DAY}keep_history = true"
    write(project, ["machine,start,state", *rows], keys).refresh()
    write(project, ["machine,start,state", *(rows[n] for n in (0, 1, 3))], keys).refresh()
    assert figures(project, "failed_hours") == [(2,)]


def test_a_purged_row_stays_beside_one_that_starts_with_it_and_an_edited_one_does_not(project):
    write(project, [HEADER, "m,01:00,02:00", "m,01:00,03:00", "m,01:00,04:00"], KEYS).refresh()
    write(project, [HEADER, "m,01:00,03:00", "m,01:00,05:00"], KEYS).refresh()
    assert project.table("stops")["logged_hours", "row"].rows() == [(1, None), (2, 2), (4, 3)]


def test_a_duration_keeps_its_place_in_its_day(project):
    header, keys = "machine,date,duration", KEYS + 'duration_unit = "hours"'
    write(project, [header, "m,2025-03-03,2", "m,2025-03-03,3"], keys).refresh()
    write(project, [header, "m,2025-03-03,3", "m,2025-03-03,1"], keys)
    for flags in ({}, {"full": True}):
        assert stops(project, **flags) == [(2, None), (3, 2), (1, 3)]


def test_the_latest_revision_still_counts_after_it_was_purged(project):
    header = f"id,revision,{HEADER}"
    write(project, [header, "x,2,m,01:00,04:00", "x,1,m,01:00,02:00"], KEYS).refresh()
    assert stops(write(project, [header, "x,1,m,01:00,02:00"], KEYS)) == [(3, None)]


def test_purged_rows_that_other_settings_read_are_a_caution_until_those_come_back(project):
    write(project, [HEADER, "m,10:00,11:00", "m,15:00,16:00"], KEYS).refresh()
    write(project, [HEADER, "m,15:00,16:00"], KEYS).refresh()
    for zone, expected in (("Asia/Tokyo", [("earlier_settings", None)]), ("UTC", [])):
        write(project, [HEADER, "m,15:00,16:00"], KEYS, top=f'timezone = "{zone}"')
        assert problems(project.refresh()) == expected
        assert project.table("stops").height == 2
