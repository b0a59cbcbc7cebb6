"""When each failure came, by the calendar and by the machine's ready time."""

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.failures.histories import Histories
from fleet_readiness.transforms.failures.hour_meter import HourMeter
from fleet_readiness.transforms.ordering import ordered
from fleet_readiness.transforms.spans import continues
from fleet_readiness.transforms.states import IS_COUNTED

IS_FAILED = pl.col("state_class") == "failed"
# Among a timeline's counted pieces.
OPENS_FAILURE = IS_FAILED & ~(continues("machine") & IS_FAILED.shift(fill_value=False))


def failure_times(
    stay_pieces: pl.DataFrame, ready_runs: pl.DataFrame, added_failures: pl.DataFrame
) -> pl.DataFrame:
    """The table of this name."""
    counted = stay_pieces.lazy().select("machine", "state_class", "started_at").filter(IS_COUNTED)
    of_stays = counted.filter(OPENS_FAILURE).select("machine", "started_at", failures=1).collect()
    added = added_failures.select(of_stays.columns).cast({"machine": of_stays.schema["machine"]})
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
