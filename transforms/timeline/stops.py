"""Stops: the rows and stretches that are not ready. Each span of that time names its `stop`."""

import polars as pl

from fleet_readiness.transforms.spans import (
    END,
    LENGTH,
    SHARED_LENGTH,
    START,
    continues,
    in_order,
    sum_if_any,
)
from fleet_readiness.transforms.states import IS_STOP
from fleet_readiness.transforms.timeline.rules import Rules

_ALIKE = ("machine", "source", "track", "state", "cause", "subcause")
_MOST_CONFLICTS = 100  # Of one machine.


def numbered_rows(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A stop has the `index` of its first row. Rows without ends of their own are one stop for
    as long as they follow each other and say the same.
    """
    alike = [name for name in _ALIKE if name in rows.columns]
    is_stop = IS_STOP
    if "total_seconds" in rows.columns:
        is_stop &= pl.col("total_seconds").ne_missing(0)
    rows = rows.with_columns(stop=pl.when(is_stop).then("index"))
    runs = rows.with_row_index("place").filter(IS_STOP, "is_open").sort(*alike, "start")
    follows = continues(*alike) & pl.col("reaches").shift().eq_missing(START)
    firsts = runs.select(pl.when(~follows).then("index").forward_fill()).to_series()
    rows = rows.with_columns(rows["stop"].clone().scatter(runs["place"], firsts))
    return _with_costs_once(rows, rules) if any(s.unpivots for s in rules.sources) else rows


def _with_costs_once(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """The stops from one row of a wide table all have its cost. The first keeps it."""
    cells = (
        rows.with_row_index("place")
        .filter(rules.of_sources("unpivots"))
        .drop_nulls(["stop", "cost", "row"])
    )
    cells = cells.sort("state_class", "state", "cause", "subcause", descending=True)
    later = cells.filter(~pl.struct("machine", "source", "file", "row", "cost").is_first_distinct())
    return rows.with_columns(rows["cost"].clone().scatter(later["place"], None))


def all_stops(
    rows: pl.DataFrame, gaps: pl.DataFrame, corrections: pl.DataFrame, windows: pl.DataFrame
) -> pl.DataFrame:
    """Those of the rows, the gaps and the corrections, with the time that each has `logged`."""
    made = [_of_rows(rows), _stretches(gaps), corrections.drop_nulls("stop")]
    as_text = pl.col("^file$").cast(pl.String)
    stops = pl.concat((each.with_columns(as_text) for each in made), how="diagonal")
    stops = stops.with_columns(pl.col("is_untimed").fill_null(False))
    logged = pl.when(~pl.col("is_untimed")).then(LENGTH)
    if "total_seconds" not in stops.columns:
        return stops.with_columns(logged=logged)
    total = (pl.col("total_seconds") * 1e6).round().cast(pl.Int64)
    bounds = windows["machine", "source", "window_start", "window_end"]
    return stops.join(bounds, on=["machine", "source"], how="left").with_columns(
        logged=total.fill_null(logged),
        start=pl.when(total > 0).then(START.clip("window_start")).otherwise(START),
        end=pl.when(total > 0).then(END.clip(upper_bound="window_end")).otherwise(END),
    )


def _of_rows(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.drop_nulls("stop")
    firsts = rows.filter(pl.col("stop") == pl.col("index"))
    if firsts.height == rows.height:
        return rows
    cost = sum_if_any(pl.col("cost"))
    whole = rows.group_by("stop").agg(END.max(), cost)
    return firsts.drop("end", "cost").join(whole, on="stop")


def numbered_gaps(fillers: pl.DataFrame, first_number: int) -> pl.DataFrame:
    """Each stretch that `gaps` makes stopped or failed is a stop."""
    opens = ~(continues("machine", "state") & END.shift().eq_missing(START))
    number = opens.cum_sum().cast(pl.Int64) + first_number
    return in_order(fillers).with_columns(stop=pl.when(IS_STOP).then(number))


def _stretches(spans: pl.DataFrame) -> pl.DataFrame:
    """One row for each stop of these spans."""
    others = pl.exclude("stop", "start", "end").first()
    return spans.drop_nulls("stop").group_by("stop").agg(START.min(), END.max(), others)


def with_kept_time(stops: pl.DataFrame, spans: pl.DataFrame, shares: pl.DataFrame) -> pl.DataFrame:
    """A row that keeps no time still counts. A stretch does not, since it has made nothing."""
    parts = [
        spans.drop_nulls("stop").select("stop", microseconds=LENGTH),
        shares.drop_nulls("stop")
        .with_columns(origin=START)
        .select("stop", microseconds=SHARED_LENGTH),
    ]
    stops = stops.join(pl.concat(parts).group_by("stop").sum(), on="stop", how="left")
    time = pl.when(~pl.col("is_untimed")).then(pl.col("microseconds").fill_null(0))
    stops = stops.with_columns(microseconds=time)
    return stops.filter(pl.col("index").is_not_null() | (pl.col("microseconds") > 0))


def conflicts(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of `problems`, for stops that lose their time to another by the alphabet alone."""
    tie, says = ("machine", "start", "end", "state_class"), ("state", "cause", "subcause")
    tied = rows.filter(IS_STOP).filter(continues(*tie[:2]) | continues(*tie[:2], by=-1))
    tied = tied.sort(*tie, *says, "cost", "source", "file", "row")
    state, cause, subcause = (pl.col(name).cast(pl.String) for name in says)
    said = pl.concat_str(
        state, pl.when(cause != state).then(cause), subcause, separator=", ", ignore_nulls=True
    )
    tied = tied.with_columns(said=said)
    winner = {name: pl.col(name).last().over(tie) for name in ("file", "row", "said")}
    message = pl.format(
        "it says '{}' of the very time of '{}' for which {}, row {} says '{}'. That one has the "
        "hours, only because it sorts last. Correct or remove one.",
        *map(pl.col, ("said", "machine")),
        *winner.values(),
    )
    losers = tied.with_columns(message=message).filter(pl.col("said") != winner["said"])
    first_few = losers.filter(pl.int_range(pl.len()).over("machine") < _MOST_CONFLICTS)
    return first_few.select("file", "row", "message", kind=pl.lit("conflicting_rows"))
