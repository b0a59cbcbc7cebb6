"""The columns of readiness that say what its hours are made of."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.periods import KEY, summed_by_period
from fleet_readiness.transforms.spans import SHARED_LENGTH, START, as_shares, in_hours
from fleet_readiness.transforms.states import IS_COUNTED

_NOTE = pl.col("note")
_FAILURES = ("added_failures", "untimed_failures")


def period_details(
    stay_pieces: pl.DataFrame,
    noted_spans: pl.DataFrame,
    unordered_time: pl.DataFrame,
    added_failures: pl.DataFrame,
    totals: pl.DataFrame,
    periods: Sequence[str],
    clock: Clock,
) -> pl.DataFrame:
    """One row for each machine and period of `totals`."""
    pieces = stay_pieces.select("machine", "state_class", "started_at", "ended_at")
    excluded = pieces.filter(state_class="excluded").drop("state_class")
    noted = [
        excluded.with_columns(note=pl.lit("excluded")),
        noted_spans,
        *_of_unordered(unordered_time, added_failures),
    ]
    spans = pl.concat((own.cast({"machine": pl.String}) for own in noted), how="diagonal")
    spans = as_shares(spans, "note").with_columns(opened_at=pl.when("opens").then(START))

    def hours(note: str) -> pl.Expr:
        return pl.when(note == _NOTE).then("microseconds").max().fill_null(0)

    def summed(cut: pl.DataFrame) -> pl.DataFrame:
        sums = cut.group_by("machine", "slot", "note").agg(
            pl.col(_FAILURES).sum(),
            microseconds=SHARED_LENGTH.sum(),
            micro_stops=(pl.col("opened_at") == START).sum(),
        )
        return (
            sums.cast({"note": pl.String})
            .group_by("machine", "slot")
            .agg(
                pl.col("micro_stops", *_FAILURES).sum().cast(pl.Int64),
                excluded_hours=hours("excluded"),
                assumed_hours=hours("assumed"),
                micro_stop_hours=hours("micro_stop"),
                **{note: hours(note) for note in ("instants", "totals", "uncounted")},
            )
        )

    keys = totals.select(KEY).unique().cast({"machine": pl.String})
    sums = summed_by_period(spans, periods, clock, summed, keys)
    details = keys.join(sums, on=KEY, how="left").fill_null(0)
    details = details.with_columns(in_hours(pl.col(n)) for n in sums.columns if "hours" in n)
    return details.with_columns(
        has_order=(pl.col("instants") == 0) & (pl.col("totals") == 0),
        has_instants_only=pl.col("instants") > 0,
        counts_failures=pl.col("uncounted") == 0,
    )


def _of_unordered(unordered_time: pl.DataFrame, added_failures: pl.DataFrame) -> list[pl.DataFrame]:
    span = ("machine", "started_at", "ended_at", "share")
    return [
        unordered_time.filter(state_class="excluded").select(*span, note=pl.lit("excluded")),
        unordered_time.filter(IS_COUNTED).select(*span, note="basis"),
        unordered_time.filter(counts_failures=False).select(*span, note=pl.lit("uncounted")),
        added_failures.rename({"failures": "added_failures"}),
    ]
