"""Stops: the rows and stretches that are not ready. Each piece of that time names its `stop`.

A stop of rows has the `index` of its first row. Gaps and corrections have numbers of their own.
"""

import polars as pl

from fleet_readiness.transforms.fields import AMOUNTS
from fleet_readiness.transforms.spans import (
    END,
    LENGTH,
    SHARED_LENGTH,
    START,
    continues,
    in_order,
    overlaps,
    sum_if_any,
)
from fleet_readiness.transforms.states import IS_COUNTED, IS_FAILED, IS_STOP
from fleet_readiness.transforms.timeline.classed import MAKES_STOP

_ALIKE = ("machine", "source", "track", "state", "spelled_cause", "spelled_subcause")
_SPAN = ("machine", "start", "end")
_FIRST_GAP = 2**40


def numbered_rows(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows without ends of their own are one stop while they follow each other and say the same."""
    stop = rows.select(pl.when(MAKES_STOP).then("index")).to_series()
    runs = rows.with_row_index("place").filter(IS_STOP, "is_open").sort(*_ALIKE, "start", "tie")
    follows = continues(*_ALIKE) & pl.col("reaches").shift().eq_missing(START)
    firsts = runs.select(pl.when(~follows).then("index").forward_fill()).to_series()
    return rows.with_columns(stop=stop.scatter(runs["place"], firsts))


def numbered_gaps(fillers: pl.DataFrame) -> pl.DataFrame:
    """Each stretch that `gaps` makes stopped or failed is a stop."""
    opens = ~(continues("machine", "state") & END.shift().eq_missing(START))
    number = opens.cum_sum().cast(pl.Int64) + _FIRST_GAP
    return in_order(fillers).with_columns(stop=pl.when(IS_STOP).then(number))


def stretches(spans: pl.DataFrame) -> pl.DataFrame:
    """One row for each stop of these spans."""
    others = pl.exclude("stop", "start", "end").first()
    return spans.drop_nulls("stop").group_by("stop").agg(START.min(), END.max(), others)


def all_stops(
    rows: pl.DataFrame,
    made_stops: pl.DataFrame,
    pieces: pl.DataFrame,
    shares: pl.DataFrame,
    windows: pl.DataFrame,
) -> pl.DataFrame:
    """Each stop with the `microseconds` that it keeps, and the time that it has `logged`."""
    both = (own.cast({"file": pl.String}) for own in (_of_rows(rows), made_stops))
    stops = pl.concat(both, how="diagonal").with_columns(pl.col("is_untimed").fill_null(False))
    # A failure lasts until the machine has really recovered.
    recovered = pieces.filter(IS_FAILED, logged_class="ready").group_by("stop").agg(until=END.max())
    total = (pl.col("total_seconds") * 1e6).round().cast(pl.Int64)
    stops = stops.join(recovered, on="stop", how="left").with_columns(
        end=pl.max_horizontal(END, "until")
    )
    stops = _with_kept_time(stops, pieces, shares.with_columns(origin=START))
    stops = stops.with_columns(logged=pl.when(~pl.col("is_untimed")).then(total.fill_null(LENGTH)))
    if stops["total_seconds"].count():  # Totals are not cut to their window before this.
        bounds = windows["machine", "source", "window_start", "window_end"]
        stops = stops.join(bounds, on=["machine", "source"], how="left").with_columns(
            start=pl.when(total > 0).then(START.clip("window_start")).otherwise(START),
            end=pl.when(total > 0).then(END.clip(upper_bound="window_end")).otherwise(END),
        )
    return _without_overruled(stops, pieces)


def _of_rows(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.drop_nulls("stop")
    firsts = rows.filter(pl.col("stop") == pl.col("index"))
    if firsts.height == rows.height:
        return rows
    whole = rows.group_by("stop").agg(END.max(), *(sum_if_any(pl.col(n)) for n in AMOUNTS))
    return firsts.drop("end", *AMOUNTS).join(whole, on="stop")


def _with_kept_time(
    stops: pl.DataFrame, pieces: pl.DataFrame, shares: pl.DataFrame
) -> pl.DataFrame:
    """A row that keeps no time still counts. A stretch does not, since it has made nothing."""
    parts = [
        pieces.drop_nulls("stop").select("stop", microseconds=LENGTH),
        shares.drop_nulls("stop").select("stop", microseconds=SHARED_LENGTH),
    ]
    stops = stops.join(pl.concat(parts).group_by("stop").sum(), on="stop", how="left")
    time = pl.when(~pl.col("is_untimed")).then(pl.col("microseconds").fill_null(0))
    stops = stops.with_columns(microseconds=time)
    return stops.filter(pl.col("index").is_not_null() | (pl.col("microseconds") > 0))


def with_counted_failures(
    stops: pl.DataFrame, pieces: pl.DataFrame, added_failures: pl.DataFrame
) -> pl.DataFrame:
    """A failed stop is `in_failure` if it is part of a failure that readiness counts."""
    timeless = stops.filter(IS_FAILED, microseconds=0)[*_SPAN, "stop"]
    hidden = overlaps(pieces.filter(IS_FAILED)[_SPAN], timeless)["stop"]
    is_part = pl.col("stop").is_in(pl.concat([hidden, added_failures["stop"]]).implode())
    keeps_time = pl.col("microseconds").fill_null(0) > 0
    return stops.with_columns(in_failure=IS_FAILED & (keeps_time | is_part))


def _without_overruled(stops: pl.DataFrame, pieces: pl.DataFrame) -> pl.DataFrame:
    """Of the rows that keep no time, one in a micro-stop is no stop, and one under a correction
    `is_corrected`. A planned job is still done in time that a correction only excludes.
    """
    timeless = stops.filter(pl.col("microseconds").fill_null(0) == 0).select(
        "machine", "start", "stop", "is_untimed", end=END.clip(START + 1), has_failed=IS_FAILED
    )
    micro = overlaps(
        pieces.drop_nulls("opens_micro_stop")[_SPAN], timeless.filter(is_untimed=False)
    )
    under = overlaps(
        pieces.drop_nulls("number").select(*_SPAN, state_class="logged_class"), timeless
    )
    corrected = under.filter(pl.col("has_failed") | IS_COUNTED)["stop"]
    stops = stops.with_columns(is_corrected=pl.col("stop").is_in(corrected.implode()))
    return stops.join(micro, on="stop", how="anti")
