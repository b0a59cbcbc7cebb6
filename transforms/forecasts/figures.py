"""Forecasts from stays under way, for the nightly table and for the backtest alike."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.forecasts.figures import forecast_from_tallies
from fleet_readiness.reliability_ops.forecasts.hazards import CENSORED, Tally

FIGURES = ("ready_probability", "mean_readiness", "no_failure_probability")

# Rows of a few hundred bins of age: this many stay near the processor's cache.
_ROWS_IN_A_BATCH = 1500


def forecast_stays(
    stays: pl.DataFrame,
    tallies: pl.DataFrame,
    pooled_tallies: pl.DataFrame,
    classes: Mapping[str, str],
    horizon_hours: Sequence[float],
) -> np.ndarray:
    """The FIGURES, as (3, stays, horizons).

    `stays` has machine, pool, state and minutes_in_state, and each pool has seen that state.
    A stay with no machine is forecast from its pool alone.
    """
    states = _pool_states(pooled_tallies.join(stays, on="pool", how="semi"), classes)
    pools = states.unique("pool").select("pool", "owner", "size").sort("owner")
    models = (
        stays.select("machine", "pool")
        .unique()
        .join(pools.rename({"owner": "pool_owner"}), on="pool")
        .sort("pool_owner", "machine")
        .with_row_index("owner")
    )
    ordered = (
        stays.with_row_index("row")
        .join(models, on=["machine", "pool"], nulls_equal=True)
        .join(states.select("pool", "state", "place"), on=["pool", "state"])
        .sort("owner", "row")
    )
    pooled = _tally(pooled_tallies.join(pools, on="pool"), states)
    own = _tally(tallies.join(models, on="machine"), states)
    row, model, state, size, pool_of = (
        column.cast(pl.Int64).to_numpy()
        for column in (*ordered["row", "owner", "place", "size"], models["pool_owner"])
    )
    age_seconds = 60 * ordered["minutes_in_state"].to_numpy()
    state_pools, state_classes = states["owner"].to_numpy(), states["state_class"].to_numpy()

    figures = np.full((len(FIGURES), stays.height, len(horizon_hours)), np.nan)
    for batch in _batches(model, size):
        first, last = model[batch][[0, -1]]
        pool = pool_of[first : last + 1]
        kinds = state_classes[slice(*np.searchsorted(state_pools, [pool[0], pool[-1] + 1]))]
        kinds = kinds.reshape(-1, size[batch.start])
        figures[:, row[batch]] = forecast_from_tallies(
            pooled.of(pool[0], pool[-1]),
            own.of(first, last),
            pool - pool[0],
            (kinds == "ready", kinds == "failed"),
            (model[batch] - first, state[batch], age_seconds[batch]),
            3600 * np.array(horizon_hours),
        )
    return figures


def by_horizon(
    rows: pl.DataFrame, horizon_hours: Sequence[float], columns: Mapping[str, np.ndarray]
) -> pl.DataFrame:
    """Each row once for each horizon, with `columns` that are (rows, horizons)."""
    return rows[np.repeat(np.arange(rows.height), len(horizon_hours))].with_columns(
        horizon_hours=np.tile(np.array(horizon_hours, dtype=float), rows.height),
        **{name: values.ravel() for name, values in columns.items()},
    )


def is_in(state_class: str, stays: pl.DataFrame, classes: Mapping[str, str]) -> np.ndarray:
    """Whether each stay's `state` is of this class."""
    states = [state for state, own in classes.items() if own == state_class]
    return stays["state"].is_in(states).fill_null(False).to_numpy()


def _pool_states(pooled_tallies: pl.DataFrame, classes: Mapping[str, str]) -> pl.DataFrame:
    """Each pool's states by `place`. As `owner`, pools are numbered in order of their `size`."""
    return (
        pooled_tallies.select("pool", "state")
        .unique()
        .with_columns(size=pl.len().over("pool"))
        .sort("size", "pool", "state")
        .with_columns(
            owner=pl.col("pool").rle_id().cast(pl.Int64),
            place=pl.int_range(pl.len()).over("pool"),
            state_class=pl.col("state").replace_strict(dict(classes), return_dtype=pl.String),
        )
    )


def _tally(tallies: pl.DataFrame, states: pl.DataFrame) -> Tally:
    sources = states.select("pool", "state", source="place")
    targets = states.select("pool", next_state="state", target="place")
    cells = (
        tallies.join(sources, on=["pool", "state"])
        .join(targets, on=["pool", "next_state"], how="left")
        .select("owner", "source", pl.col("target").fill_null(CENSORED), "age_bins", "stays")
        .sort("owner", "source", "target")
        .explode("age_bins", "stays", empty_as_null=False)
    )
    return Tally(*(column.cast(pl.Int64).to_numpy() for column in cells))


def _batches(model: np.ndarray, size: np.ndarray) -> Iterator[slice]:
    """Runs of stays whose models have equally many states, cut to a bounded number of rows."""
    rows = size // 2 + 1 + (np.diff(model, prepend=-1) > 0) * size**2 // 2
    batch = np.cumsum(rows) // _ROWS_IN_A_BATCH
    starts = np.flatnonzero(np.diff(batch, prepend=-1) + np.diff(size, prepend=0))
    return (slice(start, stop) for start, stop in pairwise([*starts, len(model)]))
