"""Columns of the corrections and of the machine list that seem to be meant as known ones."""

import re
from difflib import get_close_matches
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import problems_of
from fleet_readiness.transforms.problems.findings import problem_rows
from fleet_readiness.transforms.problems.kinds import Kind, Problem

CORRECTION_COLUMN_PROBLEMS = problems_of("correction_column")
REGISTER_COLUMN_PROBLEMS = problems_of("register_column")

_BOUNDS = {"inservice": "in_service", "outofservice": "out_of_service"}
_DATE = r"\d[-/. ]\w+[-/. ,]+\d|^(19|20)\d{6}$"


@stage(CORRECTION_COLUMN_PROBLEMS, per="fleet", switch="corrections", reads_files=True)
def correction_column_problems(
    *, ignored_correction_columns: list[tuple[str, str, bool]]
) -> pl.DataFrame:
    """A column that is likelier a remark than a change gives only a note."""
    rows, severities = [], []
    for file, name, may_hold_a_change in ignored_correction_columns:
        message = (
            f"the column {name!r} is unknown, so what it says was not applied. If it gives the "
            "state, cause or subcause, rename it to that. If it holds remarks, name it reason or "
            "by, or list this problem under [[known]]."
        )
        rows.append(Problem(Kind.UNKNOWN_COLUMN, message, file))
        severities.append(None if may_hold_a_change else "note")
    return problem_rows(rows).with_columns(severity=pl.Series(severities, dtype=pl.String))


@stage(REGISTER_COLUMN_PROBLEMS, per="fleet", switch="machines")
def register_column_problems(machine_attributes: pl.LazyFrame, *, machines: Path) -> pl.DataFrame:
    """Any other column is an attribute, so only one of dates with nearly a known name is told."""
    dated = machine_attributes.filter(pl.col("value").str.contains(_DATE))
    rows = []
    for name in dated.select("attribute").unique().collect().to_series().sort():
        letters = re.sub(r"[^a-z]|dates?|since|from", "", name.lower())
        for near in get_close_matches(letters, _BOUNDS, n=1, cutoff=0.85):
            message = (
                f"the column {name!r} was taken as an attribute, so its dates do not limit the "
                f"time that is counted for the machines. If they should, rename it to "
                f"{_BOUNDS[near]}."
            )
            rows.append(Problem(Kind.UNKNOWN_COLUMN, message, machines.name))
    return problem_rows(rows)
