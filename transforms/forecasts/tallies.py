"""What forecasts need of the stays: counts by transition and length."""

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.forecasts.hazards import AGE_BINS, age_bins
from fleet_readiness.transforms.spans import continues


def stay_tallies(sojourns: pl.DataFrame, last_stays: pl.DataFrame | None = None) -> pl.DataFrame:
    """Counts are whole numbers, so pools add them up alike in any order.

    A last stay that has only just begun is in no period, but its pool must know its state.
    """
    # Every kind of period holds each stay once.
    seen = sojourns.filter(pl.col("period") == pl.col("period").min()).select(
        "machine", "minutes", state="from_state", next_state="to_state"
    )
    if last_stays is not None:
        begun = last_stays.filter(minutes_in_state=0).select("machine", "state", minutes=[0.0])
        seen = pl.concat([seen, begun], how="diagonal")
    transitions = seen.sort("machine", "state", "next_state").with_columns(
        opens=~continues("machine", "state", "next_state")
    )
    minutes = transitions["minutes"]
    row = np.repeat(np.cumsum(transitions["opens"].to_numpy()), minutes.list.len().to_numpy())
    cell = row * AGE_BINS + age_bins(60 * minutes.explode(empty_as_null=False).to_numpy())
    counts = (
        pl.Series(np.sort(cell, kind="stable"))
        .rle()
        .struct.unnest()
        .group_by(row=pl.col("value") // AGE_BINS, maintain_order=True)
        .agg(age_bins=pl.col("value") % AGE_BINS, stays="len")
    )
    return transitions.filter("opens").select("machine", "state", "next_state").hstack(counts)
