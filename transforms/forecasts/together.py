"""How far machines go down together, which widens the range of how many will be ready."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.forecasts.counts import surprises
from fleet_readiness.transforms.spans import MICROSECONDS_PER_HOUR, as_spans, machine_runs
from fleet_readiness.transforms.states import IS_COUNTED

_INSTANTS = 1000
# Surprises are counted in such parts, so that their sums are exact in any order.
_PARTS = 2**12
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def summed_surprises(
    stay_pieces: pl.DataFrame, start: int, end: int, horizon_hours: Sequence[float]
) -> pl.DataFrame:
    """For each horizon and instant from `start` to `end`, the sum over these machines of their
    `surprise` and of its square. Nothing after `end` is looked at.
    """
    spans = as_spans(stay_pieces["machine", "state_class", "started_at", "ended_at"])
    spans = spans.filter(IS_COUNTED).with_columns(ready=pl.col("state_class") == "ready")
    starts, ends, ready = (column.to_numpy() for column in spans["start", "end", "ready"])
    # Evenly spread, but in step with no shift or week.
    instants = start + (end - start) * np.sort(np.arange(_INSTANTS) * _GOLDEN_RATIO % 1)
    ahead = MICROSECONDS_PER_HOUR * np.array([0, *horizon_hours])[:, None]
    times = (instants + ahead).astype(np.int64)

    sums, squares = np.zeros((2, len(horizon_hours), _INSTANTS))
    for _, first, length in machine_runs(spans).iter_rows():
        row = first + np.searchsorted(starts[first : first + length], times, side="right") - 1
        is_known = (row >= first) & (times < np.minimum(ends[row], end))
        states = np.where(is_known, ready[row], np.nan)
        own = np.rint(surprises(states[0], states[1:]) * _PARTS)
        sums += own
        squares += own**2
    return pl.DataFrame(
        {
            "horizon_hours": np.repeat(np.array(horizon_hours, float), _INSTANTS),
            "instant": np.tile(np.arange(_INSTANTS), len(horizon_hours)),
            "surprise": sums.ravel().astype(np.int64),
            "squares": squares.ravel().astype(np.int64),
        }
    )


def dispersions(summed_surprises: pl.LazyFrame) -> dict[float, float]:
    """By horizon, the variance of the fleet's surprise over that of independent machines."""
    sums = summed_surprises.group_by("horizon_hours", "instant").sum()
    surprise = pl.col("surprise").cast(pl.Int128)
    totals = sums.group_by("horizon_hours").agg(
        (surprise * surprise).sum(), pl.col("squares").sum()
    )
    ratio = (pl.col("surprise").cast(pl.Float64) / pl.col("squares")).fill_nan(1).clip(1)
    # A history may be too short to show at a long horizon what it shows at a short one.
    return dict(
        totals.sort("horizon_hours").select("horizon_hours", ratio.cum_max()).collect().rows()
    )
