"""The tables stops and causes."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.periods import as_instants, summed_by_period
from fleet_readiness.transforms.spans import (
    SHARED_LENGTH,
    as_shares,
    in_hours,
    sum_if_any,
    with_instants,
)

WHY = ("state", "state_class", "cause", "subcause")


def stop_rows(stops: pl.DataFrame) -> pl.DataFrame:
    """From a timeline's stops. The cost is their own."""
    timed = stops.with_columns(
        logged_hours=in_hours(pl.col("logged")),
        hours=in_hours(pl.col("microseconds")),
        end=pl.when(~pl.col("is_untimed")).then("end"),
    )
    return with_instants(timed)


def stop_pieces(spans: pl.DataFrame, shares: pl.DataFrame, stops: pl.DataFrame) -> pl.DataFrame:
    """The time that is not ready, under the causes of the stops that it belongs to."""
    own = ("machine", "start", "end", "state", "state_class", "stop")
    pieces = pl.concat([spans[own].drop_nulls("stop"), shares[*own, "share"]], how="diagonal")
    causes = stops["stop", "cause", "subcause"]
    return with_instants(pieces.join(causes, on="stop", how="left", maintain_order="left"))


def with_downtime(cost: pl.Expr, hours: pl.Expr, rate: pl.Expr) -> pl.Expr:
    """Null only if neither the own cost nor that of the hours is known."""
    downtime = hours * rate
    return pl.coalesce(cost + downtime, cost, downtime)


def rate_of(machines: pl.Expr, downtime_rates: pl.DataFrame) -> pl.Expr:
    names, rates = downtime_rates["machine"], downtime_rates["cost_per_hour"]
    return machines.cast(pl.String).replace_strict(
        names, rates, default=None, return_dtype=pl.Float64
    )


def causes(
    stops: pl.DataFrame,
    pieces: pl.DataFrame,
    downtime_rates: pl.DataFrame,
    readiness: pl.DataFrame,
    periods: Sequence[str],
    clock: Clock,
) -> pl.DataFrame:
    """Hours are cut at the periods' borders. The count and the own cost go where a stop starts."""
    own = ("machine", *WHY, "started_at", "ended_at")
    starts = stops.select(*own, "cost", is_start=True, is_untimed=pl.col("hours").is_null())
    spans = pl.concat([starts, pieces.select(*own, "share", is_start=False)], how="diagonal")
    spans = as_shares(spans, *WHY)
    spans = pl.concat([as_instants(spans.filter("is_start")), spans.filter(is_start=False)])

    def summed(cut: pl.DataFrame) -> pl.DataFrame:
        timed = cut.with_columns(microseconds=pl.when(~pl.col("is_start")).then(SHARED_LENGTH))
        return timed.group_by("machine", "slot", *WHY).agg(
            pl.col("microseconds").sum(),
            sum_if_any(pl.col("cost")),
            stops=pl.col("is_start").sum(),
            untimed_stops=pl.col("is_untimed").sum(),
        )

    sums = summed_by_period(spans, periods, clock, summed, readiness)
    time, rate = pl.col("microseconds"), rate_of(pl.col("machine"), downtime_rates)
    hours = pl.when((time > 0) | (pl.col("stops") > pl.col("untimed_stops"))).then(in_hours(time))
    sums = sums.filter((time > 0) | (pl.col("stops") > 0))
    return sums.with_columns(hours=hours, cost=with_downtime(pl.col("cost"), hours, rate))


def costliest_causes(causes: pl.LazyFrame, kind: str) -> pl.DataFrame:
    """The fleet's causes over all periods of a kind, by their cost and else by their hours."""
    hours = pl.col("hours")
    return (
        causes.filter(period=kind)
        .group_by("cause")
        .agg(pl.col("stops").sum(), sum_if_any(hours), sum_if_any(pl.col("cost")))
        .with_columns(share=(hours / hours.sum()).fill_nan(None))
        .sort("cost", "hours", "stops", "cause", descending=[True] * 3 + [False], nulls_last=True)
        .collect()
    )
