"""Forecasts made from the past alone, beside what then happened."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from fleet_readiness.transforms.forecasts.figures import forecast_stays, is_in
from fleet_readiness.transforms.spans import (
    LENGTH,
    MICROSECONDS_PER_HOUR,
    as_spans,
    continues,
    in_minutes,
)
from fleet_readiness.transforms.states import UNORDERED
from fleet_readiness.transforms.stays import state_sequences


def pieces_before(stay_pieces: pl.DataFrame, split: int) -> pl.DataFrame:
    """The timeline as it stood at the split."""
    instant = pl.lit(split).cast(stay_pieces.schema["ended_at"])
    pieces = stay_pieces.filter(pl.col("started_at") < instant)
    return pieces.with_columns(ended_at=pl.min_horizontal("ended_at", instant))


def stays_of(stay_pieces: pl.DataFrame) -> pl.DataFrame:
    return state_sequences(stay_pieces).cast(
        {"machine": pl.String, "state": pl.String, "next_state": pl.String}
    )


def origins_and_outcomes(
    stay_pieces: pl.DataFrame, split: int, every: int, horizon_hours: Sequence[float]
) -> tuple[pl.DataFrame, np.ndarray]:
    """Each machine's stay at the split and `every` microseconds after it, where its time is
    counted; and whether it was ready at each horizon, and had no failure until then, as
    (2, origins, horizons).

    That is NaN if unknown time, or the log's end, comes first. Origins with only NaN are left out.
    """
    unknown = pl.col("state_class").is_in(("unknown", UNORDERED))
    counted = (
        as_spans(stay_pieces)
        .with_columns(unbroken=(unknown | ~continues("machine")).cum_sum())
        .drop_nulls("stay")
        .with_columns(closes=LENGTH.cum_sum())
        .with_columns(opens=pl.col("closes") - LENGTH)
        .with_columns(
            stay_opens=pl.when(~continues("machine", "stay")).then("opens").forward_fill()
        )
    )
    start, end, opens, closes, unbroken = (
        column.to_numpy() for column in counted["start", "end", "opens", "closes", "unbroken"]
    )
    first, after = (np.maximum(-((split - time) // every), 0) for time in (start, end))
    piece = np.repeat(np.arange(counted.height), after - first)
    origin = split + every * (first[piece] + np.arange(len(piece)) - np.searchsorted(piece, piece))
    clock = opens[piece] + origin - start[piece]

    ahead = clock[:, None] + np.rint(np.array(horizon_hours) * MICROSECONDS_PER_HOUR).astype(int)
    later = np.searchsorted(opens, ahead, side="right") - 1
    known = (unbroken[later] == unbroken[piece, None]) & (ahead < closes[later])
    ready, failed = ((counted["state_class"] == kind).to_numpy() for kind in ("ready", "failed"))
    so_far = np.cumsum(failed)
    no_failure = so_far[later] == (so_far - failed)[piece, None]
    outcomes = np.where(known, [ready[later], no_failure], np.nan)

    origins = counted[piece].select(
        pl.col("machine").cast(pl.String),
        "state",
        origin=pl.Series(origin).cast(stay_pieces.schema["started_at"]),
        minutes_in_state=in_minutes(pl.lit(pl.Series(clock)) - pl.col("stay_opens")),
    )
    scored = known.any(axis=1)
    return origins.filter(scored), outcomes[:, scored]


def model_probabilities(
    origins: pl.DataFrame,
    tallies: pl.DataFrame,
    pooled_tallies: pl.DataFrame,
    members: pl.DataFrame,
    classes: Mapping[str, str],
    horizon_hours: Sequence[float],
) -> np.ndarray:
    """Of being ready and of no failure, (2, origins, horizons). `members` has each machine's group,
    and its pool if it has one.

    A machine that is new, or in a state that its pool never saw, gets the forecast of its
    group's largest pool with that state. If there is none, it is taken to stay as it is.
    """
    seen = pooled_tallies.select("pool", "state").unique()
    largest = (
        seen.join(members.unique("pool"), on="pool")
        .sort("pool_size", "pool")
        .group_by("group", "state")
        .agg(other_pool=pl.col("pool").last())
    )
    at_home = pl.col("at_home")
    stays = (
        origins.with_row_index("origin_row")
        .join(members, on="machine", how="left")
        .join(seen.with_columns(at_home=True), on=["pool", "state"], how="left")
        .join(largest, on=["group", "state"])
        .with_columns(
            machine=pl.when(at_home).then("machine"),
            pool=pl.when(at_home).then("pool").otherwise("other_pool"),
        )
    )
    as_it_is = np.array([is_in("ready", origins, classes), ~is_in("failed", origins, classes)])
    probabilities = as_it_is[..., None] * np.ones(len(horizon_hours))
    figures = forecast_stays(stays, tallies, pooled_tallies, classes, horizon_hours)
    probabilities[:, stays["origin_row"].to_numpy()] = figures[[0, 2]]
    return probabilities
