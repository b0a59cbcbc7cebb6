"""From the used rows to the pieces of each machine's time: rules 4 and 5, in their order."""

from typing import NamedTuple

import polars as pl

from fleet_readiness.transforms.spans import END, START, extents
from fleet_readiness.transforms.states import CLASS_CODES
from fleet_readiness.transforms.timeline import corrections, short_spells, stops, unordered
from fleet_readiness.transforms.timeline.calendars import off_shift
from fleet_readiness.transforms.timeline.classed import STATE_AS_CAUSE
from fleet_readiness.transforms.timeline.failures import with_failures
from fleet_readiness.transforms.timeline.gaps import backdrops, bridged, fillers
from fleet_readiness.transforms.timeline.overlay import overlay
from fleet_readiness.transforms.timeline.rules import Rules
from fleet_readiness.transforms.timeline.windows import coded_windows

_PIECE = ("machine", "start", "end", "state", "state_class", "source", "cause", "subcause")
_STRENGTH = ("state_class", START, -END, "state", "tie")  # Weakest first.


class Timeline(NamedTuple):
    """Each is the table of its name."""

    pieces: pl.DataFrame
    unordered_time: pl.DataFrame
    made_stops: pl.DataFrame
    corrected_time: pl.DataFrame


def build_timeline(rows: pl.DataFrame, windows: pl.DataFrame, rules: Rules) -> Timeline:
    """`rows` and `windows` are the tables used_rows and machine_windows."""
    windows = coded_windows(windows, rules)
    timed, totals = rows.filter(rules.is_timed), rows.filter(rules.of_sources("totals"))
    logged, gaps = _laid_out(timed, totals, windows, rules)
    overriding = corrections.as_layers(logged, rules).drop_nulls("state_class")
    pieces = corrections.corrected(logged, overriding).with_columns(logged_class="state_class")
    pieces, shares = unordered.of_totals(pieces, totals, rules)
    pieces = short_spells.without_false_recoveries(pieces, rules.min_run_seconds)
    pieces = short_spells.without_micro_stops(pieces, timed, rules.micro_stop_seconds)
    pieces = with_failures(pieces, shares, [timed, overriding])
    pieces, shares = unordered.of_instants(pieces, shares, rows, gaps, windows, rules)
    made = pl.concat([stops.stretches(gaps), overriding.drop_nulls("stop")], how="diagonal")
    return Timeline(pieces, shares, made, corrections.changed_time(logged, overriding, totals))


def _laid_out(
    rows: pl.DataFrame, totals: pl.DataFrame, windows: pl.DataFrame, rules: Rules
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The timeline after overlaps, gaps and calendars; and the spans that `gaps` has filled."""
    pieces = overlay(rows.select(*_PIECE, "index", "stop", "tie"), *_STRENGTH).drop("tie")
    pieces = bridged(pieces, rules.sources)
    behind = backdrops(windows, totals, rules, rows.schema["state"])
    gaps = stops.numbered_gaps(fillers(pieces, behind))
    gaps = gaps.with_columns(rules.named(STATE_AS_CAUSE, "cause"), is_gap=True)
    layers = [pieces, gaps]
    if rules.calendars:
        off = off_shift(extents(pl.concat([extents(pieces), extents(gaps)])), rules.calendars)
        layers.append(off.with_columns(state_class=pl.lit("excluded", CLASS_CODES)))
    spans = overlay(pl.concat(layers, how="diagonal"), "state_class", pl.col("is_gap").is_null())
    return spans.with_columns(number=pl.lit(None, pl.Int64)), gaps
