"""The periods and groups that a review may be of, and the tables' rows under them."""

from dataclasses import dataclass

import polars as pl

from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.groups import GROUP, RollUp, longest_kind, members
from fleet_readiness.transforms.periods import SHORTEST_FIRST
from fleet_readiness.transforms.report.fleet import logged_days

WHOLE_FLEET = ""
MOST_PERIODS_OF_A_KIND = 400
MOST_MACHINE_PERIODS = 150_000
MOST_GROUP_PERIODS = 20_000

_KIND, _START, _END = pl.col("period"), pl.col("period_start"), pl.col("period_end")
_PERIOD = ["period", "period_start"]
_KEYS = {"day": "%F", "week": "%G-W%V", "month": "%Y-%m", "quarter": "%Y-Q%q", "year": "%Y"}
# A review opens on the first of these kinds that has a whole period.
_OPENING_KINDS = ("month", "week", "quarter", "year", "day")


def all_periods(readiness: pl.LazyFrame, project: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """Each with its `key`, as 2025-03, and whether it `is_whole`. One is the whole history."""
    periods = readiness.select(_KIND, _START, _END).filter(_KIND != "all").unique().collect()
    first, last = project.select(pl.col("window_start", "window_end").dt.epoch("us")).row(0)
    if first is None or readiness.head(1).collect().is_empty():
        return periods.with_columns(key=_KIND, is_whole=False, opens=0, closes=0).clear()
    whole = readiness.select(period=pl.lit("all"), period_start=_START.min(), period_end=_END.max())
    periods = pl.concat([whole.collect(), periods.sort(_KIND, _START)])
    opens, closes = (
        pl.Series([clock.opening(day) for day in periods[name]]) for name in periods.columns[1:]
    )
    key = pl.coalesce(pl.when(period=kind).then(_START.dt.strftime(f)) for kind, f in _KEYS.items())
    return periods.with_columns(
        key=key.fill_null("all"),
        is_whole=(opens >= first) & (closes <= last),
        opens=opens,
        closes=closes,
    )


def with_logged_days(periods: pl.DataFrame, project: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """With the `first_day` and the `last_day` of each that lie in the logs' window."""
    return periods.join(project["window_start", "window_end"], how="cross").pipe(logged_days, clock)


def last_whole_period(periods: pl.DataFrame) -> str:
    wholes = (periods.filter("is_whole", period=kind)["key"] for kind in _OPENING_KINDS)
    return next((keys[-1] for keys in wholes if len(keys)), "all")


def all_groups(machine_attributes: pl.LazyFrame) -> pl.DataFrame:
    """Each machine under each `group` that it is in, as site=North, and under the whole fleet."""
    name = pl.col("attribute") + "=" + pl.col("value").fill_null("")
    return members(machine_attributes).with_columns(group=name.fill_null(WHOLE_FLEET))


@dataclass(frozen=True)
class Scopes:
    """`periods` and `groups` as above. `kinds` are those that the tables have."""

    periods: pl.DataFrame
    groups: pl.DataFrame
    kinds: tuple[str, ...]

    def that_fit(self, period: str, group: str) -> "Scopes":
        """The latest periods and the plainest attributes, as far as a page has room, and these."""
        machines = self.groups["machine"].n_unique()
        age = pl.int_range(pl.len()).reverse().over("period")
        length = _KIND.replace_strict({kind: n for n, kind in enumerate(SHORTEST_FIRST)})
        turn = pl.arg_sort_by(age, -length).arg_sort()
        fits = (age < MOST_PERIODS_OF_A_KIND) & (turn < MOST_MACHINE_PERIODS // max(machines, 1))
        periods = self.periods.filter(fits | pl.col("key").is_in([period, "all"]))

        by_attribute = self.groups.drop_nulls("attribute").group_by("attribute")
        sizes = by_attribute.agg(
            values=pl.col("group").n_unique(), is_wanted=(pl.col("group") == group).any()
        )
        values = pl.col("values")
        room = values.cum_sum() * periods.height <= MOST_GROUP_PERIODS
        chosen = sizes.sort("values", "attribute").filter(
            ((values > 1) & room) | pl.col("is_wanted")
        )
        groups = self.groups.filter(
            pl.col("attribute").is_in(chosen["attribute"].implode()).fill_null(True)
        )
        return Scopes(periods, groups, self.kinds)

    def by_period(self, table: pl.LazyFrame, history: str | None = None) -> pl.LazyFrame:
        """Its rows under the `key` of each of our periods. Those of the kind `history`, by default
        the project's longest, make up the whole history.
        """
        keys = self.periods.lazy().filter(_KIND != "all").select(_KIND, _START, "key")
        whole = table.filter(period=history or longest_kind(self.kinds))
        return pl.concat([whole.with_columns(key=pl.lit("all")), table.join(keys, on=_PERIOD)])

    def by_group(self, table: pl.LazyFrame) -> pl.LazyFrame:
        """The same, and under each `group` of its machine."""
        return self.by_period(table).join(
            self.groups.lazy().select("machine", "group"), on="machine"
        )

    def of_groups(self, table: pl.LazyFrame, roll_up: RollUp, rows: pl.LazyFrame) -> pl.LazyFrame:
        """A published table of groups, under `key` and `group`. It leaves out the periods of nearly
        unique attributes, so those are made from the machines' `rows` by its own `roll_up`.
        """
        rows = rows.join(self.periods.lazy(), on=_PERIOD, how="semi")
        left_out = roll_up.by_period(rows, self.groups.filter("is_nearly_unique"))
        both = pl.concat([table, left_out.lazy()], how="diagonal_relaxed")
        names = self.groups.lazy().select(*GROUP, "group").unique()
        return self.by_period(both, "all").join(names, on=GROUP, nulls_equal=True)
