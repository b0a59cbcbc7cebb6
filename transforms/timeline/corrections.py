"""Corrections beat every source and calendar, and a later one an earlier.

Each is a span with its `number` in the table of corrections.
"""

import polars as pl

from fleet_readiness.transforms.spans import (
    LENGTH,
    START,
    as_spans,
    clipped,
    continues,
    extents,
    overlaps,
    segments,
)
from fleet_readiness.transforms.states import CLASS_CODES, COUNTED_CLASSES, IS_FAILED, IS_STOP
from fleet_readiness.transforms.timeline.classed import STATE_AS_CAUSE
from fleet_readiness.transforms.timeline.overlay import overlay
from fleet_readiness.transforms.timeline.rules import Rules

_NUMBER = pl.col("number")


def as_layers(spans: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Those of these machines, as spans. One that sets no state has no class."""
    codes = {name: spans.schema[name] for name in ("machine", "state")}
    own = rules.corrections.filter(
        pl.col("machine").is_in(spans["machine"].cast(pl.String).unique().implode())
    )
    classes = {"excluded": "excluded", "unknown": "unknown", **rules.classing.classes}
    own = own.with_columns(
        state_class=pl.col("state").replace_strict(classes, return_dtype=CLASS_CODES)
    ).cast(pl.Schema(codes), strict=False)
    has_causes = IS_STOP.fill_null(True)
    own = own.with_columns(
        rules.named(pl.when(has_causes).then(pl.coalesce("cause", STATE_AS_CAUSE)), "cause"),
        rules.named(pl.when(has_causes).then("subcause"), "subcause"),
        stop=pl.when(IS_STOP).then(-1 - pl.int_range(pl.len())),
    )
    return _within_timelines(as_spans(own), spans)


def _within_timelines(corrections: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    """A correction does not lengthen a machine's history: it may be meant for many machines."""
    bounds = extents(spans).rename({"start": "opens", "end": "closes"})
    both = corrections.join(bounds, on="machine")
    both = both.with_columns(is_carried=IS_FAILED & (pl.col("opens") > START))
    return clipped(both, pl.col("opens"), pl.col("closes")).drop("opens", "closes")


def corrected(spans: pl.DataFrame, corrections: pl.DataFrame) -> pl.DataFrame:
    if corrections.is_empty():
        return spans
    return overlay(pl.concat([spans, corrections], how="diagonal"), "number").select(spans.columns)


def changed_time(
    spans: pl.DataFrame, corrections: pl.DataFrame, totals: pl.DataFrame
) -> pl.DataFrame:
    """For each correction, the time that would be otherwise without it.

    That is all the time that it takes from totals, in which no state had a place.
    """
    if corrections.is_empty():
        return corrections.select("number", microseconds=LENGTH)
    is_totalled = pl.col("is_gap") & pl.col("machine").is_in(totals["machine"].unique().implode())
    spans = spans.with_columns(pl.when(~is_totalled.fill_null(False)).then("state_class"))
    state = pl.when(pl.col("state_class").is_in(COUNTED_CLASSES)).then("state")
    says = pl.struct("state_class", state, "cause", "subcause")
    layers = overlaps(
        segments(corrections), corrections.select("machine", "start", "end", "number", now=says)
    )
    top = (
        layers.sort("machine", "start", "number")
        .with_columns(beneath=pl.when(continues("machine", "start")).then(pl.col("now").shift()))
        .filter(~continues("machine", "start", by=-1))
    )
    both = overlaps(spans.select("machine", "start", "end", logged=says), top)
    before = pl.when(pl.col("beneath").is_null()).then("logged").otherwise("beneath")
    changed = both.filter(pl.col("now").ne_missing(before))
    return changed.group_by("number").agg(microseconds=LENGTH.sum())


def with_causes(
    stops: pl.DataFrame, corrections: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Apply the corrections that have no state. Also gives the time that each changed.

    A stop that is given another cause loses its subcause, which spoke of the former one.
    """
    if corrections.is_empty():
        return stops, corrections.select("number", microseconds=LENGTH)
    starts = stops.select("machine", "start", "stop", end=START + 1, made_by="number")
    instants = starts.select("machine", "start", "end").unique().sort("machine", "start")
    hits = (
        overlaps(instants, corrections["machine", "start", "end", "number", "cause", "subcause"])
        .join(starts, on=["machine", "start"])
        .filter(pl.col("made_by").fill_null(-1) < _NUMBER)
        .select("stop", by=_NUMBER, new_cause="cause", new_subcause="subcause")
        .with_columns(turn=pl.col("by").rank().over("stop"))
    )
    stops = stops.with_columns(cause_by=pl.lit(None, pl.Int64), subcause_by=pl.lit(None, pl.Int64))
    cause = pl.coalesce("new_cause", "cause")
    is_other = cause.ne_missing(pl.col("cause"))
    subcause = pl.coalesce("new_subcause", pl.when(~is_other).then("subcause"))
    for _, turn in hits.sort("turn").group_by("turn", maintain_order=True):
        stops = stops.join(turn, on="stop", how="left").select(
            *(name for name in stops.columns if "cause" not in name),
            cause=cause,
            subcause=subcause,
            cause_by=pl.when(is_other).then("by").otherwise("cause_by"),
            subcause_by=pl.when(subcause.ne_missing(pl.col("subcause")))
            .then("by")
            .otherwise("subcause_by"),
        )
    credits = pl.concat(
        stops.select("stop", "microseconds", number=by) for by in ("cause_by", "subcause_by")
    )
    changes = credits.drop_nulls("number").unique().group_by("number")
    return stops, changes.agg(pl.col("microseconds").sum())
