"""Delta tables, and assets with partitions."""

import dagster as dg
import polars as pl
import pytest

from fleet_readiness import build_definitions
from fleet_readiness.pipelines.errors import SettingsError
from tests.logs import csv, settings


def test_a_delta_table_gives_its_current_rows(project):
    deltalake = pytest.importorskip("deltalake")

    def write(rows, machine, mode):
        frame = pl.read_csv(csv(rows, machine).encode()).to_arrow()
        deltalake.write_deltalake(table, frame, mode=mode, partition_by=["machine"])

    def hours(path="lake/t"):
        project.write("readiness.toml", settings().replace("logs/*.csv", path))
        whole = project.refresh().table("readiness", period="all")
        assert project.table("problems", severity="caution").is_empty()
        return dict(whole["machine", "failed_hours"].rows())

    table = project.folder / "lake" / "t"
    write("; ".join(f"0{n}:00,0{n + 1}:00,fault" for n in range(9)), "a", "append")
    assert hours() == {"a": 9}
    write("01:00,02:00,fault", "a", "overwrite")
    assert hours() == {"a": 1}
    write("03:00,05:00,fault", "a", "append")
    write("01:00,05:00,fault", "b", "append")
    deltalake.DeltaTable(table).delete("start = '2025-03-03 01:00' AND machine = 'a'")
    write("06:00,07:00,fault", "b", "append")
    deltalake.DeltaTable(table).optimize.compact()
    for path in ("lake/t", "lake", "lake/t/**/*.parquet"):
        assert hours(path) == {"a": 2, "b": 5}
    with pytest.raises(SettingsError, match="only a part of the Delta table"):
        hours("lake/t/machine=a")


def test_each_partition_of_an_asset_is_a_file(project):
    @dg.asset(partitions_def=dg.StaticPartitionsDefinition(["a", "b", "not yet"]))
    def log(context):
        return pl.read_csv(csv("06:00,09:00,run", context.partition_key).encode())

    project.write("readiness.toml", settings().replace('path = "logs/*.csv"', 'asset = "log"'))
    defs = dg.Definitions.merge(build_definitions(project.folder), dg.Definitions(assets=[log]))
    with dg.instance_for_test() as instance:
        for key in "ab":
            dg.materialize([log], partition_key=key, instance=instance)
        result = defs.resolve_job_def("refresh_readiness").execute_in_process(instance=instance)
        messages = [entry.user_message for entry in instance.all_logs(result.run_id)]
    assert project.table("source_files")["file", "rows_used"].rows() == [("log/a", 1), ("log/b", 1)]
    assert any(message.startswith("reading the logs: ") for message in messages)
