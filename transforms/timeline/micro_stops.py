"""Micro-stops: short spells of not being ready, which go to the ready state before them."""

import polars as pl

from fleet_readiness.transforms.spans import LENGTH, START, continues, in_order, overlaps
from fleet_readiness.transforms.states import IS_STOP
from fleet_readiness.transforms.timeline.overlay import overlay


def absorbed(spans: pl.DataFrame, seconds: float) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The timeline without its micro-stops, and their spans. The first of each `opens` it.

    A spell goes by its counted time and joins across excluded time. Unknown time ends it.
    """
    if not seconds:
        return spans, spans.clear().select("machine", "start", "end", opens=START.is_null())
    is_ready = pl.col("state_class") == "ready"
    running = spans.with_row_index("place").filter(pl.col("state_class") != "excluded")
    spells = running.with_columns(
        opens=~(continues("machine") & IS_STOP.shift(fill_value=False)),
        state_before=pl.when(continues("machine") & is_ready.shift()).then(pl.col("state").shift()),
        ready_next=(continues("machine", by=-1) & is_ready.shift(-1)).fill_null(False),
    ).filter(IS_STOP)
    spell = pl.col("spell")
    micro = (
        spells.with_columns(spell=pl.col("opens").cum_sum())
        .with_columns(pl.col("state_before").first().over(spell))
        .filter(
            pl.col("state_before").is_not_null(),
            pl.col("ready_next").last().over(spell),
            LENGTH.sum().over(spell) < round(seconds * 1e6),
        )
    )
    marked = spans.with_row_index("place").join(
        micro["place", "state_before"], on="place", how="left", maintain_order="left"
    )
    stays = pl.col("state_before").is_null()
    timeline = marked.with_columns(
        pl.when(stays).then(pl.col("stop", "cause", "subcause")),
        state=pl.coalesce("state_before", "state"),
        state_class=pl.when(stays).then("state_class").otherwise(pl.lit("ready")),
    )
    return timeline.select(spans.columns), micro["machine", "start", "end", "opens"]


def without_absorbed(stops: pl.DataFrame, micro_stops: pl.DataFrame) -> pl.DataFrame:
    """A row that lay in a micro-stop, and keeps no other time, is no stop."""
    timeless = stops.filter(microseconds=0)["machine", "start", "end", "stop"]
    return stops.join(overlaps(micro_stops.drop("opens"), timeless), on="stop", how="anti")


def logged(spans: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """The spans of the micro-stops that a log lists itself, as far as they lie in ready time."""
    ready = (spans if rows.height else spans.clear()).filter(state_class="ready")
    own = overlay(rows["machine", "start", "end", "index"], "index")
    parts = in_order(overlaps(ready["machine", "start", "end"], own))
    return parts.select("machine", "start", "end", opens=pl.col("index").is_first_distinct())
