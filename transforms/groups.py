"""Groups of machines, and how machines add up in them.

A group is an `attribute` with a `value`: a source, or a value of a column of the machine list. The
whole fleet is the group in which both are null.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl
import polars.selectors as cs

from fleet_readiness.transforms.periods import KEY, SHORTEST_FIRST
from fleet_readiness.transforms.spans import from_fixed_point, to_fixed_point

GROUP = ["attribute", "value"]
IS_FLEET = pl.col("attribute").is_null()
MANY_VALUES, FEW_MACHINES = 200, 10
_ROWS_IN_A_BATCH = 250_000
_KIND = pl.col("period")


def machine_attributes(machines: pl.DataFrame, attributes: Sequence[str]) -> pl.DataFrame:
    # Not unpivot or pl.col: users' names may clash with ours, or look like a pattern.
    return pl.concat(
        pl.DataFrame(
            {"machine": machines["machine"], "value": machines.get_column(name).cast(pl.String)}
        ).with_columns(attribute=pl.lit(name))
        for name in attributes
    )


def members(machine_attributes: pl.LazyFrame) -> pl.DataFrame:
    """A row for each machine and each group that it is in.

    An attribute `is_nearly_unique` if it has many values with few machines each, as a serial
    number has. Its sums for every period would be another copy of the machines' own rows.
    """
    rows = machine_attributes.collect()
    fleet = rows.select(pl.col("machine").unique(maintain_order=True))
    values = pl.col("value").n_unique().over("attribute")
    return pl.concat([fleet, rows], how="diagonal").with_columns(
        is_nearly_unique=values > max(MANY_VALUES, fleet.height / FEW_MACHINES)
    )


def longest_kind(kinds: Iterable[str]) -> str:
    return max(set(kinds), key=SHORTEST_FIRST.index, default="all")


def whole_history(rows: pl.LazyFrame, by: Sequence[str], *sums: pl.Expr) -> pl.DataFrame:
    """Rows for the period `all`, also if the project has only shorter periods."""
    kind = longest_kind(rows.select(_KIND.unique()).collect()["period"])
    days = pl.min("period_start"), pl.max("period_end")
    history = rows.filter(period=kind).group_by(by).agg(*days, *sums)
    return history.with_columns(*days, period=pl.lit("all")).collect()


@dataclass(frozen=True)
class RollUp:
    """How the machines of a table by period add up. It is in SQL, so that BI tools can share it.

    Each of the `counts` is the number of machines for which that column is not null. Each of the
    `ratios` divides one of the `sums` by another. Rows that differ in the `keys` stay apart.
    """

    counts: Mapping[str, str]
    sums: Mapping[str, str]
    ratios: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    keys: Sequence[str] = ()

    def of_machines(self, rows: pl.LazyFrame) -> pl.LazyFrame:
        """The figures of each row, as those of a group of one machine."""
        return rows.with_columns(**self._amounts).with_columns(**self._ratios)

    def of_groups(
        self, rows: pl.LazyFrame, history: pl.DataFrame, members: pl.DataFrame
    ) -> pl.DataFrame:
        """Each group's whole history and, unless its attribute is nearly unique, its periods."""
        periods = self.by_period(rows, members.filter(is_nearly_unique=False))
        return pl.concat([*self._summed(history.lazy(), members), periods])

    def by_period(self, rows: pl.LazyFrame, members: pl.DataFrame) -> pl.DataFrame:
        """Without the period `all`. A few periods are added up at a time, to bound the memory."""
        rows, start = rows.filter(_KIND != "all"), pl.col("period_start")
        days = (rows if members.height else rows.clear()).select(start.unique()).collect()
        batches = days.iter_slices(_ROWS_IN_A_BATCH // max(members["machine"].n_unique(), 1) + 1)
        parts = [rows.filter(start.is_in(own.to_series().implode())) for own in batches]
        return pl.concat(s for own in parts or [rows.clear()] for s in self._summed(own, members))

    @property
    def sql(self) -> dict[str, str]:
        """Each measure as an aggregate, over any rows of one kind of period."""
        machines = "COUNT(DISTINCT CASE WHEN {} IS NOT NULL THEN machine END)"
        counts = {name: machines.format(column) for name, column in self.counts.items()}
        sums = {name: f"SUM({amount})" for name, amount in self.sums.items()}
        ratios = {name: f"{sums[a]} / NULLIF({sums[b]}, 0)" for name, (a, b) in self.ratios.items()}
        return counts | sums | ratios

    @property
    def _amounts(self) -> dict[str, pl.Expr]:
        counts = {name: pl.col(column).is_not_null() for name, column in self.counts.items()}
        return counts | {name: pl.sql_expr(sql) for name, sql in self.sums.items()}

    @property
    def _ratios(self) -> dict[str, pl.Expr]:
        return {
            name: pl.when(pl.col(whole) > 0).then(pl.col(part) / pl.col(whole))
            for name, (part, whole) in self.ratios.items()
        }

    def _summed(self, rows: pl.LazyFrame, members: pl.DataFrame) -> Iterator[pl.DataFrame]:
        # As in `steady_sum`, but the slow cast to whole numbers is done once for all attributes.
        whole = to_fixed_point(cs.float() & cs.by_name(*self.sums))
        amounts = rows.select(*KEY, *self.keys, **self._amounts).with_columns(whole)
        amounts = amounts.collect().rechunk().lazy()
        sums = [pl.when(pl.count(name) > 0).then(pl.sum(name)) for name in self._amounts]
        for own in members.partition_by("attribute") or [members]:
            grouped = amounts.join(own.lazy(), on="machine").group_by(*GROUP, *KEY[1:], *self.keys)
            totals = grouped.agg(sums).with_columns(from_fixed_point(pl.col(pl.Int128)))
            yield totals.with_columns(**self._ratios).collect(engine="in-memory")
