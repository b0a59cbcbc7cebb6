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
    as_spans,
    continues,
    in_order,
    steady_sum,
)


def runs_in(
    stay_pieces: pl.DataFrame, unordered_time: pl.DataFrame, classes: Sequence[str] = ("ready",)
) -> pl.DataFrame:
    """The unbroken spans in these classes, each with the meter's `reading` at its start.

    Where time has no order, the meter runs at the pace of the classes' `share`.
    """
    runs = pl.col("state_class").is_in(classes)
    pieces = as_spans(stay_pieces["machine", "state_class", "started_at", "ended_at"])
    opens, closes = (
        runs & ~(continues("machine", by=by) & runs.shift(by, fill_value=False)) for by in (1, -1)
    )
    whole = pieces.select(MACHINE.filter(opens), START.filter(opens), END.filter(closes))
    shares = as_spans(unordered_time.filter(runs).cast({"machine": whole.schema["machine"]}))
    shared = shares.group_by("machine", "start", "end").agg(steady_sum(pl.col("share")))
    spans = in_order(pl.concat([whole.with_columns(share=1.0), shared])).with_columns(origin=START)
    # Sums over a whole shard may pass 64 bits.
    length = SHARED_LENGTH.cast(pl.Int128)
    before = length.cum_sum() - length
    at_first = pl.when(~continues("machine")).then(before).forward_fill()
    return spans.with_columns(reading=(before - at_first).cast(pl.Int64)).drop("origin")


class HourMeter:
    """Reads the spans that `runs_in` gives."""

    def __init__(self, runs: pl.DataFrame) -> None:
        self._runs = runs.with_columns(coded(runs["machine"]), origin=START).rechunk()

    def readings(self, machines: pl.Series, instants: pl.Series | np.ndarray) -> pl.Series:
        """In microseconds, as the instants are."""
        names = machines.cast(self._runs.schema["machine"], strict=False)
        asked = pl.DataFrame({"machine": names, "at": instants})
        if self._runs.is_empty():
            return pl.zeros(asked.height, pl.Int64, eager=True)
        both = pl.concat([self._runs.select("machine", at=START), asked])
        starts, wanted = np.split(sort_keys(both, ["machine", "at"]), [self._runs.height])
        rows = self._runs[(np.searchsorted(starts, wanted, side="right") - 1).clip(0)]
        rows = rows.with_columns(asked["at"], is_own=asked["machine"] == MACHINE)
        rows = rows.with_columns(end=pl.col("at").clip(START, END))
        reading = pl.when("is_own").then(pl.col("reading") + SHARED_LENGTH).otherwise(0)
        return rows.select(reading).to_series()
