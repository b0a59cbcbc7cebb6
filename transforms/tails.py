"""Find where each machine's history has changed, and so which of its periods are as they were.

A history is a table of stays, or of their pieces, by machine and in order of time.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from fleet_readiness.transforms import by_period
from fleet_readiness.transforms.periods import KEY, STEPS
from fleet_readiness.transforms.spans import machine_runs

# A period's figures depend on the rows within it, on at most this many after it, and on as many
# before it that have a state: a stay may follow another across any number of gaps.
_REACH_ROWS = 2
_BLOCK_ROWS = 128
# Local midnight is less than this from UTC's.
_ANY_OFFSET = dt.timedelta(days=1)


def fingerprints(history: pl.DataFrame, recipe: str) -> pl.DataFrame:
    """One for each block of a machine's rows, which begins at this `place` among them."""
    blocks = machine_runs(history).with_columns(place=pl.int_ranges(0, "length", _BLOCK_ROWS))
    blocks = blocks.explode("place")
    rows = history.drop("machine")
    hashes = rows.select(pl.all().to_physical()).hash_rows().to_numpy()
    names = [kind.categories.to_list() for kind in rows.dtypes if isinstance(kind, pl.Enum)]
    return blocks.select("machine", "place").with_columns(
        rows=np.add.reduceat(hashes, (blocks["first"] + blocks["place"]).to_numpy()),
        recipe=pl.lit(repr((recipe, names))).hash(),
    )


@dataclass(frozen=True)
class Tail:
    """A machine's periods that end by its day in `settled_until` are as they were. The others
    follow from `rows` alone.
    """

    rows: pl.DataFrame
    settled_until: pl.DataFrame

    @classmethod
    def of(cls, history: pl.DataFrame, new_blocks: pl.DataFrame, kinds: Sequence[str]) -> Self:
        changes = new_blocks.group_by("machine").agg(pl.col("place").min())
        machines = machine_runs(history)
        machines = machines.join(changes, on="machine", how="left", maintain_order="left")
        # With no new block, a history may still have lost its end.
        sure_rows = (machines["place"].fill_null(machines["length"]) - _REACH_ROWS).clip(0)
        sure_until = history["started_at"].gather(machines["first"] + sure_rows)
        machines = machines.with_columns(day=sure_until.dt.date() - _ANY_OFFSET)

        opens = pl.min_horizontal(pl.col("day").dt.truncate(STEPS[kind]) for kind in kinds)
        since = machines.select((opens - _ANY_OFFSET).dt.epoch("us")).to_series()
        firsts, lengths = machines["first"].to_numpy(), machines["length"].to_numpy()
        is_early = history["ended_at"].dt.epoch("us").to_numpy() <= np.repeat(since, lengths)
        first_late = firsts + np.add.reduceat(is_early, firsts, dtype=np.intp)
        counted = history["state"].is_not_null().to_numpy().cumsum()
        rows = history.filter(counted >= np.repeat(counted[first_late] - _REACH_ROWS, lengths))
        return cls(rows, machines.filter(sure_rows > 0).select("machine", "day"))

    def spliced(self, earlier: pl.DataFrame, of_rows: pl.DataFrame) -> pl.DataFrame:
        """A table of the whole history, from the earlier one and that of `rows`."""
        day = pl.col("machine").replace_strict(*self.settled_until, default=None)
        is_settled = (pl.col("period_end") <= day).fill_null(False)
        settled = earlier.select(KEY).filter(is_settled)
        return by_period.spliced(earlier, settled, of_rows.filter(~is_settled))
