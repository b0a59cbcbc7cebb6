"""How a table is described, and the columns that many tables share."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl
import polars.selectors as cs

from fleet_readiness.transforms.ordering import ordered

TEXT = pl.String()
COUNT = pl.Int64()
NUMBER = pl.Float64()
FLAG = pl.Boolean()
DAY = pl.Date()
INSTANT = pl.Datetime("us", "UTC")


@dataclass(frozen=True)
class Column:
    name: str
    dtype: pl.DataType
    description: str
    unit: str = ""


@dataclass(frozen=True)
class Table:
    """`order` sorts the rows; without it, the stage that makes them answers for their order.

    A table that is not `published` is an asset only. One that is `open_ended` has columns of
    the user's after its own. A `coded` one is large, so the store keeps their text as Enums.
    """

    name: str
    description: str
    columns: tuple[Column, ...]
    order: tuple[str, ...] = ()
    published: bool = True
    open_ended: bool = False
    coded: bool = False

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def free_names(self, wanted: Iterable[str]) -> list[str]:
        """Names for the user's columns: one that is taken, in any case, gains an underscore."""
        taken = {name.casefold() for name in self.schema}
        names = []
        for name in wanted:
            while name.casefold() in taken:
                name += "_"
            taken.add(name.casefold())
            names.append(name)
        return names

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame with this table's columns, types and order, and null for NaN."""
        schema = self.schema
        own = [self._typed(frame[name], dtype) for name, dtype in schema.items()]
        more = [frame[name] for name in frame.columns if self.open_ended and name not in schema]
        frame = ordered(pl.DataFrame([*own, *more]).fill_nan(None), self.order)
        return frame if self.coded else frame.cast({cs.enum(): TEXT})

    def _typed(self, column: pl.Series, dtype: pl.DataType) -> pl.Series:
        """Codes sort more quickly than text, so they stay for now if they sort alike."""
        kind = column.dtype
        stays_coded = isinstance(kind, pl.Enum) and (self.coded or kind.categories.is_sorted())
        return column if stays_coded else column.cast(dtype)


MACHINE = Column("machine", TEXT, "The machine's name, trimmed and otherwise as in the log.")
PERIOD_COLUMNS = (
    Column("period", TEXT, "The kind of period: day, week, month, quarter, year or all."),
    Column("period_start", DAY, "The period's first day; for all, that of the history."),
    Column("period_end", DAY, "The first day after the period."),
)
KEY_COLUMNS = (MACHINE, *PERIOD_COLUMNS)
KEY_ORDER = ("machine", "period", "period_start")

STATE = Column("state", TEXT, "The state, spelled as in the settings.")
STATE_CLASS = Column("state_class", TEXT, "The state's class: ready, stopped or failed.")
FROM_STATE = Column("from_state", TEXT, "The state that is left.")
TO_STATE = Column("to_state", TEXT, "The state that is entered.")

PROBLEM_COLUMNS = (
    Column("file", TEXT, "The file concerned, relative to the project; null if none is."),
    Column("row", COUNT, "The row in that file, as an editor numbers it; null if none is."),
    Column("kind", TEXT, "The kind of problem, such as rejected_row or unreadable_file."),
    Column("message", TEXT, "The cause, and what to do about it."),
)


def problems_of(subject: str) -> Table:
    """A stage's own findings. Every table made here is gathered into `problems`."""
    description = f"The {subject} problems, before they join the others."
    return Table(f"{subject}_problems", description, PROBLEM_COLUMNS, published=False)
