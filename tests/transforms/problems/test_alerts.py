import datetime as dt

import polars as pl
import pytest

from fleet_readiness.transforms.problems import alerts
from fleet_readiness.transforms.timeline.source_rules import SourceRules

SOURCES = [
    SourceRules("log", False, "unknown", 60),
    SourceRules("closed", False, "unknown", 60),
    SourceRules("outages", False, "run", 60),
]


def day(number):
    return number and dt.datetime(2025, 3, number, tzinfo=dt.UTC)


@pytest.mark.parametrize(
    ("source", "last_row", "until", "retired", "silent_hours"),
    [
        ("log", 10, None, None, 240),
        ("log", 13, None, None, None),  # Exactly at the limit.
        ("log", 10, None, 25, 240),
        ("log", 10, 31, None, 240),
        ("log", 2, None, 15, None),
        ("log", None, None, None, None),
        ("closed", 10, 11, None, None),
        ("closed", 2, 11, None, 216),
        ("outages", 2, None, None, None),
    ],
)
def test_silence_is_judged_against_the_fleets_last_row(
    source, last_row, until, retired, silent_hours
):
    instant = pl.Datetime("us", "UTC")
    machines = pl.DataFrame({"machine": ["other", "m"], "last_row_at": [day(20), day(last_row)]})
    windows = pl.DataFrame(
        {
            "machine": ["m"],
            "source": [source],
            "window_end": [day(until or 20)],
            "end_given": [bool(until or retired)],
            "out_of_service": pl.Series([day(retired)], dtype=instant),
        }
    )
    found = [p.message for p in alerts.silent_machines(machines, windows, SOURCES, 168)]
    assert len(found) == bool(silent_hours)
    assert all(text.startswith("'m'") and f"for {silent_hours} hours" in text for text in found)


def test_rejected_rows_are_many_by_share_and_by_count():
    files = pl.LazyFrame(
        [("small", 12, 9), ("at the limit", 200, 10), ("bad", 199, 10), ("empty", 0, 0)],
        ["file", "rows_read", "rows_rejected"],
        orient="row",
    )
    assert [problem.file for problem in alerts.many_rejected_rows(files, 0.05)] == ["bad"]
