"""The table shifts: each period's hours and failures, by the shift in which they fell."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.periods import KEY, summed_by_period
from fleet_readiness.transforms.spans import SHARED_LENGTH, as_shares, extents, in_hours, overlaps
from fleet_readiness.transforms.states import IS_COUNTED
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar, named_shifts


def shifts(
    counted_time: pl.DataFrame,
    failures: pl.DataFrame,
    readiness: pl.DataFrame,
    calendars: Sequence[ShiftCalendar],
    periods: Sequence[str],
    clock: Clock,
) -> pl.DataFrame:
    """`counted_time` has spans with a class and any share, and `failures` spans with a count.

    What a correction counts outside all shifts has no shift's name.
    """
    spans = as_shares(pl.concat([counted_time, failures], how="diagonal"))
    worked = named_shifts(extents(spans), calendars)

    def summed(cut: pl.DataFrame) -> pl.DataFrame:
        return cut.group_by("machine", "slot", "shift").agg(
            pl.col("failures").sum(),
            counted=SHARED_LENGTH.filter(IS_COUNTED).sum(),
            ready=SHARED_LENGTH.filter(pl.col("state_class") == "ready").sum(),
        )

    sums = summed_by_period(overlaps(worked, spans), periods, clock, summed, readiness)
    known = readiness.select(
        *KEY,
        has_readiness=pl.col("readiness").is_not_null(),
        has_failures=pl.col("failures").is_not_null(),
    )
    return (
        sums.filter(pl.col("counted") > 0)
        .join(known, on=KEY)
        .with_columns(
            counted_hours=in_hours(pl.col("counted")),
            ready_hours=in_hours(pl.col("ready")),
            failures=pl.when("has_failures").then("failures"),
            observed_readiness=pl.when("has_readiness").then(pl.col("ready") / pl.col("counted")),
        )
    )
