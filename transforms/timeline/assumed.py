"""The time before a machine's first row and after its last, where no date vouches for it."""

import polars as pl

from fleet_readiness.transforms.spans import END, START, extents, overlaps
from fleet_readiness.transforms.states import IS_COUNTED
from fleet_readiness.transforms.timeline.gaps import EVER_AFTER, EVER_BEFORE


def assumed_spans(spans: pl.DataFrame, rows: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    """Of the counted `spans`, but for those that a correction has set."""
    given = windows.group_by("machine").agg(
        pl.col("start_given").filter(pl.col("window_start") == pl.col("window_start").min()).any(),
        pl.col("end_given").filter(pl.col("window_end") == pl.col("window_end").max()).any(),
        is_registered=pl.col("in_service").is_not_null().any(),
    )
    seen = extents(rows.select("machine", START, end=pl.when("is_open").then(START).otherwise(END)))
    machines = given.join(seen, on="machine", how="left")
    before, after = (pl.lit(t, pl.Int64) for t in (EVER_BEFORE, EVER_AFTER))
    is_before = ~pl.col("start_given")
    is_after = ~pl.col("end_given") & (START.is_not_null() | ~is_before)
    zones = pl.concat(
        [
            machines.filter(is_before).select(
                "machine",
                start=before,
                end=START.fill_null(after),
                doubt=pl.lit("before_first_row"),
            ),
            machines.filter(is_after).select(
                "machine", start=END.fill_null(before), end=after, doubt=pl.lit("after_last_row")
            ),
        ]
    )
    bounded = (
        zones.join(extents(spans), on="machine")
        .join(given, on="machine")
        .select(
            "machine",
            START.clip("start_right"),
            END.clip(upper_bound="end_right"),
            "doubt",
            "is_registered",
        )
    )
    bounded = bounded.filter(START < END)
    spans = (spans if bounded.height else spans.clear()).with_columns(state_class="logged_class")
    counted = spans.filter(IS_COUNTED, pl.col("number").is_null())
    return overlaps(counted["machine", "start", "end", "state_class", "source", "is_gap"], bounded)
