"""The little that must be known of a shard's rows to find the accidents in a whole source."""

import polars as pl
import polars.selectors as cs

from fleet_readiness.transforms.spans import (
    END,
    LENGTH,
    MICROSECONDS_PER_HOUR,
    START,
    continues,
    overlaps,
    steady_sum,
)
from fleet_readiness.transforms.states import IS_STOP

# A row is judged against the next longest, of which this many may be accidents too.
RIVALS = 3
_NAMES = pl.col("^(machine|source|file)$").cast(pl.String)
# A row with no end of its own says nothing of the time after it.
_REACH = pl.when("is_open").then(START).otherwise(END)


def active_hours(used: pl.DataFrame, final: pl.DataFrame) -> pl.DataFrame:
    """For each source and hour in which rows start: how many, how far they reach, and the first."""
    final = final.join(used.filter("is_untimed"), on="index", how="anti")
    rows = pl.concat(
        own["source", "file", "row", "start", "end", "is_open"] for own in (used, final)
    )
    hours = rows.select(
        "source", "file", "row", START, end=_REACH, hour=START // MICROSECONDS_PER_HOUR
    )
    by_file = hours.group_by("source", "hour", "file").agg(
        pl.col("row", "start").min(), END.max(), rows=pl.len()
    )
    return by_file.with_columns(_NAMES)


def long_rows(rows: pl.DataFrame) -> pl.DataFrame:
    """Each machine's longest stop and longest other row, and their rivals in the source.

    A stop `swallows` the ready rows that start within it. A machine's last open row is left out.
    """
    own = rows.filter(~pl.col("is_open") | continues("machine", by=-1), LENGTH > 0)
    own = own.select("machine", "source", "file", "row", START, END, is_stop=IS_STOP, length=LENGTH)
    kind = ("machine", "source", "is_stop")
    longest = (
        own.lazy()
        .group_by(kind)
        .agg(pl.all().top_k_by("length", RIVALS + 2))
        .explode(cs.exclude(kind))
        .collect()
    )
    ready = (
        rows.filter(state_class="ready")
        .select("machine", START, end=START + 1)
        .unique(maintain_order=True)
    )
    stops = longest.filter("is_stop").with_row_index("stop")
    swallowed = (
        overlaps(ready, stops["machine", "start", "end", "stop"]).group_by("stop").len("swallows")
    )
    stops = stops.join(swallowed, on="stop", how="left")
    return pl.concat([stops, longest.filter(is_stop=False)], how="diagonal").with_columns(_NAMES)


def file_shares(rows: pl.DataFrame) -> pl.DataFrame:
    """Each machine's rows in each file: the first and the last, and how long they are."""
    length = pl.col("total_seconds") * 1e6 if "total_seconds" in rows.columns else pl.lit(None)
    length = length.fill_null(LENGTH)
    silence = pl.when(continues("machine")).then(START - _REACH.shift())
    own = rows.select(
        "machine",
        "source",
        "file",
        "row",
        START,
        end=_REACH,
        silence=silence,
        size=pl.when(length > 0).then(length.log()),
    )
    shares = own.group_by("machine", "source", "file").agg(
        START.min(),
        END.max(),
        pl.col("silence").max(),
        rows=pl.len(),
        first_row=pl.col("row").first(),
        last_row=pl.col("row").last(),
        sized_rows=pl.col("size").count(),
        log_lengths=steady_sum(pl.col("size")),
    )
    return shares.with_columns(_NAMES)


def assumed_edges(assumed: pl.DataFrame) -> pl.DataFrame:
    return assumed.group_by("machine", "doubt").agg(START.min(), END.max())
