"""The bounds in the table readiness, and the sums that they need."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.failures import intervals
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.failures.times import as_histories
from fleet_readiness.transforms.ordering import ordered
from fleet_readiness.transforms.periods import KEY, summed_by_period
from fleet_readiness.transforms.spans import LENGTH, as_spans, continues, in_hours, merged
from fleet_readiness.transforms.states import IS_COUNTED, IS_FAILED, IS_STOP

# Each is of lengths of time: those of the period's spells and repairs, and of all its machine's
# spells.
SAMPLES = ("spell", "repair", "pool")
SUMS = ("count", "hours", "squared_hours", "longest_hours")
BOUNDS = tuple(
    f"{figure}_{side}"
    for figure in ("readiness", "mtbf_hours", "mttr_hours")
    for side in ("low", "high")
)
POOL = tuple(f"pool_{name}" for name in SUMS)

_TIME = pl.col("microseconds")


def period_scatter(
    stay_pieces: pl.DataFrame,
    failure_times: pl.DataFrame,
    totals: pl.DataFrame,
    periods: Sequence[str],
    clock: Clock,
) -> pl.DataFrame:
    """The table of this name, with a row for each machine and period of `totals`."""
    ready = pl.when(state_class="ready").then(_TIME).sum()
    keys = totals.cast({"machine": pl.String}).group_by(KEY).agg(length=ready).sort(KEY)

    counted = as_spans(stay_pieces["machine", "state_class", "started_at", "ended_at", "failure"])
    opens_spell = ~(continues("machine") & IS_STOP.shift(fill_value=False))
    counted = counted.filter(IS_COUNTED).with_columns(
        spell=opens_spell.cum_sum(), repair=pl.col("failure").cum_sum()
    )
    spells, repairs = counted.filter(IS_STOP), counted.filter(IS_FAILED)

    def by_period(spans: pl.DataFrame, sample: str) -> pl.DataFrame:
        return summed_by_period(
            spans["machine", "start", "end", sample],
            periods,
            clock,
            lambda cut: _sums(cut, sample, sample, "slot"),
            keys,
        )

    return (
        keys.with_columns(dispersion=_dispersions(failure_times, keys, periods, clock))
        .join(by_period(spells, "spell"), on=KEY, how="left")
        .join(by_period(repairs, "repair"), on=KEY, how="left")
        .join(_sums(spells, "spell", "pool").cast({"machine": pl.String}), on="machine", how="left")
        .fill_null(0)
    )


def _sums(spans: pl.DataFrame, number: str, sample: str, *by: str) -> pl.DataFrame:
    """Spans with one `number` make one length."""
    lengths = merged(spans.with_columns(microseconds=LENGTH), number, *by)
    # Whole numbers add up alike in any order, which floats do not.
    exact = _TIME.cast(pl.Int128)
    count, total, squares, longest = (f"{sample}_{name}" for name in SUMS)
    sums = lengths.with_columns(squared=exact * exact).group_by("machine", *by)
    return sums.agg(
        pl.len().alias(count),
        _TIME.sum().alias(total),
        pl.col("squared").sum().alias(squares),
        _TIME.max().alias(longest),
    ).with_columns(
        in_hours(pl.col(total)),
        in_hours(pl.col(longest)),
        in_hours(in_hours(pl.col(squares).cast(pl.Float64))),
    )


def _dispersions(
    failure_times: pl.DataFrame, keys: pl.DataFrame, periods: Sequence[str], clock: Clock
) -> np.ndarray:
    """`keys` has each period's ready time as its `length`."""
    length = pl.col("length")
    owners = keys.with_row_index("owner").with_columns(
        opening=(length.cum_sum() - length).over("machine", "period")
    )
    instants = failure_times.with_columns(start="at", end=pl.col("at") + 1)
    rows = summed_by_period(instants, periods, clock, lambda cut: cut, keys).join(owners, on=KEY)
    rows = rows.with_columns(passed=pl.col("ready_microseconds") - pl.col("opening"))
    return intervals.dispersion(as_histories(ordered(rows, ["owner", "at"]), keys.height))


def borrowed_pools(period_scatter: pl.LazyFrame) -> pl.DataFrame:
    """All the fleet's spells, for each machine that has none of its own."""
    pools = period_scatter.select("machine", *POOL).unique("machine").collect().sort("machine")
    *sums, longest = (pools[name].to_numpy() for name in POOL)
    fleet = [*(own.sum() for own in sums), longest.max(initial=0)]
    return pools.filter(pool_count=0).select("machine", **dict(zip(POOL, fleet, strict=True)))


def with_bounds(
    readiness: pl.DataFrame, period_scatter: pl.DataFrame, borrowed_pools: pl.DataFrame
) -> pl.DataFrame:
    """The table readiness, from rows that have their details and the model's `logit_error`."""
    scatter = period_scatter.update(borrowed_pools, on="machine")
    rows = readiness.join(scatter, on=KEY, how="left", maintain_order="left")

    def numbers(*names: str) -> list[np.ndarray]:
        return [rows[name].cast(pl.Float64).to_numpy() for name in names]

    spells, repairs, pool = (
        intervals.Lengths(*numbers(*(f"{sample}_{name}" for name in SUMS))) for sample in SAMPLES
    )
    ready, failures, untimed, mttr, error, dispersion = numbers(
        "ready_hours", "failures", "untimed_failures", "mttr_hours", "logit_error", "dispersion"
    )
    bounds = (
        *intervals.readiness_bounds(ready, spells, pool, error),
        *intervals.mtbf_bounds(ready, failures, dispersion),
        *intervals.mttr_bounds(mttr, failures - untimed, repairs),
    )
    rows = readiness.with_columns(
        first_day="period_start",
        last_day=pl.col("period_end").dt.offset_by("-1d"),
        longest_spell_hours=rows["spell_longest_hours"],
        **dict(zip(BOUNDS, bounds, strict=True)),
    ).fill_nan(None)
    # Totals and instants tell no spell's length.
    of_spells = (
        pl.col("longest_spell_hours"),
        pl.col("readiness_low").clip(upper_bound="readiness"),
        pl.col("readiness_high").clip(lower_bound="readiness"),
    )
    return rows.with_columns(pl.when("has_order").then(own) for own in of_spells)
