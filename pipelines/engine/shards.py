"""Shards: runs of machines, in the order of their names.

Tables that are sorted within each shard are then sorted as a whole, however many there are.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleet_readiness.pipelines.settings.project import Settings

# A machine costs about this many rows for each period that it has.
_ROWS_A_PERIOD = 5
_PERIOD_DAYS = {"day": 1, "week": 7, "month": 30, "quarter": 91, "year": 365, "all": np.inf}


def plan_shards(machines: pl.DataFrame, earlier: list[str], settings: Settings) -> list[str]:
    """The least name of each shard. Borders stay where they were, so that work can be reused,
    and a shard that has outgrown the limit by half is split.
    """
    names, costs, limit = (
        machines["machine"],
        _costs(machines, settings),
        settings.compute.shard_rows,
    )
    if len(earlier) > 2 * costs.sum() / limit + 1:
        earlier = []
    shards = set(earlier) | {""}
    owner = shard_numbers(names, sorted(shards))
    for number in np.flatnonzero(np.bincount(owner, costs) > 1.5 * limit):
        own = np.flatnonzero(owner == number)
        total = costs[own].sum()
        pieces = (np.cumsum(costs[own]) - costs[own] / 2) // (total / round(total / limit))
        shards.update(names[own[1:][np.diff(pieces) > 0]])
    return sorted(shards)


def shard_numbers(names: pl.Series, shards: Sequence[str]) -> np.ndarray:
    return pl.Series(shards).search_sorted(names, side="right").to_numpy().astype(np.intp) - 1


def by_shard(frame: pl.DataFrame, shards: Sequence[str]) -> list[pl.DataFrame]:
    numbers = shard_numbers(frame["machine"], shards)
    return [frame.filter(numbers == number) for number in range(len(shards))]


def _costs(machines: pl.DataFrame, settings: Settings) -> np.ndarray:
    days = (machines["window_end"] - machines["window_start"]).dt.total_days().fill_null(0)
    periods = sum(1 + days.clip(0).to_numpy() / _PERIOD_DAYS[kind] for kind in settings.periods)
    return machines["rows"].to_numpy() + _ROWS_A_PERIOD * periods
