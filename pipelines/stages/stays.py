"""Stages from raw_events to stays."""

import polars as pl

from fleet_readiness.pipelines.settings.fits import ModelChecks
from fleet_readiness.pipelines.stages.stage import stage
from fleet_readiness.pipelines.tables.fits import STATE_TRIPLES
from fleet_readiness.pipelines.tables.logs import ROW_COUNTS
from fleet_readiness.pipelines.tables.stays import (
    DOUBTFUL_HOURS,
    LAST_STAYS,
    SOJOURNS,
    STATE_SEQUENCES,
    STAY_PIECES,
)
from fleet_readiness.transforms import model_checks as _model_checks
from fleet_readiness.transforms import sojourns as _sojourns
from fleet_readiness.transforms import stays as _stays
from fleet_readiness.transforms.states import Classing
from fleet_readiness.transforms.timeline.build import build_timeline
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar
from fleet_readiness.transforms.timeline.rows import SourceRules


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
    pieces = _stays.stay_pieces(timeline.spans)
    sequences = _stays.state_sequences(pieces)
    last = _stays.last_stays(pieces, timeline.closing_changes)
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
        _sojourns.sojourns(state_sequences, periods, timezone),
        _model_checks.state_triples(checked, periods, timezone),
    )
