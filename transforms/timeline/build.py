"""From the rows of the logs to one timeline for each machine: the rules, in their order."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl
import polars.selectors as cs

from fleet_readiness.transforms.ordering import coded
from fleet_readiness.transforms.spans import END, LENGTH, START, as_spans, extents, runs_of
from fleet_readiness.transforms.states import CLASS_CODES, IS_STOP, Classing
from fleet_readiness.transforms.timeline import corrections, micro_stops, stops
from fleet_readiness.transforms.timeline.assumed import assumed_spans
from fleet_readiness.transforms.timeline.calendars import off_shift
from fleet_readiness.transforms.timeline.gaps import bridged, fillers
from fleet_readiness.transforms.timeline.overlay import overlay
from fleet_readiness.transforms.timeline.rows import closed_rows, closing_changes, without_repeats
from fleet_readiness.transforms.timeline.rules import Rules
from fleet_readiness.transforms.timeline.source_rules import SourceRules

_PIECE = ("machine", "start", "end", "state", "state_class", "source", "cause", "subcause", "stop")
# Weakest first. The cost only makes the choice the same in every run.
_STRENGTH = ("state_class", START, -END, "state", "cause", "subcause", "cost")
_DETAILS = {"cause": pl.String(), "subcause": pl.String(), "cost": pl.Float64()}
_STATE_AS_CAUSE = pl.when(IS_STOP).then(pl.col("state").cast(pl.String))


@dataclass(frozen=True)
class Timeline:
    """`spans` cover each machine's time in order, and `closing_changes` come at its very end.

    `stops` that are rows have the `index` of that in the events. The others are the tables of
    their names.
    """

    spans: pl.DataFrame
    closing_changes: pl.DataFrame
    stops: pl.DataFrame
    noted_spans: pl.DataFrame
    correction_effects: pl.DataFrame
    conflict_problems: pl.DataFrame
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
    read = _with_causes(_classed_rows(events.lazy(), windows, rules.classing), rules)
    by_source = _by_source(read, windows, rules.sources)
    used = without_repeats(pl.concat([read.clear(), *(closed_rows(*own) for own in by_source)]))
    closing = pl.concat([read.clear(), *(closing_changes(*own) for own in by_source)])
    used = stops.numbered_rows(used)

    spans, gaps = _laid_out(used, windows, rules, first_number=read.height)
    own = _corrections(spans, rules, first_number=read.height + gaps.height + 1)
    of_states = own.drop_nulls("state_class")
    effects = corrections.changed_time(spans, of_states) if of_states.height else None
    if of_states.height:
        spans = corrections.corrected(spans, of_states)
    micro = spans.clear().select("machine", "start", "end", opens=pl.lit(True))[:0]
    if rules.micro_stop_seconds:
        spans, micro = micro_stops.absorbed(spans, rules.micro_stop_seconds)

    made = [stops.logged_stops(used), stops.stretches(gaps), of_states.drop_nulls("stop")]
    all_stops = pl.concat(
        (each.cast({cs.by_name("file", require_all=False): pl.String}) for each in made),
        how="diagonal",
    )
    all_stops = micro_stops.without_absorbed(stops.with_kept_time(all_stops, spans), micro)
    all_stops, recaused = corrections.with_causes(
        all_stops, own.filter(pl.col("state_class").is_null())
    )
    noted = {"micro_stop": micro, "assumed": assumed_spans(spans, read, windows)}

    return Timeline(
        spans=spans["machine", "start", "end", "state", "state_class", "stop"],
        closing_changes=closing.sort("start", "state_class").unique("machine", keep="last"),
        stops=all_stops,
        noted_spans=pl.concat(
            (s.with_columns(note=pl.lit(n)) for n, s in noted.items()), how="diagonal"
        ),
        correction_effects=recaused
        if effects is None
        else pl.concat([recaused, effects], how="diagonal"),
        conflict_problems=stops.conflicts(used),
        row_counts=_row_counts(read, used),
        doubtful_hours=_doubtful_hours(used, spans, rules.classing, rules.sources),
    )


def _laid_out(
    rows: pl.DataFrame, windows: pl.DataFrame, rules: Rules, first_number: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The timeline after overlaps, gaps and calendars; and the spans that `gaps` has filled."""
    pieces = overlay(rows.select(*_PIECE, "cost"), *_STRENGTH).drop("cost")
    pieces = bridged(pieces, rules.sources)
    backdrops = _backdrops(windows, rules.classing, rules.sources, rows.schema["state"])
    gaps = stops.numbered_gaps(fillers(pieces, backdrops), first_number)
    layers = [pieces, gaps := gaps.with_columns(rules.named(_STATE_AS_CAUSE, "cause"))]
    if rules.calendars:
        off = off_shift(extents(pl.concat([extents(pieces), extents(gaps)])), rules.calendars)
        layers.append(off.with_columns(state_class=pl.lit("excluded", CLASS_CODES)))
    spans = overlay(pl.concat(layers, how="diagonal"), "state_class")
    return spans.with_columns(number=pl.lit(None, pl.Int64)), gaps


def _corrections(spans: pl.DataFrame, rules: Rules, first_number: int) -> pl.DataFrame:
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
        rules.named(pl.when(has_causes).then(pl.coalesce("cause", _STATE_AS_CAUSE)), "cause"),
        rules.named(pl.when(has_causes).then("subcause"), "subcause"),
        stop=pl.when(IS_STOP).then(pl.int_range(pl.len()) + first_number),
    )
    return corrections.within_timelines(as_spans(own), spans)


