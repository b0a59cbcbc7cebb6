"""A cause that is named only after some files have gone."""

import pytest

from tests import outages


@pytest.mark.parametrize(
    ("cause", "expected"),
    [
        ('"why"', "Belt"),
        ('["Why", "Where"]', "Belt/left"),
        ("{ sql = \"Why || '!'\" }", "Belt!"),
        ("{ from_path = '(\\w+)\\.csv' }", "gone"),
        ('"Other"', None),
    ],
)
def test_it_comes_from_the_kept_columns_or_a_problem_names_the_file(project, cause, expected):
    columns, keep = ["Why", "Where", "Other"], 'keep = ["Why", "Where"]\n'
    outages.write(project, columns, "m,05:00,06:00,Motor,right,b", source=keep)
    header = "machine,start,end,Why,Where,Other"
    gone = project.write("logs/gone.csv", outages.table(header, "m,01:00,02:00,Belt,left,a"))
    project.refresh()
    gone.unlink()
    outages.write(project, columns, "m,05:00,06:00,Motor,right,b", source=f"{keep}cause = {cause}")
    assert project.refresh().table("stops")["cause"][0] == expected
    lacking = [] if expected else [("logs/gone.csv", "missing_causes")]
    assert project.table("problems")["file", "kind"].rows() == lacking
