"""Failures and hours in bins of time, and one side's rate of failures against another's."""

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.failures.rate_ratio import rate_ratio, scatter_of_machines
from fleet_readiness.transforms.causes import has_reason
from fleet_readiness.transforms.failures.hour_meter import HourMeter, runs_in
from fleet_readiness.transforms.spans import MICROSECONDS_PER_HOUR
from fleet_readiness.transforms.states import COUNTED_CLASSES, IS_FAILED

BINS = 16
_SCHEMA = {
    "group": pl.String,
    "machines": pl.Int64,
    "ready_hours": pl.Float64,
    "failures": pl.Int64,
    **dict.fromkeys(
        ("mtbf_hours", "readiness", "rate_ratio", "rate_ratio_low", "rate_ratio_high"), pl.Float64
    ),
}


def binned_hours(
    stay_pieces: pl.DataFrame, unordered_time: pl.DataFrame, borders: np.ndarray
) -> pl.DataFrame:
    """The `ready` and `counted` hours of each machine in each `bin` between the borders."""
    machines, bins = stay_pieces["machine"].unique().sort(), len(borders) - 1
    asked = machines.gather(np.arange(len(machines)).repeat(bins + 1))

    def hours(*classes: str) -> np.ndarray:
        meter = HourMeter(runs_in(stay_pieces, unordered_time, classes))
        readings = meter.readings(asked, np.tile(borders, len(machines))).to_numpy()
        return np.diff(readings.reshape(-1, bins + 1)).ravel() / MICROSECONDS_PER_HOUR

    return pl.DataFrame(
        {
            "machine": machines.gather(np.arange(len(machines)).repeat(bins)),
            "bin": np.tile(np.arange(bins), len(machines)),
            "ready": hours("ready"),
            "counted": hours(*COUNTED_CLASSES),
        }
    )


def binned_failures(failure_times: pl.DataFrame, borders: np.ndarray) -> pl.DataFrame:
    bins = np.searchsorted(borders, failure_times["at"].to_numpy(), side="right") - 1
    rows = failure_times.with_columns(bin=bins)
    return rows.group_by("machine", "bin").agg(pl.col("failures").sum())


def failures_of_cause(
    stay_pieces: pl.LazyFrame,
    added_failures: pl.DataFrame,
    stop_pieces: pl.LazyFrame,
    stop_rows: pl.LazyFrame,
    glob: str,
) -> pl.DataFrame:
    """The failures of which some stop has this state, cause or subcause."""
    at = pl.col("started_at").dt.epoch("us").alias("at")

    def matching(stops: pl.LazyFrame) -> pl.DataFrame:
        failed = stops.filter(IS_FAILED).collect()
        return failed.filter(has_reason(failed, [glob]))

    added = added_failures.join(matching(stop_rows), on=["machine", "stop"], how="semi")
    untimed = added.drop_nulls("is_of").select("machine", at, "is_of").unique()
    # Any other stop is part of the last failure that began with a stay, or with a dated duration.
    is_timed = (pl.col("failures") > 0) & (pl.col("untimed_failures") == 0)
    openings = [stay_pieces.filter("failure").collect(), added_failures.filter(is_timed)]
    opened = pl.concat(own.select("machine", at, opened=at) for own in openings).sort("at")
    parts = [matching(stop_pieces), added.filter(pl.col("is_of").is_null())]
    within = pl.concat(own.select("machine", at) for own in parts).sort("at")
    within = within.join_asof(opened, on="at", by="machine", check_sortedness=False)
    timed = within.select("machine", at="opened").drop_nulls().unique()
    return pl.concat([timed, untimed.drop("is_of")]).with_columns(failures=1)


def compared(bins: pl.DataFrame, base: str | None = None) -> pl.DataFrame:
    """Each `group` of `bins` against all the others, but for the `base`, which has no ratio.

    A base has the first half of the bins, and the other group the second. Else all have all.
    `bins` has each machine's sums, and says whether the log times its stops, as `is_timed`.
    """
    names = bins["group"].unique().sort(nulls_last=True).to_list()
    scatter = 1 if base else _scatter_of_machines(bins)
    rows, count = [], BINS // 2 if base else BINS
    for name in sorted(names, key=lambda name: name != base):
        is_own = pl.col("group").eq_missing(name)
        own, others = bins.filter(is_own), bins.filter(~is_own)
        failures, ready = np.stack([_by_bin(side, count) for side in (own, others)], axis=1)
        timed = own.filter("is_timed").select(pl.col("ready").sum() / pl.col("counted").sum())
        rows.append(
            (
                name,
                own.filter(pl.col("counted") > 0)["machine"].n_unique(),
                ready[0].sum(),
                int(failures[0].sum()),
                ready[0].sum() / failures[0].sum() if failures[0].any() else None,
                timed.item(),
                *(
                    (None,) * 3
                    if base and name == base
                    else rate_ratio(
                        failures, ready, are_simultaneous=not base, least_scatter=scatter
                    )
                ),
            )
        )
    return pl.DataFrame(rows, _SCHEMA, orient="row").fill_nan(None)


def _scatter_of_machines(bins: pl.DataFrame) -> float:
    """A group is not to be blamed for the luck, or the faults, of one of its machines."""
    sums = bins.group_by("machine", maintain_order=True).agg(
        pl.col("failures", "ready").sum(), pl.col("group").first()
    )
    columns = sums.select("failures", "ready", pl.col("group").rank("dense").fill_null(0))
    return scatter_of_machines(*(column.to_numpy() for column in columns))


def _by_bin(bins: pl.DataFrame, count: int) -> np.ndarray:
    """The failures and the ready hours, (2, bins of a side)."""
    place = bins["bin"].to_numpy() % count
    sums = (np.bincount(place, own.to_numpy(), count) for own in bins["failures", "ready"])
    return np.array(list(sums), float)
