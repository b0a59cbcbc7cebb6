"""Stages that fit laws to the stays and check the model."""

import polars as pl

from fleet_readiness.pipelines.settings.fits import Fits
from fleet_readiness.pipelines.stages.stage import stage
from fleet_readiness.pipelines.tables.fits import (
    EARLIER_TRANSITIONS,
    FITTED_MEANS,
    MODEL_CHECKS,
    SOJOURN_FITS,
)
from fleet_readiness.transforms import fits as _fits
from fleet_readiness.transforms import model_checks as _model_checks


@stage(SOJOURN_FITS, FITTED_MEANS, per="period", switch="fits")
def sojourn_fits(sojourns: pl.DataFrame, *, fits: Fits) -> tuple[pl.DataFrame, pl.DataFrame]:
    chosen = sojourns.filter(pl.col("period").is_in(fits.periods)) if fits.periods else sojourns
    return _fits.sojourn_fits(chosen, fits.families, fits.min_stays, fits.best_by)


@stage(EARLIER_TRANSITIONS, switch="model_checks")
def earlier_transitions(transition_counts: pl.DataFrame) -> pl.DataFrame:
    return _model_checks.earlier_transitions(transition_counts)


@stage(MODEL_CHECKS, per="period", switch="model_checks")
def model_checks(
    state_probabilities: pl.DataFrame,
    transition_counts: pl.DataFrame,
    conditional_sojourns: pl.DataFrame,
    fitted_means: pl.DataFrame,
    state_triples: pl.DataFrame,
    earlier_transitions: pl.DataFrame,
) -> pl.DataFrame:
    checks = _model_checks
    return checks.side_by_side(
        checks.other_readiness(state_probabilities, conditional_sojourns, fitted_means),
        checks.markov_tests(state_triples, state_probabilities),
        checks.change_tests(transition_counts, earlier_transitions),
    )
