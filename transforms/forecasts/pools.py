"""Which machines are learnt together, and their stays added up."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

# Chance misses a state in under 1% of the histories that should hold this many stays in it.
_MISSABLE_STAYS = 5


@dataclass(frozen=True)
class _Pool:
    number: int
    machines: int
    shares: Mapping[str, float]

    def could_give(self, states: set[str], stays: float) -> bool:
        """Whether a machine of this pool could well show just these states in so many stays."""
        return states <= self.shares.keys() and (
            stays * (1 - sum(self.shares[state] for state in states)) < _MISSABLE_STAYS
        )


def assign_pools(tallies: pl.LazyFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """The `pool` of each machine with stays: those of its group that have the same states.

    Machines that have merely not shown all their states yet, such as one that has never failed,
    join the largest pool that they could well belong to.
    """
    by_state = (
        tallies.group_by("machine", "state")
        .agg(pl.col("stays").list.sum().sum())
        .collect(engine="streaming")
    )
    machines = (
        by_state.group_by("machine")
        .agg(states=pl.col("state").sort())
        .join(groups, on="machine")
        .with_columns(kind=pl.struct("group", "states").rank("dense"))
    )
    kinds = (
        by_state.join(machines, on="machine")
        .group_by("kind", "group", "state")
        .agg(pl.col("stays").sum(), machines=pl.len())
        .sort("state")
        .group_by("kind", "group", "machines")
        .agg("state", "stays")
        .sort(-pl.col("state").list.len().cast(pl.Int64), "kind")
    )
    pools: dict[int, list[_Pool]] = defaultdict(list)
    pool_of = {}
    for kind, group, count, states, stays in kinds.iter_rows():
        hosts = [pool for pool in pools[group] if pool.could_give({*states}, sum(stays) / count)]
        if not hosts:
            shares = {state: own / sum(stays) for state, own in zip(states, stays, strict=True)}
            hosts = [_Pool(kind, count, shares)]
            pools[group] += hosts
        pool_of[kind] = max(hosts, key=lambda pool: pool.machines).number
    pool = pl.col("kind").replace_strict(pool_of, default=None, return_dtype=pl.Int64)
    return machines.select("machine", "group", pool=pool).with_columns(
        pool_size=pl.len().over("pool")
    )


def pooled_tallies(tallies: pl.LazyFrame, pools: pl.DataFrame) -> pl.DataFrame:
    transition = ["pool", "state", "next_state"]
    return (
        tallies.join(pools.lazy().select("machine", "pool"), on="machine")
        .select(*transition, "age_bins", "stays")
        .explode("age_bins", "stays", empty_as_null=False)
        .group_by(*transition, "age_bins")
        .agg(pl.col("stays").sum())
        .collect(engine="streaming")
        .sort("age_bins")
        .group_by(transition)
        .all()
    )
