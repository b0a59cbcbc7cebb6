"""The time before a machine's first row and after its last, where no date vouches for it."""

import polars as pl

from fleet_readiness.transforms.spans import END, START, extents, overlaps
from fleet_readiness.transforms.states import COUNTED_CLASSES
from fleet_readiness.transforms.timeline.gaps import EVER_AFTER, EVER_BEFORE


def assumed_spans(spans: pl.DataFrame, rows: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    """Of the counted `spans`, but for those that a correction has set."""
    given = windows.group_by("machine").agg(
        pl.col("start_given").filter(pl.col("window_start") == pl.col("window_start").min()).any(),
        pl.col("end_given").filter(pl.col("window_end") == pl.col("window_end").max()).any(),
    )
    seen = extents(rows.select("machine", START, END.fill_null(START)))
    machines = given.join(seen, on="machine", how="left")
    has_rows, ever = START.is_not_null(), (pl.lit(t, pl.Int64) for t in (EVER_BEFORE, EVER_AFTER))
    before, after = ever
    open_start, open_end = ~pl.col("start_given"), ~pl.col("end_given")
    zones = pl.concat(
        [
            machines.filter(has_rows, open_start).select("machine", start=before, end=START),
            machines.filter(has_rows, open_end).select("machine", start=END, end=after),
            machines.filter(~has_rows, open_start | open_end).select(
                "machine", start=before, end=after
            ),
        ]
    )
    bounded = zones.join(extents(spans), on="machine").select(
        "machine", START.clip("start_right"), END.clip(upper_bound="end_right")
    )
    if (bounded := bounded.filter(START < END)).is_empty():
        return bounded
    counted = spans.filter(pl.col("state_class").is_in(COUNTED_CLASSES), pl.col("number").is_null())
    return overlaps(counted["machine", "start", "end"], bounded)
