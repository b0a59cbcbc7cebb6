"""Rows that can be read, yet do not say what their source's shape leads one to expect."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.transforms.spans import LENGTH, START, continues, overlaps
from fleet_readiness.transforms.states import IS_STOP
from fleet_readiness.transforms.timeline.source_rules import SourceRules


def odd_rows(
    rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame
) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each kind of problem, with its rows within the window."""
    opens, closes = windows.select("window_start", "window_end").row(0)
    is_within = START.is_between(opens, closes)
    if not (rules.instants or rules.unpivots):
        empty = rows.filter(LENGTH == 0, state_class="failed", is_untimed=False)
        yield "no_length", empty.filter(is_within)
    if rules.has_track and rules.logs_changes and rules.assumes_state:
        line = ("machine", "track")
        changes = rows.filter(closes >= START).sort(*line, "start", "file", "row")
        changes = changes.unique([*line, "start", "state"], keep="first", maintain_order=True)
        was_raised = continues(*line) & IS_STOP.shift(fill_value=False)
        unraised = changes.filter(~was_raised, is_within, state_class="ready")
        yield "never_raised", unraised.with_columns(end=START)
        first_raised = pl.when(IS_STOP & ~was_raised).then(START).forward_fill()
        changes = changes.with_columns(start=first_raised.clip(opens), end=pl.lit(closes, pl.Int64))
        yield "never_cleared", changes.filter(IS_STOP, ~continues(*line, by=-1))


def overruled(rows: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    """The stopped rows that lose time to another source's failed ones, with that time."""
    stopped = rows.filter(state_class="stopped")
    failed = spans.filter(pl.col("is_gap").is_null(), state_class="failed")
    if rows["source"].n_unique() < 2:
        stopped, failed = stopped.clear(), failed.clear()
    both = overlaps(
        failed.select("machine", "start", "end", winner="source"),
        stopped["machine", "start", "end", "source", "file", "row"],
    )
    lost = both.filter(pl.col("winner") != pl.col("source"))
    return lost.group_by("machine", "file", "row").agg(microseconds=LENGTH.sum())
