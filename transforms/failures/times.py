"""When each failure came, by the calendar and by the machine's ready time."""

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.failures.histories import Histories
from fleet_readiness.transforms.failures.hour_meter import HourMeter
from fleet_readiness.transforms.ordering import ordered


def failure_times(
    stay_pieces: pl.DataFrame, ready_runs: pl.DataFrame, added_failures: pl.DataFrame
) -> pl.DataFrame:
    """The table of this name."""
    of_stays = stay_pieces.filter("failure").select("machine", "started_at", failures=1)
    added = added_failures.filter(pl.col("failures") > 0).select(of_stays.columns)
    added = added.cast({"machine": of_stays.schema["machine"]})
    rows = pl.concat([of_stays, added], how="vertical_relaxed")
    rows = ordered(rows, ["machine", "started_at"])
    rows = rows.select("machine", "failures", at=pl.col("started_at").dt.epoch("us"))
    meter = HourMeter(ready_runs)
    return rows.with_columns(ready_microseconds=meter.readings(rows["machine"], rows["at"]))


def as_histories(rows: pl.DataFrame, size: int) -> Histories:
    """`rows` are in order, with `owner`, `failures`, and the time `passed` of a `length`."""
    owner, failures, passed, length = (
        column.cast(pl.Int64 if column.name == "owner" else pl.Float64).to_numpy()
        for column in rows["owner", "failures", "passed", "length"]
    )
    return Histories(size, owner, (passed / np.where(length > 0, length, 1)).clip(0, 1), failures)
