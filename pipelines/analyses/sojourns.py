"""How long the stays last, by period and transition."""

import polars as pl

from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import (
    COUNT,
    FROM_STATE,
    KEY_COLUMNS,
    KEY_ORDER,
    NUMBER,
    TO_STATE,
    Column,
    Table,
)
from fleet_readiness.transforms import sojourns as lengths

SOJOURNS = Table(
    "sojourns",
    "The whole lengths of the stays that ended in each period, by transition. Censored stays "
    "have no to_state, and stand in the period in which they were last seen.",
    (
        *KEY_COLUMNS,
        FROM_STATE,
        TO_STATE,
        Column("minutes", pl.List(NUMBER), "The lengths, shortest first.", "minutes"),
    ),
    order=("machine", "period", "period_start", "from_state", "to_state"),
    published=False,
)


CONDITIONAL_SOJOURNS = Table(
    "conditional_sojourns",
    "The whole lengths of the stays that ended in each transition of the period.",
    (
        *KEY_COLUMNS,
        FROM_STATE,
        TO_STATE,
        Column("stays", COUNT, "The number of finished stays."),
        Column("mean_minutes", NUMBER, "Their mean length.", "minutes"),
        Column("sd_minutes", NUMBER, "Their standard deviation, with n − 1.", "minutes"),
        Column("median_minutes", NUMBER, "Their median.", "minutes"),
        Column("min_minutes", NUMBER, "The shortest.", "minutes"),
        Column("max_minutes", NUMBER, "The longest.", "minutes"),
        Column("skewness", NUMBER, "m₃ / m₂^1.5; null if all lengths are equal."),
        Column("kurtosis", NUMBER, "m₄ / m₂², 3 for a normal law; null if all are equal."),
    ),
    order=(*KEY_ORDER, "from_state", "to_state"),
)


@stage(SOJOURNS)
def sojourns(
    state_sequences: pl.DataFrame, *, periods: tuple[str, ...], timezone: str
) -> pl.DataFrame:
    return lengths.sojourns(state_sequences, periods, timezone)


@stage(CONDITIONAL_SOJOURNS)
def conditional_sojourns(sojourns: pl.DataFrame) -> pl.DataFrame:
    return lengths.conditional_sojourns(sojourns)
