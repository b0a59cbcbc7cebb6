"""What forecasts need of the stays: counts by transition and length, and each machine's last."""

import numpy as np
import polars as pl

from reliability_ops.hazards import AGE_BINS, age_bins
from transforms.spans import continues


def stay_tallies(state_sequences: pl.DataFrame, states: list[str]) -> pl.DataFrame:
    """Counts are whole numbers, so pools add them up alike in any order."""
    machines = state_sequences["machine"].rle().struct.unnest()
    names = pl.Series([*states, None], dtype=pl.String)
    codes = state_sequences.select(
        pl.col("state", "next_state").cast(pl.Enum(states)).to_physical().cast(pl.Int64)
    ).fill_null(len(states))
    shape = (machines.height + 1, len(names), len(names), AGE_BINS)
    places = (
        np.repeat(np.arange(machines.height), machines["len"].to_numpy()),
        codes["state"].to_numpy(),
        codes["next_state"].to_numpy(),
        age_bins(60 * state_sequences["minutes"].to_numpy()),
    )
    cells, stays = np.unique(np.ravel_multi_index(places, shape), return_counts=True)
    rows = (
        pl.DataFrame({"row": cells // AGE_BINS, "age_bins": cells % AGE_BINS, "stays": stays})
        .set_sorted("row")
        .group_by("row", maintain_order=True)
        .all()
    )
    machine, state, next_state = np.unravel_index(rows["row"].to_numpy(), shape[:3])
    return rows.select(
        machine=machines["value"].cast(pl.String).gather(machine),
        state=names.gather(state),
        next_state=names.gather(next_state),
        age_bins="age_bins",
        stays="stays",
    )


def last_stays(state_sequences: pl.DataFrame, stay_pieces: pl.DataFrame) -> pl.DataFrame:
    last = state_sequences.filter(~continues("machine", by=-1)).select(
        "machine", "state", as_of="ended_at", minutes_in_state="minutes"
    )
    unknown = (
        stay_pieces.filter(state_class="unknown")
        .join(last, on="machine")
        .filter(pl.col("started_at") >= pl.col("as_of"))
        .group_by("machine")
        .agg(unknown_since=pl.col("started_at").min())
    )
    return last.join(unknown, on="machine", how="left")
