"""The semi-Markov model of each machine and period, and its readiness."""

import polars as pl

from fleet_readiness.pipelines.engine.stage import check, stage
from fleet_readiness.pipelines.engine.table import (
    COUNT,
    FROM_STATE,
    KEY_COLUMNS,
    KEY_ORDER,
    NUMBER,
    STATE,
    STATE_CLASS,
    TEXT,
    TO_STATE,
    Column,
    Table,
)
from fleet_readiness.transforms import totals
from fleet_readiness.transforms.periods import KEY
from fleet_readiness.transforms.readiness import solve_periods
from fleet_readiness.transforms.spans import differs

UNKNOWN_HOURS = Column("unknown_hours", NUMBER, "The time of which nothing is known.", "hours")

PERIOD_TOTALS = Table(
    "period_totals",
    "Sums over the stays of each period, by state and by the state that they move to in it. "
    "Unknown time has a row with no state.",
    (
        *KEY_COLUMNS,
        STATE,
        STATE_CLASS,
        Column("to_state", TEXT, "The state entered in the period; null if there is none."),
        Column("stays", COUNT, "Stays with time or a transition in the period."),
        Column("microseconds", COUNT, "Their time in the period.", "microseconds"),
        Column("squared_hours", NUMBER, "The sum of the squares of those times.", "hours²"),
        Column("failures", COUNT, "Those that began as a failure in the period."),
        Column("down_spells", COUNT, "Those that open a spell of not being ready in the period."),
    ),
    order=(*KEY_ORDER, "state", "to_state"),
    published=False,
)

BLANK_PERIODS = Table(
    "blank_periods",
    "One row for each machine and period with unknown time and none counted, and so no readiness.",
    (*KEY_COLUMNS, UNKNOWN_HOURS),
    order=KEY_ORDER,
)

TRANSITION_COUNTS = Table(
    "transition_counts",
    "One row for each machine, period and transition that was seen.",
    (
        *KEY_COLUMNS,
        FROM_STATE,
        TO_STATE,
        Column("transitions", COUNT, "How often the new stay began in the period."),
        Column("probability", NUMBER, "Their share of all transitions out of from_state."),
        Column("rate_per_hour", NUMBER, "Transitions per hour spent in from_state.", "1/hour"),
    ),
    order=(*KEY_ORDER, "from_state", "to_state"),
)

STATE_PROBABILITIES = Table(
    "state_probabilities",
    "One row for each machine, period and state with time in it.",
    (
        *KEY_COLUMNS,
        STATE,
        STATE_CLASS,
        Column("hours", NUMBER, "The time in the state.", "hours"),
        Column("mean_minutes", NUMBER, "That time per transition out of the state.", "minutes"),
        Column("stationary_probability", NUMBER, "The state's long-run share of the stays."),
        Column("limit_probability", NUMBER, "Its long-run share of the time, on the basis used."),
        Column("observed_share", NUMBER, "Its share of the counted hours."),
    ),
    order=(*KEY_ORDER, "state"),
)

READINESS = Table(
    "readiness",
    "One row for each machine and period with counted time.",
    (
        *KEY_COLUMNS,
        Column("readiness", NUMBER, "The sum of the ready states' limit probabilities."),
        Column("readiness_low", NUMBER, "The lower end of its 95% interval."),
        Column("readiness_high", NUMBER, "The upper end of its 95% interval."),
        Column("observed_readiness", NUMBER, "Ready hours / counted hours."),
        Column("basis", TEXT, "model, or observed where the model has no sound limit."),
        Column("counted_hours", NUMBER, "Ready, stopped and failed time.", "hours"),
        Column("coverage", NUMBER, "Counted / (counted + unknown) hours."),
        Column("transitions", COUNT, "The changes of state that were seen."),
        Column("failures", COUNT, "Failed stays whose previous counted stay is not failed."),
        Column("mtbf_hours", NUMBER, "Ready hours / failures; null without one.", "hours"),
        Column("mttr_hours", NUMBER, "Failed hours / failures; null without one.", "hours"),
        Column("ready_hours", NUMBER, "The time in ready states.", "hours"),
        Column("failed_hours", NUMBER, "The time in failed states.", "hours"),
        UNKNOWN_HOURS,
    ),
    order=KEY_ORDER,
)


@stage(PERIOD_TOTALS, BLANK_PERIODS)
def period_totals(
    stay_pieces: pl.DataFrame, *, periods: tuple[str, ...], timezone: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    sums = totals.period_totals(stay_pieces, periods, timezone)
    return sums, totals.blank_periods(stay_pieces, sums, periods, timezone)


@stage(TRANSITION_COUNTS)
def transition_counts(period_totals: pl.DataFrame) -> pl.DataFrame:
    return totals.transition_counts(period_totals)


@stage(READINESS, STATE_PROBABILITIES)
def readiness(period_totals: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    state_probabilities, readiness = solve_periods(period_totals)
    return readiness, state_probabilities


@check("state_probabilities")
def probabilities_sum_to_one(
    state_probabilities: pl.DataFrame, transition_counts: pl.DataFrame
) -> pl.DataFrame:
    """Limits, observed shares, stationary and transition probabilities each sum to one."""

    def astray(frame: pl.DataFrame, column: str, *by: str) -> pl.DataFrame:
        sums = frame.group_by(*KEY, *by).agg(pl.col(column).sum(), least=pl.col(column).min())
        wrong = differs(pl.col(column), 1) | (pl.col("least") < 0)
        return sums.filter(wrong).select(offender="machine")

    return pl.concat(
        [
            astray(state_probabilities, "limit_probability"),
            astray(state_probabilities, "observed_share"),
            astray(
                state_probabilities.drop_nulls("stationary_probability"), "stationary_probability"
            ),
            astray(transition_counts, "probability", "from_state"),
        ]
    )


@check("readiness")
def hours_add_up(
    readiness: pl.DataFrame, state_sequences: pl.LazyFrame, *, periods: tuple[str, ...]
) -> pl.DataFrame:
    """The periods of each kind share out a machine's hours, transitions and failures exactly."""
    by_machine = state_sequences.group_by("machine").agg(
        hours=pl.col("minutes").sum() / 60,
        moves=(~pl.col("censored")).sum(),
        failed=pl.col("failure").sum(),
    )
    of_stays = by_machine.cast({"machine": pl.String}).collect()
    of_periods = readiness.group_by("machine", "period").agg(
        pl.col("counted_hours", "transitions", "failures").sum()
    )
    both = of_stays.join(pl.DataFrame({"period": periods}), how="cross").join(
        of_periods, on=["machine", "period"], how="full", coalesce=True
    )
    return both.filter(
        differs(pl.col("hours"), pl.col("counted_hours"))
        | pl.col("moves").ne_missing(pl.col("transitions"))
        | pl.col("failed").ne_missing(pl.col("failures"))
    ).select(offender="machine")
