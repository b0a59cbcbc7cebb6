"""How long the stays last, by period and transition."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.transforms import sojourns as lengths
from fleet_readiness.transforms.clock import Clock

SOJOURNS = Table(
    "sojourns",
    "The whole lengths of the stays that ended in each period, by transition. Censored stays "
    "have no to_state, and stand in the period in which they were last seen.",
    *col.KEY,
    col.FROM_STATE,
    col.TO_STATE,
    col.Column(pl.List(col.NUMBER), "minutes", "The lengths, shortest first.", "minutes"),
    order=(*col.KEY_ORDER, "from_state", "to_state"),
    published=False,
)


CONDITIONAL_SOJOURNS = Table(
    "conditional_sojourns",
    "The whole lengths of the stays that ended in each transition of the period.",
    *col.KEY,
    col.FROM_STATE,
    col.TO_STATE,
    col.count("stays", "The number of finished stays."),
    col.minutes("mean_minutes", "Their mean length."),
    col.minutes("sd_minutes", "Their standard deviation, with n − 1."),
    col.minutes("median_minutes", "Their median."),
    col.minutes("min_minutes", "The shortest."),
    col.minutes("max_minutes", "The longest."),
    col.number("skewness", "m₃ / m₂^1.5; null if all lengths are equal."),
    col.number("kurtosis", "m₄ / m₂², 3 for a normal law; null if all are equal."),
    order=(*col.KEY_ORDER, "from_state", "to_state"),
)


@stage(SOJOURNS)
def sojourns(
    state_sequences: pl.DataFrame, *, periods: tuple[str, ...], clock: Clock
) -> pl.DataFrame:
    return lengths.sojourns(state_sequences, periods, clock)


@stage(CONDITIONAL_SOJOURNS)
def conditional_sojourns(sojourns: pl.DataFrame) -> pl.DataFrame:
    return lengths.conditional_sojourns(sojourns)
