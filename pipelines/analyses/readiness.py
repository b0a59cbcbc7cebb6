"""The semi-Markov model of each machine and period, and its readiness."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import check, stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.reliability_ops.readiness import MAX_MODEL_GAP
from fleet_readiness.transforms import totals
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.failures.intervals import with_bounds
from fleet_readiness.transforms.period_details import period_details
from fleet_readiness.transforms.periods import KEY
from fleet_readiness.transforms.readiness import solve_periods, with_details, without_guesses
from fleet_readiness.transforms.spans import SHARED_LENGTH, as_shares, differs, in_hours
from fleet_readiness.transforms.states import IS_COUNTED

UNKNOWN_HOURS = col.hours("unknown_hours", "The time of which nothing is known.")

PERIOD_TOTALS = Table(
    "period_totals",
    "Sums over the stays of each period, by state and by the state that they move to in it. "
    "Unknown time has a row with no state.",
    *col.KEY,
    col.STATE,
    col.STATE_CLASS,
    col.text("to_state", "The state entered in the period; null if there is none."),
    col.count("stays", "Stays with time or a transition in the period."),
    col.count("microseconds", "Their time in the period.", "microseconds"),
    col.number("squared_hours", "The sum of the squares of those times.", "hours²"),
    col.count("failures", "Those that began as a failure in the period."),
    col.flag("is_unordered", "Whether some of the time is from totals or instants."),
    order=(*col.KEY_ORDER, "state", "to_state"),
    published=False,
)

_DETAILS = (
    col.hours("excluded_hours", "The time in excluded states, or outside the shifts."),
    col.hours(
        "assumed_hours",
        "The counted time before the machine's first row and after its last, for which no since, "
        "until or service date vouches.",
    ),
    col.count("micro_stops", "The spells under micro_stop_seconds that began in the period."),
    col.hours("micro_stop_hours", "Their time, which is among the ready hours."),
    col.count("untimed_failures", "The failures whose length is unknown."),
)

_DAYS = (
    col.day("first_day", "The period's first day; for all, that of the machine's own history."),
    col.day("last_day", "Its last day, likewise."),
)

PERIOD_DETAILS = Table(
    "period_details",
    "The columns of readiness that need no model.",
    *col.KEY,
    *_DETAILS,
    col.count("added_failures", "The failures that begin no stay."),
    col.flag("has_order", "False if some of the time is from totals or instants."),
    col.flag("has_instants_only", "Whether no source says how long the machine's stops last."),
    col.flag("counts_failures", "False if totals give failed time, and no count of failures."),
    order=col.KEY_ORDER,
    published=False,
)

BLANK_PERIODS = Table(
    "blank_periods",
    "One row for each machine and period with unknown time and none counted, and so no readiness.",
    *col.KEY,
    UNKNOWN_HOURS,
    order=col.KEY_ORDER,
)

TRANSITION_COUNTS = Table(
    "transition_counts",
    "One row for each machine, period and transition that was seen.",
    *col.KEY,
    col.FROM_STATE,
    col.TO_STATE,
    col.count("transitions", "How often the new stay began in the period."),
    col.number("probability", "Their share of all transitions out of from_state."),
    col.number("rate_per_hour", "Transitions per hour spent in from_state.", "1/hour"),
    order=(*col.KEY_ORDER, "from_state", "to_state"),
)

STATE_PROBABILITIES = Table(
    "state_probabilities",
    "One row for each machine, period and state with time in it.",
    *col.KEY,
    col.STATE,
    col.STATE_CLASS,
    col.hours("hours", "The time in the state."),
    col.minutes("mean_minutes", "That time per transition out of the state."),
    col.number("stationary_probability", "The state's long-run share of the stays."),
    col.number("limit_probability", "Its long-run share of the time, on the basis used."),
    col.number("observed_share", "Its share of the counted hours."),
    order=(*col.KEY_ORDER, "state"),
)

READINESS = Table(
    "readiness",
    "One row for each machine and period with counted time.",
    *col.KEY,
    col.number("readiness", "The sum of the ready states' limit probabilities; null for instants."),
    col.number(
        "readiness_low",
        "The lower end of its 95% interval; null for totals and instants, and if no machine was "
        "ever down.",
    ),
    col.number("readiness_high", "The upper end of its 95% interval."),
    col.number("observed_readiness", "Ready hours / counted hours."),
    col.text(
        "basis",
        "model; observed where the model has no sound limit; instants where no stop has a length.",
    ),
    col.hours("counted_hours", "Ready, stopped and failed time."),
    col.number("coverage", "Counted / (counted + unknown) hours."),
    col.count("transitions", "The changes of state that were seen."),
    col.count(
        "failures",
        "Failed stays whose previous counted stay is not failed, and failures that begin no "
        "stay; null if totals do not count them.",
    ),
    col.hours("mtbf_hours", "Ready hours / failures; null without one."),
    col.hours("mttr_hours", "Failed hours / failures of known length; null without one."),
    col.hours("ready_hours", "The time in ready states."),
    col.hours("failed_hours", "The time in failed states."),
    UNKNOWN_HOURS,
    *_DETAILS,
    col.hours("longest_spell_hours", "The longest spell of not being ready, within the period."),
    col.hours("mtbf_hours_low", "The lower end of MTBF's 95% interval, also without a failure."),
    col.hours("mtbf_hours_high", "Its upper end; null without a failure."),
    col.hours("mttr_hours_low", "The lower end of MTTR's 95% interval; null for totals."),
    col.hours("mttr_hours_high", "Its upper end."),
    *_DAYS,
    order=col.KEY_ORDER,
)


@stage(PERIOD_TOTALS, BLANK_PERIODS, PERIOD_DETAILS)
def period_totals(
    stay_pieces: pl.DataFrame,
    noted_spans: pl.DataFrame,
    unordered_time: pl.DataFrame,
    added_failures: pl.DataFrame,
    *,
    periods: tuple[str, ...],
    clock: Clock,
) -> tuple[pl.DataFrame, ...]:
    sums, blank = totals.period_totals(stay_pieces, periods, clock, unordered_time)
    return (
        sums,
        blank,
        period_details(
            stay_pieces, noted_spans, unordered_time, added_failures, sums, periods, clock
        ),
    )


@stage(TRANSITION_COUNTS)
def transition_counts(period_totals: pl.DataFrame) -> pl.DataFrame:
    return totals.transition_counts(period_totals)


@stage(READINESS, STATE_PROBABILITIES)
def readiness(
    period_totals: pl.DataFrame,
    period_details: pl.DataFrame,
    period_scatter: pl.DataFrame,
    borrowed_pools: pl.DataFrame,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    state_probabilities, readiness = solve_periods(period_totals)
    readiness = with_bounds(with_details(readiness, period_details), period_scatter, borrowed_pools)
    return readiness, without_guesses(state_probabilities, readiness)


@check("state_probabilities")
def probabilities_sum_to_one(
    state_probabilities: pl.DataFrame, transition_counts: pl.DataFrame
) -> pl.DataFrame:
    """Limits, observed shares, stationary and transition probabilities each sum to one."""

    def astray(frame: pl.DataFrame, column: str, *by: str) -> pl.DataFrame:
        sums = (
            frame.drop_nulls(column)
            .group_by(*KEY, *by)
            .agg(pl.col(column).sum(), least=pl.col(column).min())
        )
        wrong = differs(pl.col(column), 1) | (pl.col("least") < 0)
        return sums.filter(wrong).select(offender="machine")

    return pl.concat(
        [
            astray(state_probabilities, "limit_probability"),
            astray(state_probabilities, "observed_share"),
            astray(state_probabilities, "stationary_probability"),
            astray(transition_counts, "probability", "from_state"),
        ]
    )


@check("readiness")
def readiness_is_near_observed(readiness: pl.DataFrame) -> pl.DataFrame:
    """Readiness is the observed share on the basis observed, and within 0.02 of it otherwise."""
    gap = (pl.col("readiness") - pl.col("observed_readiness")).abs()
    allowed = pl.when(basis="model").then(MAX_MODEL_GAP).otherwise(0)
    is_near = (gap <= allowed + 1e-9).fill_null(pl.col("basis") == "instants")
    return readiness.filter(~is_near).select(offender="machine")


@check("readiness")
def hours_add_up(
    readiness: pl.DataFrame,
    state_sequences: pl.LazyFrame,
    unordered_time: pl.DataFrame,
    added_failures: pl.DataFrame,
    *,
    periods: tuple[str, ...],
) -> pl.DataFrame:
    """The periods of each kind share out a machine's hours, transitions and failures exactly."""
    by_machine = state_sequences.group_by("machine").agg(
        hours=pl.col("minutes").sum() / 60,
        moves=(~pl.col("censored")).sum(),
        failed=pl.col("failure").sum(),
    )
    unordered = as_shares(unordered_time).filter(IS_COUNTED).cast({"machine": pl.String})
    parts = [
        by_machine.cast({"machine": pl.String}).collect(),
        unordered.select("machine", hours=in_hours(SHARED_LENGTH)).filter(pl.col("hours") > 0),
        added_failures.select("machine", failed="failures"),
    ]
    of_stays = pl.concat(parts, how="diagonal_relaxed").group_by("machine").sum()
    of_periods = readiness.group_by("machine", "period").agg(
        pl.col("counted_hours", "transitions", "failures").sum(),
        is_counted=~pl.col("failures").has_nulls(),
    )
    both = of_stays.join(pl.DataFrame({"period": periods}), how="cross").join(
        of_periods, on=["machine", "period"], how="full", coalesce=True
    )
    return both.filter(
        differs(pl.col("hours"), pl.col("counted_hours"))
        | pl.col("moves").ne_missing(pl.col("transitions"))
        | (pl.col("is_counted") & (pl.col("failed") != pl.col("failures")))
    ).select(offender="machine")
