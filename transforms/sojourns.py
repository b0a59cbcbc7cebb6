"""The lengths of the stays before each transition, and their summary."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.moments import describe
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.periods import finishing_slots
from fleet_readiness.transforms.spans import as_spans


def sojourns(state_sequences: pl.DataFrame, periods: Sequence[str], clock: Clock) -> pl.DataFrame:
    stays = as_spans(state_sequences.drop("state_class"), "state", "next_state")
    by = [
        "machine",
        "slot",
        pl.col("state").alias("from_state"),
        pl.col("next_state").alias("to_state"),
    ]
    return pl.concat(
        calendar.keyed(slotted.group_by(by).agg(pl.col("minutes").sort()))
        for calendar, slotted in finishing_slots(stays, periods, clock)
    )


def conditional_sojourns(sojourns: pl.DataFrame) -> pl.DataFrame:
    finished = sojourns.drop_nulls("to_state")
    sizes = finished["minutes"].list.len().to_numpy().astype(np.intp)
    statistics = describe(finished["minutes"].explode(empty_as_null=False).to_numpy(), sizes)
    rows = finished.drop("minutes").with_columns(stays=sizes, **statistics).fill_nan(None)
    return rows.rename({name: f"{name}_minutes" for name in ("mean", "sd", "median", "min", "max")})
