"""What forecasts need of the stays: counts by transition and length, and each machine's last."""

import numpy as np
import polars as pl

from reliability_ops.forecasts.hazards import AGE_BINS, age_bins
from transforms.spans import (
    LENGTH,
    as_spans,
    continues,
    in_minutes,
)


def stay_tallies(sojourns: pl.DataFrame) -> pl.DataFrame:
    """Counts are whole numbers, so pools add them up alike in any order."""
    # Every kind of period holds each stay once.
    transitions = (
        sojourns.filter(pl.col("period") == pl.col("period").min())
        .select("machine", "minutes", state="from_state", next_state="to_state")
        .sort("machine", "state", "next_state")
        .with_columns(opens=~continues("machine", "state", "next_state"))
    )
    minutes = transitions["minutes"]
    row = np.repeat(np.cumsum(transitions["opens"].to_numpy()), minutes.list.len().to_numpy())
    cell = row * AGE_BINS + age_bins(60 * minutes.explode().to_numpy())
    counts = (
        pl.Series(np.sort(cell, kind="stable"))
        .rle()
        .struct.unnest()
        .group_by(row=pl.col("value") // AGE_BINS, maintain_order=True)
        .agg(age_bins=pl.col("value") % AGE_BINS, stays="len")
    )
    return transitions.filter("opens").select("machine", "state", "next_state").hstack(counts)


def last_stays(stay_pieces: pl.DataFrame) -> pl.DataFrame:
    """With `unknown_since`, the start of the first unknown time after the stay."""
    opens = stay_pieces.select(~continues("machine")).to_series().to_numpy()
    stay = stay_pieces["stay"].fill_null(0).to_numpy()
    last_stay = np.maximum.reduceat(stay, np.flatnonzero(opens))[np.cumsum(opens) - 1]
    last = (
        as_spans(stay_pieces.filter(pl.col("stay") == last_stay).with_columns(as_of="ended_at"))
        .group_by(pl.col("machine").cast(pl.String), "state")
        .agg(pl.col("as_of").max(), minutes_in_state=in_minutes(LENGTH.sum()))
    )
    unknown = (
        stay_pieces.filter(stay == 0)
        .cast({"machine": pl.String})
        .join(last, on="machine")
        .filter(pl.col("started_at") >= pl.col("as_of"), state_class="unknown")
        .group_by("machine")
        .agg(unknown_since=pl.col("started_at").min())
    )
    return last.join(unknown, on="machine", how="left")
