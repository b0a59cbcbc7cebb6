"""Rule 5: what the time between rows is."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.transforms.spans import (
    END,
    LENGTH,
    MACHINE,
    START,
    clipped,
    continues,
    extents,
)
from fleet_readiness.transforms.timeline.overlay import overlay
from fleet_readiness.transforms.timeline.source_rules import SourceRules

EVER_BEFORE, EVER_AFTER = -(2**62), 2**62


def bridged(pieces: pl.DataFrame, sources: Sequence[SourceRules]) -> pl.DataFrame:
    """Give each gap within its source's tolerance to the piece before it."""
    tolerances = [source.bridged_microseconds for source in sources]
    tolerance = pl.lit(pl.Series(tolerances, dtype=pl.Int64)).gather(pl.col("source").to_physical())
    is_short = continues("machine", by=-1) & (START.shift(-1) - END <= tolerance)
    return pieces.with_columns(end=pl.when(is_short).then(START.shift(-1)).otherwise(END))


def fillers(pieces: pl.DataFrame, backdrops: pl.DataFrame) -> pl.DataFrame:
    """The parts of `backdrops` that no piece covers, with `doubt` where they are a guess.

    A backdrop is what a source says of a machine's time without rows. Time between the
    backdrops is unknown.
    """
    backdrops = backdrops.filter(LENGTH > 0)
    between = extents(pl.concat([extents(pieces), extents(backdrops)])).with_columns(
        state_class=pl.lit("unknown", backdrops.schema["state_class"])
    )
    layers = pl.concat([backdrops, between], how="diagonal")
    strongest = overlay(layers, "state_class", START, -END, "state", "source")

    holes = _holes(pieces, between["machine"]).rename({"start": "opens", "end": "closes"})
    uncovered = clipped(strongest.join(holes, on="machine"), pl.col("opens"), pl.col("closes"))
    doubt = (
        pl.when((pl.col("opens") == EVER_BEFORE) & pl.col("start_assumed"))
        .then(pl.lit("before_first_row"))
        .when((pl.col("closes") == EVER_AFTER) & pl.col("end_assumed"))
        .then(pl.lit("after_last_row"))
    )
    return uncovered.select(
        "machine", "start", "end", "state", "state_class", "source", doubt=doubt
    )


def _holes(pieces: pl.DataFrame, machines: pl.Series) -> pl.DataFrame:
    """All time that no piece covers."""
    next_start = pl.when(continues("machine", by=-1)).then(START.shift(-1)).otherwise(EVER_AFTER)
    after = pieces.select(MACHINE, start=END, end=next_start).filter(LENGTH > 0)
    firsts = pieces.filter(~continues("machine")).select(MACHINE, end=START)
    before = (
        machines.to_frame()
        .join(firsts, on="machine", how="left")
        .select(MACHINE, start=pl.lit(EVER_BEFORE, pl.Int64), end=END.fill_null(EVER_AFTER))
    )
    return pl.concat([before, after])
