import datetime as dt

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.ingesting import CHANGES, DURATIONS, Result, configure

TYPED = """SELECT '00000000-0000-0000-0000-000000000007'::UUID AS machine, 'run' AS state,
    TIMESTAMP '2025-03-03 06:00' AS start, INTERVAL '1 day 90 minutes' AS duration"""


@pytest.mark.parametrize(("has_arrow_schema", "time"), [(False, "06:00"), (True, "04:00")])
def test_int96_is_utc_unless_its_writer_means_local_time_and_either_is_said(
    project, has_arrow_schema, time
):
    rows = pa.table({"machine": ["m"], "state": ["run"], "start": [dt.datetime(2025, 3, 3, 6)]})
    path = project.write("logs/a.parquet", "")
    pq.write_table(rows, path, use_deprecated_int96_timestamps=True, store_schema=has_arrow_schema)
    configure(project, CHANGES, timezone="Europe/Helsinki")
    result = Result(project)
    assert result.times("%R") == [(time, None)]
    assert (
        f"taken as {'local' if has_arrow_schema else 'UTC'}" in result.messages("assumed_zone")[0]
    )


@pytest.mark.parametrize("origin", ['path = "a.parquet"', 'table = "log"\ndatabase = "a.duckdb"'])
def test_uuids_and_intervals(project, origin):
    with duckdb.connect(project.folder / "a.duckdb") as duck:
        duck.execute(f"CREATE TABLE log AS {TYPED}; COPY log TO '{project.folder}/a.parquet'")
    configure(project, DURATIONS + origin, path=None)
    result = Result(project)
    assert result.times() == [("03-03 06:00", "03-04 07:30")]
    assert result.events["machine"].item().endswith("-000000000007")
