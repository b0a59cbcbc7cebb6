"""How much time each machine has spent in some classes, by any instant."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleet_readiness.transforms.ordering import coded, sort_keys
from fleet_readiness.transforms.spans import (
    END,
    MACHINE,
    SHARED_LENGTH,
    START,
    continues,
    in_order,
    steady_sum,
)


class HourMeter:
    """It runs in the `classes`, and at the pace of their share where time has no order."""

    def __init__(
        self,
        stay_pieces: pl.DataFrame,
        unordered_time: pl.DataFrame,
        classes: Sequence[str] = ("ready",),
    ) -> None:
        pieces = stay_pieces.with_columns(coded(stay_pieces["machine"]))
        self._names = pieces.schema["machine"]
        runs = pl.col("state_class").is_in(classes)
        span = (
            MACHINE.cast(self._names),
            pl.col("started_at").dt.epoch("us").alias("start"),
            pl.col("ended_at").dt.epoch("us").alias("end"),
        )
        whole = pieces.lazy().filter(runs).select(*span, share=1.0).collect()
        shared = unordered_time.filter(runs).group_by(span).agg(steady_sum(pl.col("share")))
        spans = in_order(pl.concat([whole, shared], rechunk=True)).with_columns(origin=START)
        # Sums over a whole shard may pass 64 bits.
        length = SHARED_LENGTH.cast(pl.Int128)
        before = length.cum_sum() - length
        at_first = pl.when(~continues("machine")).then(before).forward_fill()
        self._spans = spans.with_columns(reading=(before - at_first).cast(pl.Int64))

    def readings(self, machines: pl.Series, instants: pl.Series | np.ndarray) -> pl.Series:
        """In microseconds, as the instants are."""
        asked = pl.DataFrame({"machine": machines.cast(self._names), "at": instants})
        if self._spans.is_empty():
            return pl.zeros(asked.height, pl.Int64, eager=True)
        both = pl.concat([self._spans.select("machine", at=START), asked])
        starts, wanted = np.split(sort_keys(both, ["machine", "at"]), [self._spans.height])
        rows = self._spans[(np.searchsorted(starts, wanted, side="right") - 1).clip(0)]
        rows = rows.with_columns(asked["at"], is_own=asked["machine"] == MACHINE)
        rows = rows.with_columns(end=pl.col("at").clip(START, END))
        reading = pl.when("is_own").then(pl.col("reading") + SHARED_LENGTH).otherwise(0)
        return rows.select(reading).to_series()
