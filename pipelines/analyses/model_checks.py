"""Tests of whether the semi-Markov model suits each machine and period."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Switch
from fleet_readiness.transforms import model_checks as checks
from fleet_readiness.transforms.clock import Clock


class ModelCheckSettings(Settings):
    model_checks: Switch = Switch()


STATE_TRIPLES = Table(
    "state_triples",
    "The stays that ended in each period, counted by the states before and after them.",
    *col.KEY,
    col.STATE,
    col.text("previous_state", "The state that led into it."),
    col.text("next_state", "The state that followed."),
    col.count("stays", "The number of such stays."),
    order=(*col.KEY_ORDER, "state", "previous_state", "next_state"),
    published=False,
)

EARLIER_TRANSITIONS = Table(
    "earlier_transitions",
    "The transitions of the period just before, under the key of each period.",
    *col.KEY,
    col.FROM_STATE,
    col.TO_STATE,
    col.count("transitions", "How often they happened."),
    order=(*col.KEY_ORDER, "from_state", "to_state"),
    published=False,
)

MODEL_CHECKS = Table(
    "model_checks",
    "Whether the model of each machine and period can be trusted. One row for each of readiness.",
    *col.KEY,
    col.number("markov_statistic", "χ² of the next state against the one before last."),
    col.number("markov_p", "Its calibrated p-value. Small: the chain has a memory."),
    col.number("markov_p_nominal", "The papers' p-value, on k(k − 1)² degrees of freedom."),
    col.number("fitted_readiness", "Readiness with the means of the best fitted laws."),
    col.number("inverse_mean_readiness", "Readiness with rates 1 / mean stay, a misuse."),
    col.number("change_statistic", "χ² of the transitions against the period before."),
    col.number("change_p", "Its calibrated p-value. Small: their probabilities changed."),
    order=col.KEY_ORDER,
)


@stage(STATE_TRIPLES, switch="model_checks")
def state_triples(
    state_sequences: pl.DataFrame, *, periods: tuple[str, ...], clock: Clock
) -> pl.DataFrame:
    return checks.state_triples(state_sequences, periods, clock)


@stage(EARLIER_TRANSITIONS, switch="model_checks")
def earlier_transitions(transition_counts: pl.DataFrame) -> pl.DataFrame:
    return checks.earlier_transitions(transition_counts)


@stage(MODEL_CHECKS, per="period", switch="model_checks")
def model_checks(
    state_probabilities: pl.DataFrame,
    transition_counts: pl.DataFrame,
    conditional_sojourns: pl.DataFrame,
    fitted_means: pl.DataFrame,
    state_triples: pl.DataFrame,
    earlier_transitions: pl.DataFrame,
) -> pl.DataFrame:
    return checks.side_by_side(
        checks.other_readiness(state_probabilities, conditional_sojourns, fitted_means),
        checks.markov_tests(state_triples, state_probabilities),
        checks.change_tests(transition_counts, earlier_transitions),
    )
