"""When two rows are the same row, within a file and across files."""

import pytest

from tests.outages import messages, table
from tests.shapes import ONE_DAY, OUTAGES, days, figures, problems, write

STOPS = "machine,start,end,cause,cost"
TOTALS = 'totals = true\nduration_unit = "hours"\nstate = "column"\nduration = "value"\n'
SHIFTS = "machine,start,Shift,Run,Fault,failures"
RUN_AND_FAULT = TOTALS + 'unpivot = ["Run", "Fault"]\n'


def costs(project):
    return project.refresh().table("stops")["cost"].to_list()


def test_equal_cells_of_different_columns_add_up_whatever_their_aliases(project):
    keys = f'{TOTALS}unpivot = ["Mech", "Elec"]\ngaps = "Up"'
    lines = ["machine,start,Mech,Elec", "m,2025-03-03,6,6"]
    write(project, lines, keys, top='aliases = { Fault = ["Mech", "Elec"] }').refresh()
    assert figures(project, "failed_hours") == [(12,)]


@pytest.mark.parametrize("keys", ["", 'id = ["machine", "start", "Shift"]'])
def test_equal_totals_of_two_shifts_add_up_but_a_line_that_stands_twice_does_not(project, keys):
    shifts = ["m,2025-03-03,early,8,0,0", "m,2025-03-03,late,8,0,0", "m,2025-03-03,night,2,6,1"]
    write(project, [SHIFTS, *shifts, shifts[2]], RUN_AND_FAULT + keys, file="*.csv")
    project.write("logs/again.csv", table(SHIFTS, *shifts[1:]))
    found = figures(project.refresh(), "counted_hours", "observed_readiness", "failures")
    assert (found, problems(project)) == ([(24, 0.75, 1)], [])


def test_totals_that_two_files_give_differently_add_up_with_a_caution_or_follow_their_id(project):
    keys = f'{TOTALS}unpivot = ["Fault"]\ngaps = "Up"\n'
    header = "machine,start,Fault,failures"
    write(project, [header, "m,2025-03-03,0,0", "m,2025-03-04,3,1"], keys, file="*.csv")
    project.write("logs/b.csv", table(header, "m,2025-03-04,5,2", "m,2025-03-05,0,0"))
    assert figures(project.refresh(), "failed_hours", "failures") == [(8, 3)]
    ((file, row, severity, message),) = project.table("problems")[
        "file", "row", "severity", "message"
    ].rows()
    assert (file, row, severity) == ("logs/b.csv", 2, "caution")
    assert "logs/a.csv, row 3" in message and "source's `id`" in message

    lines = [header, "m,2025-03-03,0,0", "m,2025-03-04,3,1"]
    write(project, lines, keys + 'id = ["machine", "start"]', file="*.csv").refresh()
    assert (figures(project, "failed_hours", "failures"), problems(project)) == ([(5, 2)], [])


@pytest.mark.parametrize(
    ("earlier", "later", "expected"),
    [
        ([1000], [1100], [1100]),
        ([100, 200], [100], [100, 200]),
        ([100, 200], [250, 100], [100, 250]),
    ],
)
def test_a_later_export_gives_a_stops_cost_anew(project, earlier, later, expected):
    first, second = ([f"m,08:00,10:00,Seal,{cost}" for cost in own] for own in (earlier, later))
    write(project, [STOPS, *first], OUTAGES + ONE_DAY, file="*.csv")
    project.write("logs/b.csv", table(STOPS, *second))
    assert costs(project) == expected


@pytest.mark.parametrize(
    ("header", "edited", "hours"),
    [(f"{STOPS},id", "m,08:00,20:00,Seal,1100,1", 12), (STOPS, "m,08:00,10:00,Seal,1100", 2)],
)
def test_a_deleted_file_yields_to_its_edited_copy(project, header, edited, hours):
    row = "m,08:00,10:00,Seal,1000" + ",1" * header.endswith("id")
    write(project, [header, row], OUTAGES + ONE_DAY, file="*.csv").refresh()
    (project.folder / "logs/a.csv").unlink()
    project.write("logs/2025.csv", table(header, edited))
    for flags in ({}, {"full": True}):
        assert project.refresh(**flags).table("stops")["hours", "cost"].rows() == [(hours, 1100)]


