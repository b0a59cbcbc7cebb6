"""`[costs]`: what an hour of each machine's downtime costs."""

from collections.abc import Iterator
from typing import Annotated

import polars as pl
from pydantic import Field

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.ingest.tables import MACHINES
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Section, suggestion
from fleet_readiness.pipelines.settings.sources import Name
from fleet_readiness.transforms.parsing.money import parse_money
from fleet_readiness.transforms.problems.findings import problem_rows, some_of
from fleet_readiness.transforms.problems.kinds import Kind, Problem
from fleet_readiness.transforms.states import folded


class Costs(Section):
    """`downtime_per_hour` is a number, or the name of a column of the register."""

    downtime_per_hour: Annotated[float, Field(ge=0, le=1e12, strict=True)] | Name | None = None

    @property
    def enabled(self) -> bool:
        return self.downtime_per_hour is not None


class CostSettings(Settings):
    costs: Costs = Costs()


DOWNTIME_RATES = Table(
    "downtime_rates",
    "One row for each machine whose downtime has a price.",
    col.MACHINE,
    col.number("cost_per_hour", "The cost of an hour in which it is not ready."),
    order=("machine",),
    published=False,
)

COST_PROBLEMS = problems_of("cost")


@stage(DOWNTIME_RATES, COST_PROBLEMS, per="fleet", switch="costs")
def downtime_rates(machines: pl.LazyFrame, *, costs: Costs) -> tuple[pl.DataFrame, pl.DataFrame]:
    fleet, rate = machines.collect(), costs.downtime_per_hour
    if not isinstance(rate, str):
        return fleet.select("machine", cost_per_hour=pl.lit(rate)), COST_PROBLEMS.empty()

    attributes = {folded(name): name for name in fleet.columns[len(MACHINES.columns) :]}
    if folded(rate) not in attributes:
        raise SettingsError(
            f"costs.downtime_per_hour: the register has no column {rate!r}. Give a number without "
            f"quotes, or one of its columns. {suggestion(rate, attributes.values())}"
        )
    cells = fleet["machine"].to_frame().with_columns(text=fleet[attributes[folded(rate)]])
    money = cells.hstack(parse_money(cells.with_columns(file=0, typed=False), None))
    rates = money.select("machine", cost_per_hour="amount").drop_nulls()
    return rates, problem_rows(_findings(money, rate))


def _findings(money: pl.DataFrame, column: str) -> Iterator[Problem]:
    if (unpriced := money.filter(pl.col("amount").is_null())).height:
        text = unpriced["text"].drop_nulls().first()
        unread = f" {text!r} is no amount, or may be a decimal or thousands." if text else ""
        names = some_of(unpriced["machine"])
        yield Kind.UNPRICED_DOWNTIME.problem(column=column, names=names, unread=unread)
    if len(currencies := money["currency"].drop_nulls().unique().sort()) > 1:
        yield Problem(
            Kind.MIXED_CURRENCIES,
            f"The register's {column!r} is in {some_of(currencies)}, which are added up as if they "
            "were one currency. Convert them.",
        )
