"""The table levers, from the totals of each period."""

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.levers import lever_gains
from fleet_readiness.reliability_ops.sorted_rows import rows_of
from fleet_readiness.reliability_ops.stacks import equal_stacks
from fleet_readiness.transforms.periods import KEY
from fleet_readiness.transforms.spans import continues

_CELLS_IN_A_BATCH = 100_000


def levers(period_totals: pl.DataFrame, readiness: pl.DataFrame) -> pl.DataFrame:
    """Both tables are in their own order, and have the same machines and periods."""
    states, moves = _states_and_moves(period_totals)
    shorter, rarer = _gains(states, moves, (readiness["basis"] == "observed").to_numpy())
    of_states = states.with_columns(gain=shorter).filter(~pl.col("ready"))
    of_moves = moves.with_columns(gain=rarer).filter(~pl.col("to_ready"))
    rows = pl.concat(
        [
            of_states.select("model", "state", "gain", lever=pl.lit("shorter")),
            of_moves.select("model", "state", "gain", "to_state", lever=pl.lit("rarer")),
        ],
        how="diagonal",
    )
    rows = rows[np.argsort(rows["model"].to_numpy(), kind="stable")]
    periods = readiness.select(*KEY, "basis", "counted_hours")[rows["model"]]
    # Rounding, and adding zero, leave a plain 0 where a lever does nothing.
    gain = pl.col("gain").round(14) + 0.0
    return rows.hstack(periods).with_columns(
        from_state="state", readiness_gain=gain, hours_gained=gain * pl.col("counted_hours")
    )


def _states_and_moves(period_totals: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The states with time, by `model` and `place` in it, and the transitions between them."""
    names = pl.Enum(pl.concat(period_totals["state", "to_state"]).unique().drop_nulls().sort())
    totals = (
        period_totals.select(
            pl.col("state", "to_state").cast(names),
            "stays",
            "microseconds",
            ready=pl.col("state_class") == "ready",
            model=(~continues("machine", "period", "period_start")).cum_sum().cast(pl.Int64) - 1,
        )
        .drop_nulls("state")
        .with_columns(
            pl.col("model").mul(len(names.categories)).add(pl.col(name).to_physical()).alias(cell)
            for name, cell in (("state", "cell"), ("to_state", "to_cell"))
        )
    )
    states = (
        totals.set_sorted("cell")
        .group_by("cell", maintain_order=True)
        .agg(pl.col("model", "state", "ready").first(), pl.col("microseconds").sum())
        .filter(pl.col("microseconds") > 0)
        .with_columns(place=pl.int_range(pl.len()) - pl.col("model").search_sorted(pl.col("model")))
    )
    targets = states.select(to_cell="cell", to_place="place", to_ready="ready")
    moves = totals.join(states.select("cell", "place"), on="cell", maintain_order="left").join(
        targets, on="to_cell", maintain_order="left"
    )
    return states, moves


def _gains(
    states: pl.DataFrame, moves: pl.DataFrame, observed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gain for each row of `states`, and of `moves`."""
    time, ready = states["microseconds"].to_numpy().astype(float), states["ready"].to_numpy()
    model, source, target, counts = (
        column.to_numpy() for column in moves["model", "place", "to_place", "stays"]
    )
    shorter, rarer = np.empty(states.height), np.empty(moves.height)
    sizes = np.bincount(states["model"].to_numpy())
    for batch, state_rows in equal_stacks(sizes, _CELLS_IN_A_BATCH):
        chain, rows = rows_of(model, batch)
        cells = chain, source[rows], target[rows]
        stack = np.zeros((*state_rows.shape, state_rows.shape[1]))
        stack[cells] = counts[rows]
        gains = lever_gains(stack, time[state_rows], ready[state_rows], observed[batch])
        shorter[state_rows], rarer[rows] = gains[0], gains[1][cells]
    return shorter, rarer