def _classed_rows(events: pl.LazyFrame, windows: pl.DataFrame, classing: Classing) -> pl.DataFrame:
    """A label in no class stands as a state of its own, of the class unknown."""
    given = events.collect_schema()
    details = [
        pl.col(n) if n in given else pl.lit(None, dtype).alias(n) for n, dtype in _DETAILS.items()
    ]
    own = events.select(
        "machine", "label", "started_at", "ended_at", "source", "file", "row", *details
    )
    # Cast within the scan, text is coded straight from Parquet's dictionaries.
    codes = {name: windows.schema[name] for name in ("machine", "source")}
    codes |= dict.fromkeys(("label", "file"), pl.Categorical())
    rows = as_spans(own.cast(pl.Schema(codes)).collect().rechunk(), "label", "file")
    states = [classing.state_of(label) or label for label in rows["label"].dtype.categories]  # type: ignore[attr-defined]
    names = pl.Enum(sorted({*states, *classing.classes}))
    classes = [classing.classes.get(state, "unknown") for state in states]
    label_codes = rows["label"].to_physical()
    return rows.drop("label").with_columns(
        state=pl.Series(states, dtype=names).gather(label_codes),
        state_class=pl.Series(classes, dtype=CLASS_CODES).gather(label_codes),
        is_open=END.is_null(),
        reaches=pl.lit(None, pl.Int64),
        index=pl.int_range(pl.len()),
    )


def _with_causes(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Only a stop has causes and a cost, so only the stops' text is looked up."""
    has_cause = pl.col("source").is_in([s.name for s in rules.sources if s.has_cause])
    named = rows.filter(IS_STOP).select(
        rules.named(pl.when(has_cause).then("cause").otherwise(_STATE_AS_CAUSE), "cause"),
        rules.named(pl.col("subcause"), "subcause"),
        "cost",
    )
    places = rows.select(pl.when(IS_STOP).then(IS_STOP.cum_sum() - 1)).to_series()
    return rows.with_columns(column.gather(places) for column in named)


def _by_source(
    rows: pl.DataFrame, windows: pl.DataFrame, sources: Sequence[SourceRules]
) -> list[tuple[pl.DataFrame, SourceRules, pl.DataFrame]]:
    """The rows, rules and windows of each source that has any of these machines."""
    return [
        (rows.filter(source=rules.name), rules, own)
        for rules in sources
        if (own := windows.filter(source=rules.name)).height
    ]


def _backdrops(
    windows: pl.DataFrame, classing: Classing, sources: Sequence[SourceRules], names: pl.DataType
) -> pl.DataFrame:
    """For each machine and source, the span and the state of its time without rows."""
    states = [classing.state_of(s.gaps) if s.assumes_state else None for s in sources]
    classes = [
        classing.classes[state] if state else source.gaps
        for source, state in zip(sources, states, strict=True)
    ]
    source_codes = windows["source"].to_physical()
    classed = windows.with_columns(
        state=pl.Series(states, dtype=names).gather(source_codes),
        state_class=pl.Series(classes, dtype=CLASS_CODES).gather(source_codes),
    )
    # Service dates bound what is assumed or missed. Excluded time is neither.
    bounded = pl.col("state_class") != "excluded"
    assumed = bounded & (pl.col("state_class") != "unknown")
    return classed.select(
        "machine",
        "state",
        "state_class",
        "source",
        start=pl.max_horizontal("window_start", pl.when(bounded).then("in_service")),
        end=pl.min_horizontal("window_end", pl.when(bounded).then("out_of_service")),
        start_assumed=assumed & ~pl.col("start_given"),
        end_assumed=assumed & ~pl.col("end_given"),
    )


def _row_counts(read: pl.DataFrame, used: pl.DataFrame) -> pl.DataFrame:
    file = ["source", "file"]

    def counted(rows: pl.DataFrame, name: str) -> pl.DataFrame:
        firsts, lengths = runs_of(rows, *file)
        runs = rows.select(file)[firsts].with_columns(pl.Series(name, lengths))
        return runs.group_by(file).sum()

    counts = counted(read, "len").join(counted(used, "used"), on=file, how="left")
    rows_used = pl.col("used").fill_null(0)
    return counts.select(*file, rows_used=rows_used, rows_dropped=pl.col("len") - rows_used)


def _doubtful_hours(
    used: pl.DataFrame, spans: pl.DataFrame, classing: Classing, sources: Sequence[SourceRules]
) -> pl.DataFrame:
    unlisted = used.filter(state_class="unknown").select(
        doubt=pl.lit("unlisted_label"), subject=pl.col("state").cast(pl.String), microseconds=LENGTH
    )
    of_intervals = pl.col("source").is_in([s.name for s in sources if not s.logs_changes])
    open_rows = used.filter("is_open", of_intervals).with_columns(doubt=pl.lit("open_row"))
    assumed = pl.concat([spans.drop_nulls("doubt"), open_rows], how="diagonal").select(
        "doubt", subject=pl.col("source").cast(pl.String), microseconds=LENGTH
    )
    return (
        pl.concat([unlisted.filter(~pl.col("subject").is_in(list(classing.classes))), assumed])
        .group_by("doubt", "subject")
        .agg(pl.col("microseconds").cast(pl.Int128).sum())
    )
