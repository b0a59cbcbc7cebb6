"""The table cause_levers."""

import polars as pl

from fleet_readiness.transforms.failures.hour_meter import HourMeter
from fleet_readiness.transforms.spans import (
    END,
    MICROSECONDS_PER_DAY,
    SHARED_LENGTH,
    START,
    as_shares,
    as_spans,
    clipped,
    continues,
    in_hours,
    steady_sum,
    sum_if_any,
)
from fleet_readiness.transforms.states import IS_FAILED
from fleet_readiness.transforms.stops import rate_of, with_downtime

_CHANGE = 0.1
_YEAR = 365 * MICROSECONDS_PER_DAY


def last_year(start: int, now: int) -> int:
    """When the time begins by which levers are judged."""
    return max(start, now - _YEAR)


def lever_totals(
    stop_pieces: pl.DataFrame, stop_rows: pl.DataFrame, meter: HourMeter, since: int
) -> pl.DataFrame:
    """The `hours` and own `cost` that each lever works on, by machine and cause."""
    pieces = _blamed(as_shares(stop_pieces), meter)
    stops = as_spans(
        stop_rows.drop_nulls("cost")["machine", "cause", "cost", "started_at", "ended_at"]
    )
    within = (
        stops.cast({"machine": pl.String})
        .filter(since <= START)
        .join_asof(
            pieces.select(pl.col("machine").cast(pl.String), "start", "blamed", closes=END),
            on="start",
            by="machine",
            check_sortedness=False,
        )
    )
    is_within = (pl.col("closes") > START) & END.is_not_null()
    costs = within.select(
        "machine", "cost", cause=pl.when(is_within).then("blamed").otherwise("cause")
    )

    timed = clipped(pieces, pl.lit(since), END).with_columns(microseconds=SHARED_LENGTH)
    rows = [
        timed.group_by("machine", cause=cause)
        .agg(pl.col("microseconds").sum())
        .with_columns(lever=pl.lit(lever))
        for lever, cause in (("shorter", "cause"), ("rarer", "blamed"))
    ]
    rows = [own.cast({"machine": pl.String}) for own in rows]
    rows.append(costs.with_columns(lever=pl.lit("rarer")))
    return (
        pl.concat(rows, how="diagonal")
        .group_by("machine", "cause", "lever")
        .agg(sum_if_any(pl.col("cost")), pl.col("microseconds").sum())
    )


def _blamed(pieces: pl.DataFrame, meter: HourMeter) -> pl.DataFrame:
    """From a failure until the machine is ready again, the cause that is `blamed` is the failure's.

    Totals have no order, so each keeps its own.
    """
    pieces = pieces.with_columns(reading=meter.readings(pieces["machine"], pieces["start"]))
    is_whole = pl.col("share") == 1
    opens = ~(continues("machine", "reading") & is_whole & is_whole.shift(fill_value=False))
    row = pl.int_range(pl.len())
    failed_so_far = IS_FAILED.cum_sum()
    failed_in_spell = failed_so_far - pl.when(opens).then(failed_so_far - IS_FAILED).forward_fill()
    leads = (failed_in_spell == 0) | (IS_FAILED & (failed_in_spell == 1))
    return pieces.with_columns(
        blamed=pl.col("cause").gather(pl.when(leads).then(row).forward_fill())
    )


def cause_levers(
    totals: pl.DataFrame, readiness: pl.DataFrame, downtime_rates: pl.DataFrame, microseconds: int
) -> pl.DataFrame:
    """The `totals` are over so many microseconds. `readiness` has that of each machine in service.

    Of the time that is freed, a machine is ready for its usual share.
    """
    a_month = _CHANGE * _YEAR / 12 / max(microseconds, 1)
    hours = in_hours(pl.col("microseconds")) * pl.col("readiness")
    money = with_downtime(pl.col("cost"), hours, rate_of(pl.col("machine"), downtime_rates))
    rows = (
        totals.join(readiness, on="machine")
        .with_columns(hours=hours * a_month, money=money * a_month)
        .group_by("cause", "lever")
        .agg(
            hours_per_month=steady_sum(pl.col("hours")),
            saving_per_month=sum_if_any(pl.col("money")),
        )
    )
    gains = ("saving_per_month", "hours_per_month")
    return (
        rows.filter(pl.any_horizontal(pl.col(gains) > 0))
        .sort(*gains, "cause", "lever", descending=[True, True, False, False], nulls_last=True)
        .with_row_index("rank", offset=1)
    )
