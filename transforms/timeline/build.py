"""From the rows of the logs to one timeline for each machine: the rules, in their order."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from fleet_readiness.transforms.ordering import coded
from fleet_readiness.transforms.spans import END, START, extents
from fleet_readiness.transforms.states import CLASS_CODES
from fleet_readiness.transforms.timeline import (
    accounts,
    corrections,
    failures,
    micro_stops,
    stops,
    unordered,
)
from fleet_readiness.transforms.timeline.assumed import assumed_spans
from fleet_readiness.transforms.timeline.calendars import off_shift
from fleet_readiness.transforms.timeline.classed import STATE_AS_CAUSE, classed_rows
from fleet_readiness.transforms.timeline.gaps import backdrops, bridged, fillers
from fleet_readiness.transforms.timeline.oddities import odd_rows, overruled
from fleet_readiness.transforms.timeline.overlay import overlay
from fleet_readiness.transforms.timeline.rows import (
    closed_rows,
    closing_changes,
    final_rows,
    recoveries,
    without_repeats,
)
from fleet_readiness.transforms.timeline.rules import Rules
from fleet_readiness.transforms.timeline.source_rules import SourceRules

_PIECE = ("machine", "start", "end", "state", "state_class", "source", "cause", "subcause", "stop")
# Weakest first. The cost only makes the choice the same in every run.
_STRENGTH = ("state_class", START, -END, "state", "cause", "subcause", "cost")


@dataclass(frozen=True)
class Timeline:
    """`spans` cover each machine's time in order, and `closing_changes` come at its very end.

    `rows` are those that were used, `final_rows` those that only close a window, and `assumed`
    the spans before and after a machine's rows.
    `stops` that are rows have the `index` of that in the events. The others are the tables of
    their names.
    """

    spans: pl.DataFrame
    closing_changes: pl.DataFrame
    rows: pl.DataFrame
    final_rows: pl.DataFrame
    assumed: pl.DataFrame
    stops: pl.DataFrame
    unordered_time: pl.DataFrame
    added_failures: pl.DataFrame
    noted_spans: pl.DataFrame
    correction_effects: pl.DataFrame
    conflict_problems: pl.DataFrame
    marked_rows: pl.DataFrame
    row_counts: pl.DataFrame
    doubtful_hours: pl.DataFrame


def build_timeline(
    events: pl.DataFrame | pl.LazyFrame, windows: pl.DataFrame, rules: Rules
) -> Timeline:
    """`events` and `windows` are the tables raw_events and machine_windows."""
    windows = windows.with_columns(
        coded(windows["machine"]),
        pl.col("source").cast(pl.Enum([source.name for source in rules.sources])),
        pl.col(pl.Datetime).dt.epoch("us"),
    )
    read = classed_rows(events.lazy(), windows, rules)
    by_source = _by_source(read, windows, rules.sources)
    used = without_repeats(pl.concat([read.clear(), *(closed_rows(*own) for own in by_source)]))
    used = stops.numbered_rows(used, rules)
    timed, totals, untimed, brief = _by_kind(used, rules)

    logged, gaps = _laid_out(timed, totals, windows, rules, first_number=read.height)
    own = corrections.as_layers(logged, rules, first_number=read.height + gaps.height + 1)
    of_states, of_causes = (
        own.drop_nulls("state_class"),
        own.filter(pl.col("state_class").is_null()),
    )
    spans = corrections.corrected(logged, of_states)
    assumed = assumed_spans(spans, used, windows)
    spans, shares, excess = unordered.of_totals(spans, totals, rules)
    spans, micro = micro_stops.absorbed(spans, rules.micro_stop_seconds)
    added, uncounted = failures.added_failures(spans, shares, timed, totals, untimed, rules)

    all_stops = stops.all_stops(used, gaps, of_states, windows)
    spans, shares = unordered.of_instants(spans, shares, all_stops, windows, rules)
    all_stops = micro_stops.without_absorbed(stops.with_kept_time(all_stops, spans, shares), micro)
    all_stops, recaused = corrections.with_causes(all_stops, of_causes)

    closing = pl.concat([read.clear(), *(closing_changes(*own) for own in by_source)])
    closing = pl.concat(
        [closing, *(recoveries(*own, rules.classing) for own in by_source)], how="diagonal"
    )
    micro = pl.concat([micro, micro_stops.logged(spans, brief)])
    noted = {"micro_stop": micro, "assumed": assumed["machine", "start", "end"]}
    marked = {
        "totals_exceed_span": excess,
        "uncounted_failure": uncounted,
        "overruled_row": overruled(timed, logged),
    }
    return Timeline(
        spans=spans["machine", "start", "end", "state", "state_class", "stop"],
        closing_changes=closing.sort("start", "state_class").unique("machine", keep="last"),
        rows=used,
        final_rows=pl.concat(
            [read.clear(), *(final_rows(rows, own) for rows, _, own in by_source)]
        ),
        assumed=assumed,
        stops=all_stops,
        unordered_time=shares,
        added_failures=added,
        noted_spans=pl.concat(
            (s.with_columns(note=pl.lit(n)) for n, s in noted.items()), how="diagonal"
        ),
        correction_effects=pl.concat(
            [recaused, corrections.changed_time(logged, of_states, totals)], how="diagonal"
        ),
        conflict_problems=stops.conflicts(timed),
        marked_rows=pl.concat(
            accounts.marked(rows, kind)
            for kind, rows in [
                *marked.items(),
                *(each for own in by_source for each in odd_rows(*own)),
            ]
        ),
        row_counts=accounts.row_counts(read, used),
        doubtful_hours=accounts.doubtful_hours(used.filter(~rules.is_micro_stop), assumed, rules),
    )


def _by_source(
    rows: pl.DataFrame, windows: pl.DataFrame, sources: Sequence[SourceRules]
) -> list[tuple[pl.DataFrame, SourceRules, pl.DataFrame]]:
    """The rows, rules and windows of each source that has any of these machines."""
    return [
        (rows.filter(source=rules.name), rules, own)
        for rules in sources
        if (own := windows.filter(source=rules.name)).height
    ]


def _by_kind(rows: pl.DataFrame, rules: Rules) -> tuple[pl.DataFrame, ...]:
    """Those that are spans of time, totals, of unknown length, and logged as micro-stops."""
    is_brief = rules.is_micro_stop
    is_total = rules.of_sources("totals")
    return (
        rows.filter(~is_total, ~is_brief, is_untimed=False),
        rows.filter(is_total),
        rows.filter("is_untimed"),
        rows.filter(is_brief),
    )


def _laid_out(
    rows: pl.DataFrame, totals: pl.DataFrame, windows: pl.DataFrame, rules: Rules, first_number: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The timeline after overlaps, gaps and calendars; and the spans that `gaps` has filled."""
    pieces = overlay(rows.select(*_PIECE, "cost"), *_STRENGTH).drop("cost")
    pieces = bridged(pieces, rules.sources)
    behind = backdrops(windows, totals, rules, rows.schema["state"])
    gaps = stops.numbered_gaps(fillers(pieces, behind), first_number)
    gaps = gaps.with_columns(rules.named(STATE_AS_CAUSE, "cause"), is_gap=True)
    layers = [pieces, gaps]
    if rules.calendars:
        off = off_shift(extents(pl.concat([extents(pieces), extents(gaps)])), rules.calendars)
        layers.append(off.with_columns(state_class=pl.lit("excluded", CLASS_CODES)))
    spans = overlay(pl.concat(layers, how="diagonal"), "state_class", pl.col("is_gap").is_null())
    return spans.with_columns(number=pl.lit(None, pl.Int64)), gaps
