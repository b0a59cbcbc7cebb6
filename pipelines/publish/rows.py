"""A table's rows as users get them."""

from collections.abc import Callable
from functools import cached_property

import polars as pl

from fleet_readiness.pipelines.analyses.readiness import BLANK_PERIODS, READINESS
from fleet_readiness.pipelines.engine.columns import KEY
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.transforms.periods import fleets_days, with_fleets_days


class PublicRows:
    """Machines are worked on apart, so each has days of its own for the period `all`. Here they get
    the fleet's, so that tables join on a period's key.
    """

    def __init__(self, scan: Callable[[Table], pl.LazyFrame]) -> None:
        self._scan = scan

    @cached_property
    def days(self) -> tuple:
        return fleets_days(self._scan(READINESS), self._scan(BLANK_PERIODS))

    def of(self, table: Table) -> pl.LazyFrame:
        rows = self._scan(table)
        return with_fleets_days(rows, self.days) if is_dated(table) else rows


def is_dated(table: Table) -> bool:
    """Whether it is one by period, of machines that have logs."""
    return (
        table.published and table.columns[: len(KEY)] == KEY and table.name != "count_availability"
    )
