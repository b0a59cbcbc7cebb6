"""The columns of readiness that say what its hours are made of."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.transforms.periods import KEY, summed_by_period
from fleet_readiness.transforms.spans import LENGTH, START, as_spans, continues, in_hours
from fleet_readiness.transforms.states import COUNTED_CLASSES, IS_STOP

_NOTE = pl.col("note")


def period_details(
    stay_pieces: pl.DataFrame,
    noted_spans: pl.DataFrame,
    totals: pl.DataFrame,
    periods: Sequence[str],
    timezone: str,
) -> pl.DataFrame:
    """One row for each machine and period of `totals`."""
    pieces = stay_pieces.select("machine", "state_class", "started_at", "ended_at")
    opens = ~(continues("machine") & IS_STOP.shift(fill_value=False))
    counted = pieces.filter(pl.col("state_class").is_in(COUNTED_CLASSES))
    spells = counted.with_columns(spell=opens.cum_sum()).filter(IS_STOP)
    kinds = {"spell": spells, "excluded": pieces.filter(state_class="excluded")}
    noted = [own.drop("state_class").with_columns(note=pl.lit(n)) for n, own in kinds.items()]
    spans = pl.concat(
        (own.cast({"machine": pl.String}) for own in (*noted, noted_spans)), how="diagonal"
    )
    spans = as_spans(spans, "note").with_columns(opened_at=pl.when("opens").then(START))

    def hours(note: str) -> pl.Expr:
        return pl.when(note == _NOTE).then("microseconds").max().fill_null(0)

    def summed(cut: pl.DataFrame) -> pl.DataFrame:
        sums = cut.group_by("machine", "slot", "note", "spell").agg(
            microseconds=LENGTH.sum(), micro_stops=(pl.col("opened_at") == START).sum()
        )
        return sums.group_by("machine", "slot").agg(
            pl.col("micro_stops").sum().cast(pl.Int64),
            excluded_hours=hours("excluded"),
            assumed_hours=hours("assumed"),
            micro_stop_hours=hours("micro_stop"),
            longest_spell_hours=hours("spell"),
        )

    keys = totals.select(KEY).unique().cast({"machine": pl.String})
    sums = summed_by_period(spans, periods, timezone, summed, keys)
    details = keys.join(sums, on=KEY, how="left").fill_null(0)
    return details.with_columns(in_hours(pl.col(name)) for name in sums.columns if "hours" in name)
