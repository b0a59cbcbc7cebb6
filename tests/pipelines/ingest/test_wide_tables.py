import io
import json

import openpyxl
import polars as pl
import pytest

from tests.outages import table
from tests.shapes import ONE_DAY, figures, write

LINE = ["Saw,At,Press,Oven", "Run,00:00,Run,Run", "Fault,01:00,Run,", "Run,02:00,Fault,Run"]
KEYS = 'machine = "column"\nstate = "value"\nstart = "At"\nuntil = 2025-03-03T04:00:00\n'


def saved_as(suffix):
    frame, buffer = pl.read_csv(table(*LINE).encode()), io.BytesIO()
    if suffix == "xlsx":
        book = openpyxl.Workbook()
        for row in (frame.columns, *frame.rows()):
            book.active.append(row)
        book.save(buffer)
    elif suffix == "json":
        buffer.write(json.dumps(frame.to_dicts()).encode())
    else:
        getattr(frame, f"write_{suffix}")(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "ndjson", "json"])
def test_a_column_for_each_machine(project, suffix):
    write(project, "", f'{KEYS}unpivot = ["saw", "*"]', file=f"a.{suffix}")
    project.write(f"logs/a.{suffix}", saved_as(suffix))
    rows = figures(project.refresh(), "machine", "observed_readiness")
    assert rows == [("Oven", 1), ("Press", 0.5), ("Saw", 0.75)]


@pytest.mark.parametrize(
    ("header", "unpivot", "words"),
    [
        (LINE[0], "Lathe", "no column 'Lathe'"),
        (LINE[0], "L*", "none of its columns fits unpivot"),
        ("At,Saw,Saw,Oven", "*", "two of its columns are named 'Saw'"),
    ],
)
def test_columns_that_are_missing_or_stand_twice_are_named(project, header, unpivot, words):
    write(project, [header, *LINE[1:]], f'{KEYS}unpivot = "{unpivot}"')
    assert words in project.run(exit_code=1)


def test_a_revision_replaces_all_cells_and_a_rows_cost_counts_once(project):
    rows = [
        "1,m,2025-03-03,9,9,50",
        "1,m,2025-03-03,30,60,70",
        "2,m,2025-03-03,5,,1",
        "2,m,2025-03-03,,,",
    ]
    keys = 'unpivot = ["Belt", "Motor"]\ncause = "column"\nduration = "value"\ntotals = true\n'
    keys += f'duration_unit = "minutes"\nstate = {{ value = "Service" }}\ngaps = "Up"\n{ONE_DAY}'
    stops = (
        write(project, ["id,machine,start,Belt,Motor,cost", *rows], keys).refresh().table("stops")
    )
    assert stops["cause", "hours", "cost"].rows() == [("Belt", 0.5, None), ("Motor", 1, 70)]
