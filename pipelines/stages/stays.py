"""Stages from raw_events to stays."""

import polars as pl

import transforms.model_checks
import transforms.sojourns
import transforms.stays
from pipelines.settings.fits import ModelChecks
from pipelines.stages.stage import stage
from pipelines.tables.fits import STATE_TRIPLES
from pipelines.tables.logs import ROW_COUNTS
from pipelines.tables.stays import (
    DOUBTFUL_HOURS,
    LAST_STAYS,
    SOJOURNS,
    STATE_SEQUENCES,
    STAY_PIECES,
)
from transforms.states import Classing
from transforms.timeline.build import build_timeline
from transforms.timeline.calendars import ShiftCalendar
from transforms.timeline.rows import SourceRules


@stage(STAY_PIECES, STATE_SEQUENCES, LAST_STAYS, ROW_COUNTS, DOUBTFUL_HOURS)
def stays(
    raw_events: pl.LazyFrame,
    machine_windows: pl.DataFrame,
    *,
    classing: Classing,
    source_rules: tuple[SourceRules, ...],
    shift_calendars: tuple[ShiftCalendar, ...],
) -> tuple[pl.DataFrame, ...]:
    timeline = build_timeline(raw_events, machine_windows, classing, source_rules, shift_calendars)
    pieces = transforms.stays.stay_pieces(timeline.spans)
    sequences = transforms.stays.state_sequences(pieces)
    last = transforms.stays.last_stays(pieces, timeline.closing_changes)
    return pieces, sequences, last, timeline.row_counts, timeline.doubtful_hours


@stage(SOJOURNS, STATE_TRIPLES, per="tail")
def sojourns(
    state_sequences: pl.DataFrame,
    *,
    periods: tuple[str, ...],
    timezone: str,
    model_checks: ModelChecks,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One stage makes both, so that the stays are read once."""
    checked = state_sequences if model_checks.enabled else state_sequences.clear()
    return (
        transforms.sojourns.sojourns(state_sequences, periods, timezone),
        transforms.model_checks.state_triples(checked, periods, timezone),
    )
