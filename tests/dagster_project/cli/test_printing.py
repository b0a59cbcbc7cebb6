import csv
import datetime as dt
import io
import json
from decimal import Decimal

import polars as pl
import pytest

from fleet_readiness.dagster_project.cli.printing import as_csv, as_json, as_table


@pytest.mark.parametrize(
    "text",
    [
        "=1+1",
        "+1",
        "-1",
        "@SUM(A1)",
        " =1",
        "\t1",
        "\r=1",
        "a;=1",
        "a\t=1",
        "a\n=1",
        "a,=1",
        'a";=1',
    ],
)
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("before", [{}, {"first": ["x"]}])
def test_no_cell_of_the_csv_starts_a_formula_wherever_it_is_split(text, separator, before):
    written = io.StringIO(as_csv(pl.DataFrame(before | {text: [text]})), newline="")
    cells = [cell for row in csv.reader(written, delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == []


def test_numbers_and_plain_text_stay_as_they_are_in_the_csv():
    frame = pl.DataFrame({"change": [-0.5], "name": ['a-b, "c"; d'], "none": [None]})
    assert list(csv.reader(as_csv(frame).splitlines()))[1] == ["-0.5", 'a-b, "c"; d', ""]


def test_text_after_a_leading_negative_number_is_quoted():
    assert as_csv(pl.DataFrame({"n": [-1], "t": ["5+A1"]})).splitlines()[1] == '-1,"5+A1"'


def test_a_table_spells_out_control_characters_and_keeps_text_that_looks_like_a_number():
    lines = as_table(pl.DataFrame({"a\x1b[2J": ["007", "1e3", "x\ny"]})).splitlines()
    assert [lines[0].strip(), *lines[2:]] == ["a\\x1b[2J", "007", "1e3", "x\\ny"]


def test_json_has_null_for_nan_and_iso_times():
    row = {"nan": float("nan"), "day": dt.date(2025, 3, 3), "sum": Decimal(3), "whole": 2.0}
    assert json.loads(as_json({"t": pl.DataFrame([row])})) == {
        "t": [{"nan": None, "day": "2025-03-03", "sum": 3, "whole": 2.0}]
    }
