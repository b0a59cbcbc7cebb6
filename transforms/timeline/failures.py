"""Failures that begin no stay: those of unknown length, of totals, and of dated durations."""

from typing import Literal

import polars as pl

from fleet_readiness.transforms.spans import END, START, continues, extents, in_order, overlaps
from fleet_readiness.transforms.states import IS_COUNTED
from fleet_readiness.transforms.timeline.rules import Rules

_SPAN = ("machine", "start", "end")
_IS_FAILED = pl.col("state_class") == "failed"


def added_failures(
    spans: pl.DataFrame,
    shares: pl.DataFrame,
    timed: pl.DataFrame,
    totals: pl.DataFrame,
    untimed: pl.DataFrame,
    rules: Rules,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each lies at an instant of counted time. Also gives the rows that have none to lie in."""
    found = [spans.clear().select("machine", "start", failures=START, untimed_failures=START)]
    uncounted = untimed.clear()
    if any(source.has_dates_only and source.assumes_state for source in rules.sources):
        found.append(_of_dated_durations(spans, timed, rules))
    if totals.height and "failures" in totals.columns:
        found.append(_of_totals(shares, totals))
    if (failed := untimed.filter(_IS_FAILED)).height:
        placed, uncounted = _of_unknown_length(spans, shares, failed)
        found.append(placed)
    return pl.concat(found, how="diagonal_relaxed").fill_null(0).with_columns(
        end=START + 1
    ), uncounted


def _of_dated_durations(spans: pl.DataFrame, rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A day's outages are laid end to end, and so make one stay, though they were apart."""
    own = rows.filter(rules.of_sources("has_dates_only") & rules.of_sources("assumes_state"))
    are_outages = (pl.col("state_class") != "ready").all().over("machine", "source")
    is_own = pl.col("stop").is_in(own.filter(are_outages, _IS_FAILED)["stop"].implode())
    follows_failed = continues("machine") & _IS_FAILED.shift(fill_value=False)
    joined = spans.filter(IS_COUNTED).filter(
        is_own, pl.col("stop").is_first_distinct(), follows_failed
    )
    return joined.select("machine", "start", failures=1)


def _of_totals(shares: pl.DataFrame, totals: pl.DataFrame) -> pl.DataFrame:
    """Once for each row of the file, at the first counted time of its span."""
    rows = (
        totals.filter(pl.col("failures") > 0)
        .select(*_SPAN, "source", "file", "row", "failures")
        .unique()
    )
    counted = in_order(shares.filter(IS_COUNTED).select(_SPAN).unique())
    parts = overlaps(counted, rows.with_row_index("total"))
    return (
        parts.group_by("total")
        .agg(pl.col("machine", "failures").first(), START.min())
        .drop("total")
    )


def _of_unknown_length(
    spans: pl.DataFrame, shares: pl.DataFrame, rows: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One in excluded time, as a bare date often is, counts where the clock next runs."""
    rows = rows.sort("file", "row").unique(["machine", "start"], keep="first")
    last = extents(spans).select("machine", last=END - 1)
    rows = rows.join(last, on="machine", how="left")
    # The last row of a log lies on the very end of its window.
    at = pl.when(pl.col("last") + 1 == START).then("last").otherwise(START)
    instants = rows.select("machine", "index", start=at, end=at + 1)
    here = overlaps(spans.select(*_SPAN, "state_class", "number"), instants)
    settled = here.filter(_IS_FAILED | pl.col("number").is_not_null())

    counted = (
        pl.concat(
            [
                spans.filter(IS_COUNTED).select(*_SPAN, is_failed=_IS_FAILED),
                shares.filter(IS_COUNTED).select(*_SPAN, is_failed=False).unique(),
            ]
        )
        .select("machine", "is_failed", opens=START, closes=END)
        .sort("closes")
    )
    open_ones = here.join(settled, on="index", how="anti").filter(
        pl.col("state_class") != "unknown"
    )
    open_ones = open_ones.select("machine", "index", "start", after=START + 1).sort("after")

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
    placed = pl.concat([later, earlier])
    added = placed.filter(is_failed=False).select(
        "machine", START.clip("opens", pl.col("closes") - 1), failures=1, untimed_failures=1
    )
    done = pl.concat([settled["index"], placed["index"]])
    return added, rows.filter(~pl.col("index").is_in(done.implode()))
