"""How a column is described, and the columns that many tables share."""

from dataclasses import dataclass
from functools import partial

import polars as pl

TEXT = pl.String()
COUNT = pl.Int64()
NUMBER = pl.Float64()
FLAG = pl.Boolean()
DAY = pl.Date()
INSTANT = pl.Datetime("us", "UTC")

# Columns whose names begin so are only for the stages, and users never see them.
PRIVATE = "fleet_readiness."


@dataclass(frozen=True)
class Column:
    dtype: pl.DataType
    name: str
    description: str
    unit: str = ""


# Each takes a name and a description.
text, count, number = partial(Column, TEXT), partial(Column, COUNT), partial(Column, NUMBER)
flag, day, instant = partial(Column, FLAG), partial(Column, DAY), partial(Column, INSTANT)
hours, minutes = partial(number, unit="hours"), partial(number, unit="minutes")

MACHINE = text("machine", "The machine's name, trimmed and otherwise as in the log.")
PERIOD = (
    text("period", "The kind of period: day, week, month, quarter, year or all."),
    day("period_start", "The period's first day; for all, that of the fleet's history."),
    day("period_end", "The first day after the period."),
)
KEY = (MACHINE, *PERIOD)
KEY_ORDER = ("machine", "period", "period_start")

STATE = text("state", "The state, spelled as in the settings.")
STATE_CLASS = text("state_class", "The state's class: ready, stopped or failed.")
CAUSES = (
    text("cause", "Why the machine stopped; the state's name if its source has no cause."),
    text("subcause", "The cause in more detail; null if none is given."),
)
SPAN = (instant("started_at", "When it begins."), instant("ended_at", "When it ends."))
FROM_STATE = text("from_state", "The state that is left.")
TO_STATE = text("to_state", "The state that is entered.")

PROBLEM = (
    text("file", "The file concerned, relative to the project; null if none is."),
    count("row", "The row in that file, as an editor numbers it; null if none is."),
    text("kind", "The kind of problem, such as rejected_row or unreadable_file."),
    text("message", "The cause, and what to do about it."),
    text("machine", "The machine concerned; null if there are several, or that is not known."),
    hours("hours", "The time that it touches, where that can be told."),
    text("severity", "error (input was lost), caution (a figure may be far off) or note."),
)
