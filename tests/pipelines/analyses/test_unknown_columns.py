from pathlib import Path

import polars as pl
import pytest

from fleet_readiness.pipelines.analyses.unknown_columns import (
    correction_column_problems,
    register_column_problems,
)
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.project import load_settings
from tests.logs import csv, settings

SPAN = "m,2025-03-03,2025-03-04"


def write(project, corrections):
    top = 'corrections = "fixes.csv"\nmachines = "machines.csv"'
    project.write("readiness.toml", settings(top=top))
    project.write("fixes.csv", corrections)
    return load_settings(project.folder)


def test_a_column_that_is_not_applied_is_a_caution(project):
    write(project, f"machine,start,end,status,cause\n{SPAN},excluded,Power\n")
    project.write("machines.csv", "machine,In service date\nm,2025-03-01\n")
    project.write("logs/log.csv", csv("08:00,10:00,fault"))
    problems = project.refresh().table("problems", kind="unknown_column").sort("file")
    assert problems["file", "severity"].rows() == [
        ("fixes.csv", "caution"),
        ("machines.csv", "caution"),
    ]
    assert "'status'" in problems["message"][0]
    assert "rename it to in_service" in problems["message"][1]


def test_beside_a_state_and_a_cause_only_a_similar_name_is_a_caution(project):
    own = write(project, f"machine,start,end,state,cause,Ticket,sub-cause,spare\n{SPAN},a,b,c,d,\n")
    problems = correction_column_problems.compute(
        ignored_correction_columns=own.ignored_correction_columns
    )
    assert problems["severity"].to_list() == ["note", None]


def test_a_correction_that_says_nothing_names_the_unknown_column(project):
    with pytest.raises(SettingsError, match="If it stands under 'status'"):
        _ = write(project, f"machine,start,end,status\n{SPAN},excluded\n").correction_rows


def test_other_attributes_of_the_machine_list_are_left_alone():
    cells = {"Out-of-service on": "3 Mar 2025", "Years in service": "12", "In service?": "yes"}
    cells |= {"Last service": "2025-03-03", "Next service date": "2025-03-03"}
    attributes = pl.LazyFrame({"attribute": list(cells), "value": list(cells.values())})
    problems = register_column_problems.compute(attributes, machines=Path("m.csv"))
    (message,) = problems["message"]
    assert "'Out-of-service on'" in message and "out_of_service" in message
