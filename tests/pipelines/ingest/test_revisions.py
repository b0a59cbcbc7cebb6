"""Notices that are revised or withdrawn."""

import pytest

from tests import outages
from tests.conftest import assert_same_tables

COLUMNS = ["id", "revision", "Status"]
HEADER = "machine,start,end,id,revision,Status"
WHERE = "where = \"Status <> 'Withdrawn'\"\n"


def test_only_the_last_revision_counts_even_if_where_leaves_it_out(project):
    rows = ["G1,02:00,14:00,a,1,Active", "G1,02:00,05:00,a,2,Active"]
    rows += ["G1,18:00,22:00,b,1,Active", "G1,,,b,2,Withdrawn"]
    outages.write(project, COLUMNS, *rows, source=WHERE).refresh()
    whole = project.table("readiness", period="all")
    assert whole["observed_readiness", "failures"].row(0) == (0.875, 1)
    counts = ("rows_read", "rows_used", "rows_filtered", "rows_dropped")
    assert project.table("source_files")[counts].row(0) == (4, 1, 1, 2)


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        ("10", "9"),
        ("01.04.2025 06:00", "28.03.2025 06:00"),
        ("04/01/2025", "03/28/2025"),
        ("2025-03-03T06:30Z", "2025-03-03T08:00+02:00"),
        ("B", "A"),
        ("1", ""),
    ],
)
def test_revisions_compare_as_numbers_else_times_else_text(project, later, earlier):
    rows = [f"m,01:00,02:00,a,{later},", f"m,05:00,09:00,a,{earlier},"]
    assert outages.write(project, COLUMNS, *rows).refresh().table("stops")["row"].to_list() == [2]


def test_equal_revisions_go_by_file_and_row_and_an_empty_id_replaces_nothing(project):
    outages.write(project, COLUMNS, "m,01:00,02:00,,1,", "m,03:00,04:00,,1,", "m,05:00,06:00,a,1,")
    project.write("logs/b.csv", outages.table(HEADER, "m,07:00,08:00,a,1,", "m,09:00,10:00,a,1,"))
    stops = project.refresh().table("stops")
    assert stops["file", "row"].rows() == [("logs/a.csv", 2), ("logs/a.csv", 3), ("logs/b.csv", 3)]


def test_a_revision_in_another_shard_and_file_is_followed_by_a_refresh(project):
    rows = ["a,01:00,02:00,x,1,", "a,05:00,08:00,y,1,"]
    outages.write(project, COLUMNS, *rows, more="[compute]\nshard_rows = 1\n")
    for revised, hours in (("x", 3), ("y", 1)):
        project.write("logs/b.csv", outages.table(HEADER, f"b,01:00,02:00,{revised},2,"))
        nightly = project.refresh().tables()
        assert nightly["stops"].filter(machine="a")["hours"].to_list() == [hours]
    assert_same_tables(nightly, project.refresh(full=True).tables())
