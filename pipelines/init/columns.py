"""What the values of a column show: times, lengths, numbers or labels."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from fleet_readiness.pipelines.init.labels import class_of
from fleet_readiness.pipelines.init.words import rank, suggests
from fleet_readiness.transforms.parsing.durations import parse_durations
from fleet_readiness.transforms.parsing.spellings import DAY, parse_times, tidy

MOST = 0.8
MOST_LABELS = 200
_FIRST_VALUES = 200


@dataclass(eq=False)
class LogColumn:
    """`field` is how a source names it, which for several `parts` joined is more than a name."""

    name: str
    cells: pl.Series
    field: object
    parts: tuple[str, ...]

    @cached_property
    def text(self) -> pl.Series:
        return tidy(self.cells)

    @cached_property
    def filled(self) -> float:
        return self.text.count() / max(self.text.len(), 1)

    @cached_property
    def counts(self) -> dict[str, int]:
        """By value, the commonest first."""
        counts = self.cells.drop_nulls().alias("value").value_counts()
        return dict(counts.sort("count", "value", descending=[True, False]).iter_rows())

    @cached_property
    def times(self) -> pl.DataFrame | None:
        """None unless most values are times. Plain numbers must be large, or named as times."""
        first = self.text.drop_nulls().head(_FIRST_VALUES)
        if _times(first) is None:
            return None
        is_named = suggests("start", self.name) or suggests("end", self.name)
        if first.str.contains(r"^\d+([.,]\d+)?$").sum() > first.len() / 2:
            is_epoch = first.str.contains(r"^1\d{9}(\d{3})*([.,]\d+)?$").all()
            is_other = suggests("duration", self.name) or suggests("machine", self.name)
            if is_other or not (is_named or is_epoch):
                return None
        return _times(self.text)

    @property
    def wall(self) -> pl.Series:
        if self.times is None:
            return self.text.clear(self.text.len()).cast(pl.Int64)
        return self.times["wall"]

    @cached_property
    def is_of_day(self) -> bool:
        return self.times is not None and self.times["of_day"].sum() > self.wall.count() / 2

    @cached_property
    def is_date(self) -> bool:
        return self.times is not None and not self.is_of_day and (self.wall % DAY).max() == 0

    @cached_property
    def lengths(self) -> pl.DataFrame | None:
        """Each value's plain `number`, or else its `microseconds`. None unless most are either."""
        first = self.text.drop_nulls().head(_FIRST_VALUES)
        return None if _lengths(first) is None else _lengths(self.text)

    @cached_property
    def is_numeric(self) -> bool:
        return self.lengths is not None and self.lengths["number"].count() > self.text.count() / 2

    @cached_property
    def is_measure(self) -> bool:
        """Numbers with fractions name nothing."""
        return self.lengths is not None and bool((self.lengths["number"] % 1 != 0).any())

    @cached_property
    def is_prose(self) -> bool:
        words = self.cells.drop_nulls().str.count_matches(r"\S+")
        return len(self.counts) > self.cells.count() / 3 and words.sum() > 2.5 * words.len()

    @cached_property
    def is_naming(self) -> bool:
        """Whether it could name machines, states or causes."""
        return bool(self.counts) and self.times is None and not self.is_measure

    @cached_property
    def classes(self) -> dict[str, str | None]:
        labels = list(self.counts)[:MOST_LABELS]
        return {label: class_of(label, labels) for label in labels}

    def share(self, test: Callable[[str], object]) -> float:
        """Of the filled cells, those whose label passes."""
        passing = sum(self.counts[label] for label in self.classes if test(label))
        return passing / max(self.cells.count(), 1)

    def share_in(self, *classes: str) -> float:
        return self.share(lambda label: self.classes[label] in classes)

    def share_like(self, pattern: str) -> float:
        return self.share(lambda label: re.fullmatch(pattern, label))


def named_for(role: str, columns: Iterable[LogColumn]) -> list[LogColumn]:
    """Those whose names suggest the role, the surest first."""
    named = (column for column in columns if suggests(role, column.name))
    return sorted(named, key=lambda column: rank(role, column.name) or 0)


def surest(role: str, columns: Iterable[LogColumn]) -> list[LogColumn]:
    """Those that tie for the first place."""
    named = named_for(role, columns)
    return [c for c in named if rank(role, c.name) == rank(role, named[0].name)]


def _times(texts: pl.Series) -> pl.DataFrame | None:
    found = parse_times(texts, "UTC")
    walls = found["swapped" if found["swapped"].count() > found["wall"].count() else "wall"]
    return found.with_columns(wall=walls) if walls.count() > MOST * texts.count() else None


def _lengths(texts: pl.Series) -> pl.DataFrame | None:
    rows = texts.to_frame("text").with_columns(file=0, typed=False, point_is_usual=True)
    found = parse_durations(rows, None, None)
    read = found["number"].count() + found["microseconds"].count() + found["doubtful"].sum()
    return found if read > MOST * texts.count() else None
