"""Shards: runs of machines, in the order of their names.

Tables that are sorted within each shard are then sorted as a whole, however many there are.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.causes import MANY_CAUSES

# Beside its own rows, a machine takes the memory of about so many more: for each of its periods;
# for each shift, which cuts its timeline; and for each cause, which may stand for a part of it.
_ROWS_A_PERIOD, _ROWS_A_SHIFT, _ROWS_A_CAUSE = 5, 1.5, 1
_PERIOD_DAYS = {"day": 1, "week": 7, "month": 30, "quarter": 91, "year": 365, "all": np.inf}


def plan_shards(
    machines: pl.DataFrame, causes: int, earlier: list[str], settings: Settings
) -> list[str]:
    """The least name of each shard. Borders stay where they were, so that work can be reused,
    and a shard that has outgrown the limit by half is split. `causes` is how many the logs have.
    """
    names, limit = machines["machine"], settings.compute.shard_rows
    costs = _costs(machines, causes, settings)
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


def _costs(machines: pl.DataFrame, causes: int, settings: Settings) -> np.ndarray:
    lengths = machines["window_end"] - machines["window_start"]
    days = lengths.dt.total_days().fill_null(0).clip(0).to_numpy()
    periods = sum(1 + days / _PERIOD_DAYS[kind] for kind in settings.periods)
    calendars = settings.shift_calendars
    shifts_a_week = np.array(
        [next((len(c.shifts) for c in calendars if c.covers(m)), 0) for m in machines["machine"]]
    )
    return (
        machines["rows"].to_numpy()
        + _ROWS_A_PERIOD * periods
        + _ROWS_A_SHIFT * shifts_a_week * days / 7
        + _ROWS_A_CAUSE * min(causes, MANY_CAUSES)
    )
