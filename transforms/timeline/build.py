"""From the rows of the logs to one timeline for each machine: rules 1 to 5, in their order."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from fleet_readiness.transforms.ordering import coded
from fleet_readiness.transforms.spans import (
    END,
    LENGTH,
    START,
    as_spans,
    extents,
    in_order,
    runs_of,
)
from fleet_readiness.transforms.states import CLASS_CODES, Classing
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar, off_shift
from fleet_readiness.transforms.timeline.gaps import bridged, fillers
from fleet_readiness.transforms.timeline.overlay import overlay
from fleet_readiness.transforms.timeline.rows import (
    SourceRules,
    closed_rows,
    closing_changes,
    without_repeats,
)

_PIECE = ("machine", "start", "end", "state", "state_class", "source")


@dataclass(frozen=True)
class Timeline:
    """`spans` cover each machine's time in order, and `closing_changes` come at its very end.

    The others are the tables of their names.
    """

    spans: pl.DataFrame
    closing_changes: pl.DataFrame
    row_counts: pl.DataFrame
    doubtful_hours: pl.DataFrame


def build_timeline(
    events: pl.DataFrame | pl.LazyFrame,
    windows: pl.DataFrame,
    classing: Classing,
    sources: Sequence[SourceRules],
    calendars: Sequence[ShiftCalendar] = (),
) -> Timeline:
    """`events` and `windows` are the tables raw_events and machine_windows."""
    windows = windows.with_columns(
        coded(windows["machine"]),
        pl.col("source").cast(pl.Enum([source.name for source in sources])),
        pl.col(pl.Datetime).dt.epoch("us"),
    )
    read = _classed_rows(events.lazy(), windows, classing)
    by_source = _by_source(read, windows, sources)
    used = without_repeats(pl.concat([read.clear(), *(closed_rows(*own) for own in by_source)]))
    closing = pl.concat([read.clear(), *(closing_changes(*own) for own in by_source)])

    pieces = bridged(overlay(used.select(_PIECE), "state_class", START, -END, "state"), sources)
    filling = fillers(pieces, _backdrops(windows, classing, sources, read.schema["state"]))
    if calendars:
        off = off_shift(extents(pl.concat([extents(pieces), extents(filling)])), calendars)
        off = off.with_columns(state_class=pl.lit("excluded", CLASS_CODES))
        filling = pl.concat([filling, off], how="diagonal")
    spans = overlay(pl.concat([pieces, filling], how="diagonal"), "state_class")

    return Timeline(
        spans=in_order(spans.drop("source", "doubt")),
        closing_changes=closing.sort("start", "state_class").unique("machine", keep="last"),
        row_counts=_row_counts(read, used),
        doubtful_hours=_doubtful_hours(used, spans, classing, sources),
    )


def _classed_rows(events: pl.LazyFrame, windows: pl.DataFrame, classing: Classing) -> pl.DataFrame:
    """A label in no class stands as a state of its own, of the class unknown."""
    own = events.select("machine", "label", "started_at", "ended_at", "source", "file", "row")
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