def test_a_deleted_file_does_not_yield_to_one_that_has_not_changed(project):
    header = f"{STOPS},id"
    write(project, [header, "m,08:00,10:00,Seal,1,x"], OUTAGES + ONE_DAY, file="*.csv")
    later = project.write("logs/b.csv", table(header, "m,08:00,10:00,Seal,2,x"))
    assert costs(project) == [2]
    later.unlink()
    assert project.refresh(full=True).table("stops")["cost"].to_list() == [2]


@pytest.mark.parametrize("columns", ['"Order"', '["machine", "Order"]'])
def test_the_words_for_no_value_are_no_ids(project, columns):
    orders = ["n/a", "n/a", "-", "-", "", "NULL", "null"]
    rows = [f"m,{hour:02}:00,{hour:02}:30,{order}" for hour, order in enumerate(orders)]
    write(project, ["machine,start,end,Order", *rows], f"{OUTAGES}{ONE_DAY}id = {columns}")
    assert len(costs(project)) == len(orders)


def test_rows_with_different_ids_are_different(project):
    lines = ["id,machine,start,cost", "WO1,m,2025-03-03,100", "WO2,m,2025-03-03,100"]
    assert costs(write(project, lines, f"{OUTAGES}{ONE_DAY}instants = true")) == [100, 100]
    lines = ["id,machine,start,end", "1,m,08:00,09:00", "2,m,08:00,"]
    write(project, lines, f'{OUTAGES}{ONE_DAY}open_rows = "ongoing"').refresh(prune=True)
    assert figures(project, "failed_hours") == [(16,)]


def test_an_alias_does_not_merge_two_stops(project):
    lines = [STOPS, "m,08:00,10:00,Oil leak,50", "m,08:00,10:00,Hose,50", "m,08:00,10:00,HOSE,50"]
    aliases = 'cause_aliases = { Hydraulics = ["Oil leak", "Hose"] }'
    assert costs(write(project, lines, OUTAGES + ONE_DAY, top=aliases)) == [50, 50]


def test_the_machines_that_stop_in_a_wide_row_share_its_cost(project):
    lines = ["start,P1,P2,P3,cost", "m,00:00,Run,Run,Run,", "m,06:00,Fault,Fault,Run,100"]
    lines = [f"Line,{lines[0]}", *lines[1:], "m,07:00,Run,Run,Run,"]
    keys = 'unpivot = "P*"\nmachine = "column"\nstate = "value"'
    assert costs(write(project, lines, keys, more="[compute]\nshard_rows = 1")) == [50, 50]


SAMPLES = ["m,06:00,Run", "m,06:10,Fault", "m,06:20,Fault", "m,06:30,Fault", "m,06:40,Run"]
OTHER_SENSOR = [row.replace("Fault", "Run") for row in SAMPLES]


@pytest.mark.parametrize(
    ("rows", "first_row"),
    [
        (SAMPLES + OTHER_SENSOR, 3),
        ([row for pair in zip(SAMPLES, OTHER_SENSOR, strict=True) for row in pair], 4),
    ],
)
def test_changes_of_one_instant_that_disagree_are_a_caution(project, rows, first_row):
    write(project, ["machine,start,state", *rows], "").refresh()
    found = project.table("problems")["kind", "severity", "row", "hours"].rows()
    assert found == [("conflicting_changes", "caution", first_row, 0.5)]


def test_a_quick_change_within_one_instant_is_no_conflict(project):
    rows = ["m,06:00,Run", "m,07:00,Fault", "m,07:00,Run", "m,09:00,Run"]
    write(project, ["machine,start,state", *rows], "", file="*.csv")
    project.write("logs/again.csv", table("machine,start,state", *rows))
    assert problems(project.refresh()) == []


def test_dated_repairs_that_overlap_name_the_hours_that_were_lost(project):
    lines = ["machine,date,duration", "m,2025-03-03,30", "m,2025-03-04,4", "m,2025-03-10,2"]
    write(project, lines, f'{OUTAGES}{days(12)}duration_unit = "hours"').refresh()
    lost = project.table("problems", kind="overlapping_repairs")["severity", "row", "hours"]
    assert (figures(project, "failed_hours"), lost.rows()) == ([(32,)], [("caution", 3, 4)])
    assert "too high" in messages(project, "overlapping_repairs")[0]


def test_a_small_overlap_of_dated_repairs_is_only_a_note(project):
    lines = ["machine,date,duration", "m,2025-03-03,25", "m,2025-03-04,4"]
    write(project, lines, f'{OUTAGES}{days(12)}duration_unit = "hours"').refresh()
    lost = project.table("problems", kind="overlapping_repairs")["severity", "hours"]
    assert lost.rows() == [("note", 1)]
