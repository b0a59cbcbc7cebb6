"""What shorter or rarer stops would gain. `[forecasts]` switches it."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.transforms.forecasts.levers import levers as lever_table
from fleet_readiness.transforms.periods import KEY

LEVERS = Table(
    "levers",
    "For each machine and period, the gain from making each not-ready state 10% shorter, and "
    "each transition into one 10% rarer.",
    *col.KEY,
    col.text("lever", "shorter (the stays in from_state) or rarer (the transition)."),
    col.text("from_state", "The state that is made shorter, or that is left."),
    col.text("to_state", "The not-ready state that is entered; null for shorter."),
    col.number("readiness_gain", "The rise in readiness; negative if it would fall."),
    col.hours("hours_gained", "That rise times the period's counted hours."),
    col.text(
        "basis",
        "As in readiness. If observed, the gain is over the observed readiness, with the "
        "period's loose ends joined; for rarer it is null if its states still fall apart.",
    ),
)


@stage(LEVERS, switch="forecasts")
def levers(period_totals: pl.DataFrame, readiness: pl.DataFrame) -> pl.DataFrame:
    unordered = period_totals.filter("is_unordered")
    return lever_table(
        *(
            own.join(unordered, on=KEY, how="anti", maintain_order="left")
            for own in (period_totals, readiness)
        )
    )
