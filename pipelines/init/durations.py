"""Guess which column holds the duration, and in which unit."""

import polars as pl

from fleet_readiness.pipelines.init.columns import LogColumn, surest
from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.init.words import rank, suggests, unit_in
from fleet_readiness.pipelines.queries import identifier
from fleet_readiness.transforms.parsing.durations import UNITS, unit_named_in
from fleet_readiness.transforms.parsing.spellings import DAY


def propose_duration(proposal: Proposal) -> None:
    """The time to each row's end, or to the machine's next row, may tell column and unit."""
    lengths = [column for column in proposal.unused if column.lengths is not None]
    named = surest("duration", (c for c in lengths if c.filled > 0.3 and is_duration_name(c.name)))
    spans, end = _spans(proposal), proposal.roles.get("end")
    for column in [*named, *lengths]:
        if unit := _unit_that_fits(column, spans):
            proposal.take("duration", column, "" if column in named else "it matches the times")
            if column.is_numeric:
                proposal.keys["duration_unit"] = unit
            return
    # Beside an end, a duration that does not match is of use only where that is a bare date.
    if named and not (end and not (end.is_date and unit_of(named[0]) in UNITS)):
        proposal.choose("duration", named, "How long does a row last?")
        propose_unit(proposal, named[0])


def is_duration_name(name: str) -> bool:
    is_other = any(suggests(role, name) for role in ("no_duration", "bookkeeping", "cost"))
    return (suggests("duration", name) or unit_named_in(name) is not None) and not is_other


def unit_of(column: LogColumn) -> str | None:
    return unit_named_in(column.name) or unit_in(column.name)


def propose_unit(proposal: Proposal, column: LogColumn) -> None:
    if not column.is_numeric:
        return
    unit = unit_of(column)
    if unit == "days" and "unpivot" not in proposal.keys:
        proposal.keys["duration"] = {
            "sql": f"replace({identifier(column.name)}, ',', '.')::DOUBLE * 24"
        }
        proposal.keys["duration_unit"] = "hours"
    elif unit in UNITS:
        proposal.keys["duration_unit"] = unit
    else:
        units = (
            ("hours", "minutes", "seconds")
            if column.is_measure
            else ("minutes", "hours", "seconds")
        )
        proposal.ask("duration_unit", f"In which unit is {column.name!r}?", {u: u for u in units})


def _spans(proposal: Proposal) -> pl.Series:
    if not (start := proposal.roles.get("start")):
        return pl.Series([None] * proposal.group.cells.height, dtype=pl.Int64)
    if end := proposal.roles.get("end"):
        spans = end.wall - start.wall
    else:
        machine = proposal.roles["machine"].cells if "machine" in proposal.roles else pl.lit("")
        rows = start.wall.to_frame("start").with_columns(machine=machine)
        spans = rows.select(-pl.col("start").diff(-1).over("machine")).to_series()
    return spans % DAY if start.is_of_day or (end and end.is_of_day) else spans


def _unit_that_fits(column: LogColumn, spans: pl.Series) -> str | None:
    if column.lengths is None or (len(column.counts) < 2 and rank("duration", column.name) is None):
        return None
    for unit, size in UNITS.items():
        length = (column.lengths["number"] * size).fill_null(column.lengths["microseconds"])
        is_close = ((length - spans).abs() <= 0.02 * spans).filter(spans > 0)
        if is_close.sum() > (0.5 if is_duration_name(column.name) else 0.95) * is_close.len():
            return unit
    return None
