"""How a table is described."""

from collections.abc import Iterable
from functools import cached_property

import polars as pl
import polars.selectors as cs

from fleet_readiness.pipelines.engine.columns import PROBLEM, TEXT, Column
from fleet_readiness.transforms.ordering import ordered


class Table:
    """`order` sorts the rows; without it, the stage that makes them answers for their order.

    A table that is not `published` is private to the stages. One that is `open_ended` has columns
    of the user's after its own. A `coded` one is large, so the store keeps its text as Enums.
    """

    def __init__(
        self,
        name: str,
        description: str,
        *columns: Column,
        order: tuple[str, ...] = (),
        published: bool = True,
        open_ended: bool = False,
        coded: bool = False,
    ) -> None:
        self.name, self.description, self.columns, self.order = name, description, columns, order
        self.published, self.open_ended, self.coded = published, open_ended, coded

    @cached_property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    def empty(self) -> pl.DataFrame:
        return self._no_rows.clone()

    @cached_property
    def _no_rows(self) -> pl.DataFrame:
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
        return column if stays_coded or kind == dtype else column.cast(dtype)


class _Problems(Table):
    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """A stage may leave out the columns of which it knows nothing."""
        return super().conform(pl.concat([self.empty(), frame], how="diagonal_relaxed"))


def problems_of(subject: str) -> Table:
    """A stage's own findings. Every table made here is gathered into `problems`."""
    description = f"The {subject} problems, before they join the others."
    return _Problems(f"{subject}_problems", description, *PROBLEM, published=False)
