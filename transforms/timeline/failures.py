"""Rule 8: the pieces with which a failure begins, and the failures that begin no stay."""

from collections.abc import Sequence
from typing import Literal

import polars as pl

from fleet_readiness.transforms.spans import END, START, continues, extents, in_order, overlaps
from fleet_readiness.transforms.states import IS_COUNTED, IS_FAILED, UNORDERED
from fleet_readiness.transforms.timeline.rules import Rules

_SPAN = ("machine", "start", "end")


def with_failures(
    pieces: pl.DataFrame, shares: pl.DataFrame, stops: Sequence[pl.DataFrame]
) -> pl.DataFrame:
    """A failed piece is a `failure` unless the machine had failed already.

    It had if its previous counted time was all failed, or if one of the rows of `stops` carries
    the failure in from before the window.
    """
    is_down: pl.Expr = pl.when(IS_COUNTED).then(IS_FAILED)
    if shares.height:
        totals = shares.filter(IS_COUNTED).group_by("machine", "start").agg(down=IS_FAILED.all())
        known = pieces.join(totals, on=["machine", "start"], how="left", maintain_order="left")
        is_down = is_down.fill_null(known["down"])
    counted = pieces.select("machine", "start", "state_class", is_down=is_down)
    counted = (
        counted.with_row_index("place")
        .drop_nulls("is_down")
        .with_columns(
            is_first=~continues("machine"),
            was_down=continues("machine") & pl.col("is_down").shift(),
        )
    )
    carried = pl.concat(
        own.filter(pl.col("stop").is_in(pl.col("stop").filter("is_carried").implode()))[_SPAN]
        for own in stops
    )
    opening = counted.filter(IS_FAILED, ~pl.col("was_down").fill_null(False))
    old = opening.filter("is_first").join(extents(carried), on="machine")
    old = old.filter(START.is_between("start_right", "end"))
    places = opening.join(old, on="place", how="anti")["place"]
    failure = pl.repeat(False, pieces.height, eager=True).scatter(places, True)
    return pieces.with_columns(failure=failure)


def added_failures(
    pieces: pl.DataFrame, shares: pl.DataFrame, rows: pl.DataFrame, rules: Rules
) -> pl.DataFrame:
    """The table of this name. Each lies at an instant of counted time."""
    # A correction's failure begins no stay in a log of instants, which has no stays.
    without_stay = pieces.filter("failure", state_class=UNORDERED)["machine", "start", "stop"]
    found = [without_stay.with_columns(is_of=None, failures=1, untimed_failures=0)]
    if any(source.has_dates_only and source.assumes_state for source in rules.sources):
        found.append(_of_dated_durations(pieces, rows.filter(rules.is_timed), rules))
    if (totals := rows.filter(pl.col("failures") > 0)).height:
        found.append(_of_totals(shares, totals))
    if (untimed := rows.filter("is_untimed", IS_FAILED)).height:
        found.append(_of_unknown_length(pieces, shares, untimed))
    added = pl.concat(found, how="diagonal_relaxed")
    return added.with_columns(pl.col("untimed_failures").fill_null(0), end=START + 1)


def _of_dated_durations(spans: pl.DataFrame, rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A day's outages are laid end to end, and so make one stay, though they were apart."""
    own = rows.filter(rules.of_sources("has_dates_only") & rules.of_sources("assumes_state"))
    are_outages = (pl.col("state_class") != "ready").all().over("machine", "source")
    is_own = pl.col("stop").is_in(own.filter(are_outages, IS_FAILED)["stop"].implode())
    follows_failed = continues("machine") & ~pl.col("failure")
    joined = spans.filter(IS_COUNTED | (pl.col("state_class") == UNORDERED)).filter(
        is_own, pl.col("stop").is_first_distinct(), follows_failed
    )
    return joined.select("machine", "start", "stop", failures=1)


def _of_totals(shares: pl.DataFrame, totals: pl.DataFrame) -> pl.DataFrame:
    """They count at the first counted time of their span."""
    counted = in_order(shares.filter(IS_COUNTED).select(_SPAN).unique())
    parts = overlaps(counted, totals[*_SPAN, "failures"].with_row_index("total"))
    return (
        parts.group_by("total")
        .agg(pl.col("machine", "failures").first(), START.min())
        .drop("total")
    )


def _of_unknown_length(
    spans: pl.DataFrame, shares: pl.DataFrame, stops: pl.DataFrame
) -> pl.DataFrame:
    """One in excluded time, as a bare date often is, counts where the clock next runs.

    A machine's stops at one instant are one failure, and so is one within a failed stay. Each stop
    that is part of a failure gets a row, in which it `is_of` the stop that has the count.
    """
    stops = stops.sort("tie").select("machine", "start", "stop")
    stops = stops.with_columns(index=pl.col("stop").first().over("machine", "start"))
    rows = stops.filter(pl.col("stop") == pl.col("index"))
    last = extents(spans).select("machine", last=END - 1)
    rows = rows.join(last, on="machine", how="left")
    # The last row of a log lies on the very end of its window.
    at = pl.when(pl.col("last") + 1 == START).then("last").otherwise(START)
    instants = rows.select("machine", "index", start=at, end=at + 1)
    here = overlaps(spans.select(*_SPAN, "state_class", "number"), instants)
    here = here.filter(pl.col("number").is_null(), pl.col("state_class") != "unknown")
    counted = (
        pl.concat(
            [
                spans.filter(IS_COUNTED).select(*_SPAN, is_failed=IS_FAILED),
                shares.filter(IS_COUNTED).select(*_SPAN, is_failed=False).unique(),
            ]
        )
        .select("machine", "is_failed", opens=START, closes=END)
        .sort("closes")
    )
    open_ones = here.select("machine", "index", "start", after=START + 1).sort("after")

    def nearest(instants: pl.DataFrame, way: Literal["forward", "backward"]) -> pl.DataFrame:
        found = instants.join_asof(
            counted,
            left_on="after",
            right_on="closes",
            by="machine",
            strategy=way,
            check_sortedness=False,
        )
        return found.drop_nulls("opens")

    later = nearest(open_ones, "forward")
    earlier = nearest(
        open_ones.join(later, on="index", how="anti", maintain_order="left"), "backward"
    )
    placed = pl.concat([later, earlier]).select(
        "index", "is_failed", START.clip("opens", pl.col("closes") - 1)
    )
    is_new = ~pl.col("is_failed")
    count = (is_new & (pl.col("stop") == pl.col("index"))).cast(pl.Int64)
    return (
        stops.drop("start")
        .join(placed, on="index")
        .select(
            *("machine", "start", "stop"),
            is_of=pl.when(is_new).then("index"),
            failures=count,
            untimed_failures=count,
        )
    )
