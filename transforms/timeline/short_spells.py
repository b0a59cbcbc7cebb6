"""Spells that are too short to count: false recoveries, and micro-stops.

Each goes to the piece before it. A spell joins across excluded time, and unknown time ends it.
"""

import polars as pl

from fleet_readiness.transforms.spans import LENGTH, continues, in_order, overlaps
from fleet_readiness.transforms.states import IS_FAILED, IS_READY, IS_STOP
from fleet_readiness.transforms.timeline.overlay import overlay

_SAYS = ("state", "state_class", "stop", "index")
_SPAN = ("machine", "start", "end")


def without_false_recoveries(pieces: pl.DataFrame, seconds: float) -> pl.DataFrame:
    """A ready spell of under so many seconds, between failed pieces, was no recovery."""
    if not seconds:
        return pieces
    return _absorbed(pieces, _short_spells(pieces, IS_READY, IS_FAILED, seconds))


def without_micro_stops(pieces: pl.DataFrame, rows: pl.DataFrame, seconds: float) -> pl.DataFrame:
    """The pieces of a micro-stop become ready, and the first of them `opens_micro_stop`.

    A stop that goes on through the night is not short, so the excluded time that its row covers
    adds to the spell's length.
    """
    opens = pl.repeat(None, pieces.height, dtype=pl.Boolean, eager=True)
    if not seconds:
        return pieces.with_columns(opens_micro_stop=opens)
    spells = _short_spells(pieces, IS_STOP, IS_READY, seconds)
    logged = rows.filter(IS_STOP).select(*_SPAN, row_start="start", row_end="end")
    touching = overlaps(spells[*_SPAN, "spell"], logged)
    touching = touching.select("machine", "spell", start="row_start", end="row_end")
    excluded = overlaps(pieces.filter(state_class="excluded")[_SPAN], touching)
    once = overlay(excluded.select("start", "end", machine="spell"), "start")
    more = once.group_by(spell="machine").agg(excluded=LENGTH.sum())
    spells = spells.join(more, on="spell", how="left").filter(
        pl.col("length") + pl.col("excluded").fill_null(0) < round(seconds * 1e6)
    )
    opens = opens.scatter(spells["place"], spells["opens"])
    return _absorbed(pieces, spells).with_columns(opens_micro_stop=opens)


def _short_spells(
    pieces: pl.DataFrame, is_within: pl.Expr, is_around: pl.Expr, seconds: float
) -> pl.DataFrame:
    """The pieces of such spells, with their `place` and that of the piece `before` the spell."""
    running = pieces.with_row_index("place").filter(pl.col("state_class") != "excluded")
    spells = running.with_columns(
        opens=~(continues("machine") & is_within.shift(fill_value=False)),
        before=pl.when(continues("machine") & is_around.shift()).then(pl.col("place").shift()),
        is_closed=(continues("machine", by=-1) & is_around.shift(-1)).fill_null(False),
    ).filter(is_within)
    spells = spells.with_columns(spell=pl.col("opens").cum_sum()).with_columns(
        pl.col("before").first().over("spell"),
        pl.col("is_closed").last().over("spell"),
        length=LENGTH.sum().over("spell"),
    )
    return spells.drop_nulls("before").filter("is_closed", pl.col("length") < round(seconds * 1e6))


def _absorbed(pieces: pl.DataFrame, spells: pl.DataFrame) -> pl.DataFrame:
    origins = pl.int_range(pieces.height, dtype=pl.UInt32, eager=True)
    origins = origins.scatter(spells["place"], spells["before"])
    return pieces.with_columns(pl.col(_SAYS).gather(origins))


def micro_stops(pieces: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    """The spans of all micro-stops. Those that a log has `listed` count within ready time."""
    ready = (pieces if listed.height else pieces.clear()).filter(IS_READY)
    own = overlay(listed[*_SPAN, "index", "tie"], "start", "end", "tie")
    parts = in_order(overlaps(ready[_SPAN], own))
    return pl.concat(
        [
            pieces.drop_nulls("opens_micro_stop").select(*_SPAN, opens="opens_micro_stop"),
            parts.select(*_SPAN, opens=pl.col("index").is_first_distinct()),
        ]
    )
