"""The semi-Markov model of each machine and period, and its readiness."""

from fleet_readiness.pipelines.tables.table import (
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

_BY_TRANSITION = (*KEY_ORDER, "from_state", "to_state")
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
    order=_BY_TRANSITION,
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
    order=_BY_TRANSITION,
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
