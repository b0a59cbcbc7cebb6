import datetime as dt
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from fleet_readiness.pipelines.ingest.reading import batch
from fleet_readiness.pipelines.readers import text
from fleet_readiness.transforms.parsing.clock import localize
from tests.ingesting import CHANGES, DURATIONS, INTERVALS, ingested


@pytest.mark.parametrize(
    "zone", ["Europe/Warsaw", "America/Sao_Paulo", "Australia/Lord_Howe", "Pacific/Apia"]
)
def test_local_times_agree_with_the_standard_library(zone):
    walls = pl.datetime_range(dt.datetime(2011, 1, 1), dt.datetime(2012, 1, 5), "30m", eager=True)
    instants, slack = localize(
        walls.dt.epoch("us"), pl.Series([None] * len(walls), dtype=pl.Int64), zone
    )
    passes = [[w.replace(tzinfo=ZoneInfo(zone), fold=f).timestamp() for w in walls] for f in (0, 1)]
    assert (instants // 10**6).to_list() == passes[0]
    assert ((instants + slack) // 10**6).to_list() == passes[1]


def autumn(project, keys, header, machines):
    """Warsaw's clocks go from 03:00 back to 02:00 at 01:00 UTC."""
    lines = [
        f"{m},run,{row}".replace("@", "2025-10-26 ") for m, rows in machines.items() for row in rows
    ]
    result = ingested(project, keys, "\n".join([header, *lines]), timezone="Europe/Warsaw")
    spans = pl.concat_str(
        pl.col("started_at", "ended_at").dt.to_string("%R"), separator="-", ignore_nulls=True
    )
    assert len(result.messages("repeated_hour")) == 1
    return dict(result.events.group_by("machine").agg(spans).rows())


@pytest.mark.parametrize("block_bytes", [40, 2**20])
def test_the_order_of_changes_settles_the_repeated_hour(project, monkeypatch, block_bytes):
    monkeypatch.setattr(text, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(batch, "CHUNK_ROWS", 1)
    machines = {"a": ["@00:00", "@02:40", "@02:10", "@02:50", "@03:00"], "b": ["@02:30"]}
    assert autumn(project, CHANGES, "machine,state,start", machines) == {
        "a": ["22:00", "00:40", "01:10", "01:50", "02:00"],
        "b": ["00:30"],
    }


def test_a_file_may_run_newest_first(project):
    rows = ["@04:00", "@03:00", "@02:10", "@02:40", "@02:20", "@01:00"]
    found = autumn(project, CHANGES, "machine,state,start", {"a": rows})
    assert found["a"] == ["03:00", "02:00", "01:10", "00:40", "00:20", "23:00"]


def test_intervals_follow_on(project):
    machines = {
        "a": ["@01:00,@02:40", "@02:40,@02:10", "@02:10,@02:30", "@02:30,@04:00"],
        "b": ["@02:20,@02:10", "@02:30,@02:45"],
    }
    assert autumn(project, INTERVALS, "machine,state,start,end", machines) == {
        "a": ["23:00-00:40", "00:40-01:10", "01:10-01:30", "01:30-03:00"],
        "b": ["00:20-01:10", "01:30-01:45"],
    }


def test_a_duration_leads_to_the_next_start(project):
    machines = {
        "a": ["@01:00,2:30", "@02:30,1:00"],
        "b": ["@01:00,1:30", "@02:30,1:00", "@02:30,1:00"],
    }
    assert autumn(project, DURATIONS, "machine,state,start,duration", machines) == {
        "a": ["23:00-01:30", "01:30-02:30"],
        "b": ["23:00-00:30", "00:30-01:30", "01:30-02:30"],
    }


def test_the_duration_has_the_last_word(project):
    machines = {
        "a": ["@02:30,@04:00,1:30"],
        "b": ["@02:30,@04:00,2:30"],
        "c": ["@01:00,@02:30,2:30"],
        "d": ["@02:10,@02:20,1:10"],
    }
    keys = INTERVALS + 'duration = "duration"'
    assert autumn(project, keys, "machine,state,start,end,duration", machines) == {
        "a": ["01:30-03:00"],
        "b": ["00:30-03:00"],
        "c": ["23:00-01:30"],
        "d": ["00:10-01:20"],
    }


def test_a_skipped_time_keeps_the_offset_from_before(project):
    log = "machine,state,start\nm,run,2025-03-30 02:30\n"
    result = ingested(project, CHANGES, log, timezone="Europe/Warsaw")
    assert result.times() == [("03-30 01:30", None)]
    assert result.problems.select("row", "kind").rows() == [(2, "skipped_hour")]


def test_equal_times_of_an_hourly_log_are_one_for_each_pass(project):
    def starts(*rows):
        lines = [f"m,{row}".replace("@", "2025-10-26 ") for row in rows]
        log = "\n".join(["machine,state,start", *lines])
        return [s for s, _ in ingested(project, CHANGES, log, timezone="Europe/Warsaw").times("%R")]

    assert starts("off,@02:00", "off,@02:00", "run,@02:00") == ["00:00", "00:00", "01:00"]
    assert starts("run,@02:00", "run,@02:00") == ["00:00", "00:00"]
    assert starts("off,@02:10", "run,@02:10", "off,@02:30") == ["00:10", "00:10", "00:30"]
    machines = {
        "a": ["@01:00,@02:00", "@02:00,@02:00", "@02:00,@03:00", "@03:00,@04:00"],
        "b": ["@02:10,@02:20", "@02:10,@02:30"],
    }
    assert autumn(project, INTERVALS, "machine,state,start,end", machines) == {
        "a": ["23:00-00:00", "00:00-01:00", "01:00-02:00", "02:00-03:00"],
        "b": ["00:10-00:20", "00:10-00:30"],
    }
