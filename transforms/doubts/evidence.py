"""The little that must be known of a shard's rows to find the accidents in a whole source."""

import polars as pl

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
DAY = 24 * MICROSECONDS_PER_HOUR
_SHORT = DAY // 10  # Any row that is odd for its length is 20 times this.
_NAMES = pl.col("^(machine|source|file)$").cast(pl.String)
# A row with no end of its own says nothing of the time after it.
_REACH = pl.when("is_open").then(START).otherwise(END)


def active_hours(used: pl.DataFrame, final: pl.DataFrame) -> pl.DataFrame:
    """For each source and hour in which rows start: how many, how far they reach, and the first."""
    final = final.join(used.filter("is_untimed"), on="index", how="anti")
    columns = ("source", "file", "row", "start", "end", "is_open")
    rows = pl.concat([used.select(*columns, stops=IS_STOP), final.select(*columns, stops=False)])
    hours = rows.with_columns(end=_REACH, hour=START // MICROSECONDS_PER_HOUR)
    by_file = hours.group_by("source", "hour", "file").agg(
        pl.col("row", "start").min(), END.max(), pl.col("stops").sum(), rows=pl.len()
    )
    return by_file.with_columns(_NAMES)


def long_rows(rows: pl.DataFrame) -> pl.DataFrame:
    """Each machine's longest few stops and longest few other rows, of those that may matter.

    A stop `swallows` the ready rows that start within it. A machine's last open row is left out.
    """
    own = rows.select("machine", "source", "file", "row", START, END, is_stop=IS_STOP)
    own = own.filter(
        rows.select((~pl.col("is_open") | continues("machine", by=-1)) & (LENGTH > 0)).to_series()
    )
    # Short rows only have to be there, so any will do.
    kind = ("machine", "source", "is_stop")
    long = own.filter(LENGTH >= _SHORT).sort(LENGTH, descending=True, maintain_order=True)
    chosen = pl.concat(
        each.group_by(kind).head(RIVALS + 1) for each in (long, own.filter(LENGTH < _SHORT))
    )
    chosen = chosen.with_row_index("place")
    stops = chosen.filter("is_stop", LENGTH >= DAY)
    ready = rows.filter(pl.col("machine").is_in(stops["machine"].implode()), state_class="ready")
    starts = ready.select("machine", START, end=START + 1).unique(maintain_order=True)
    swallowed = (
        overlaps(starts, stops["machine", "start", "end", "place"])
        .group_by("place")
        .len("swallows")
    )
    return chosen.join(swallowed, on="place", how="left").with_columns(_NAMES)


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
