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
from fleet_readiness.transforms.states import CLASS_CODES
from fleet_readiness.transforms.timeline.overlay import overlay
from fleet_readiness.transforms.timeline.rules import Rules
from fleet_readiness.transforms.timeline.source_rules import SourceRules

EVER_BEFORE, EVER_AFTER = -(2**62), 2**62


def bridged(pieces: pl.DataFrame, sources: Sequence[SourceRules]) -> pl.DataFrame:
    """Give each gap within its source's tolerance to the piece before it."""
    tolerances = [source.bridged_microseconds for source in sources]
    tolerance = pl.lit(pl.Series(tolerances, dtype=pl.Int64)).gather(pl.col("source").to_physical())
    is_short = continues("machine", by=-1) & (START.shift(-1) - END <= tolerance)
    return pieces.with_columns(end=pl.when(is_short).then(START.shift(-1)).otherwise(END))


def backdrops(
    windows: pl.DataFrame, totals: pl.DataFrame, rules: Rules, names: pl.DataType
) -> pl.DataFrame:
    """For each machine and source, the span and the state of its time without rows."""
    states = [rules.classing.state_of(s.gaps) if s.assumes_state else None for s in rules.sources]
    classes = [
        rules.classing.classes[state] if state else source.gaps
        for source, state in zip(rules.sources, states, strict=True)
    ]
    source_codes = windows["source"].to_physical()
    classed = windows.with_columns(
        state=pl.Series(states, dtype=names).gather(source_codes),
        state_class=pl.Series(classes, dtype=CLASS_CODES).gather(source_codes),
    )
    # Service dates bound what is assumed or missed. Excluded time is neither.
    bounded = pl.col("state_class") != "excluded"
    in_service = classed.with_columns(
        start=pl.max_horizontal("window_start", pl.when(bounded).then("in_service")),
        end=pl.min_horizontal("window_end", pl.when(bounded).then("out_of_service")),
    )
    # Totals outside those dates still count, as any row does, so they need time to lie in.
    of_totals = classed.join(
        totals.group_by("machine", "source").agg(START.min(), END.max()), on=["machine", "source"]
    )
    of_totals = clipped(of_totals, pl.col("window_start"), pl.col("window_end"))
    of_totals = of_totals.with_columns(
        state=pl.lit(None, names), state_class=pl.lit("unknown", CLASS_CODES)
    )
    return pl.concat(
        own["machine", "start", "end", "state", "state_class", "source"]
        for own in (in_service, of_totals)
    )


def fillers(pieces: pl.DataFrame, backdrops: pl.DataFrame) -> pl.DataFrame:
    """The parts of `backdrops` that no piece covers. Time between the backdrops is unknown."""
    backdrops = backdrops.filter(LENGTH > 0)
    between = extents(pl.concat([extents(pieces), extents(backdrops)])).with_columns(
        state_class=pl.lit("unknown", backdrops.schema["state_class"])
    )
    layers = pl.concat([backdrops, between], how="diagonal")
    strongest = overlay(layers, "state_class", START, -END, "state", "source")

    holes = _holes(pieces, between["machine"]).rename({"start": "opens", "end": "closes"})
    uncovered = clipped(strongest.join(holes, on="machine"), pl.col("opens"), pl.col("closes"))
    return uncovered.select("machine", "start", "end", "state", "state_class", "source")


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
