"""Laws fitted to the stays."""

from typing import Literal, Self

import polars as pl
from pydantic import Field, field_validator, model_validator

from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import (
    COUNT,
    FLAG,
    FROM_STATE,
    KEY_COLUMNS,
    KEY_ORDER,
    NUMBER,
    TEXT,
    TO_STATE,
    Column,
    Table,
)
from fleet_readiness.pipelines.models.laws import FamilyName
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Switch
from fleet_readiness.reliability_ops.laws import FAMILIES
from fleet_readiness.transforms import fits as fitting
from fleet_readiness.transforms.periods import PeriodKind


class Fits(Switch):
    """Without `periods`, all of the project's are fitted."""

    min_stays: int = Field(5, ge=1, strict=True)
    families: tuple[FamilyName, ...] = Field(tuple(FAMILIES), validate_default=True)
    periods: tuple[PeriodKind, ...] | None = None
    best_by: Literal["aicc", "likelihood"] = "aicc"

    @field_validator("families", "periods")
    @classmethod
    def _each_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not names:
            raise ValueError("the list is empty. Name at least one, or set enabled = false.")
        return tuple(sorted(set(names)))


class FitSettings(Settings):
    fits: Fits = Fits()

    @model_validator(mode="after")
    def _fitted_periods_exist(self) -> Self:
        if missing := [kind for kind in self.fits.periods or () if kind not in self.periods]:
            raise ValueError(
                f"fits.periods: {missing[0]!r} is not among the project's periods "
                f"({', '.join(self.periods)}). Add it to `periods`, or remove it here."
            )
        return self


_ESTIMATES = (
    Column("shape", NUMBER, "The shape; of the beta law, the first."),
    Column("scale", NUMBER, "The scale; of the exponential law, the mean.", "minutes"),
    Column("mu", NUMBER, "The lognormal law's mean of log minutes."),
    Column("sigma", NUMBER, "Its standard deviation of log minutes."),
    Column("location", NUMBER, "The log_weibull law's mode.", "minutes"),
    Column("shape2", NUMBER, "The second shape of the beta law and of the wider Weibull laws."),
)

SOJOURN_FITS = Table(
    "sojourn_fits",
    "One row for each machine, period, transition and family of laws that fits its stays. "
    "Parameters that a family does not have are null.",
    (
        *KEY_COLUMNS,
        FROM_STATE,
        Column("to_state", TEXT, "The state that is entered; null for any, or none seen."),
        Column("family", TEXT, "The family of laws, such as weibull."),
        Column("stays", COUNT, "The stays fitted, censored ones included."),
        Column("censored_stays", COUNT, "Those whose end was not seen."),
        *_ESTIMATES,
        Column("lower", NUMBER, "The kies_phani law's lower end.", "minutes"),
        Column("upper", NUMBER, "The upper end of the kies_phani and beta laws.", "minutes"),
        *(
            Column(f"{each.name}_se", NUMBER, f"The standard error of {each.name}.", each.unit)
            for each in _ESTIMATES
        ),
        Column("log_likelihood", NUMBER, "Of the stays in minutes; null for the empirical law."),
        Column("aic", NUMBER, "Akaike's criterion. Lower is better."),
        Column("aicc", NUMBER, "It, corrected for few stays; null if they are too few."),
        Column("ks", NUMBER, "The Kolmogorov-Smirnov distance between the law and the stays."),
        Column("ks_p", NUMBER, "The best law's p-value, allowing for the fit and for rounding."),
        Column("mean_minutes", NUMBER, "The law's exact mean; null if it has none.", "minutes"),
        Column("at_bound", FLAG, "Whether a parameter lies on a bound, not at an inner maximum."),
        Column("is_best", FLAG, "Whether this is the best family for these stays."),
        Column("fits_badly", FLAG, "Whether ks_p is under 0.05: even the best law is doubtful."),
    ),
    order=(*KEY_ORDER, "from_state", "to_state", "family"),
)

FITTED_MEANS = Table(
    "fitted_means",
    "The little of sojourn_fits that the checks need: the mean of each best law.",
    (
        *KEY_COLUMNS,
        FROM_STATE,
        TO_STATE,
        Column("fitted_minutes", NUMBER, "That mean; null if it has none.", "minutes"),
    ),
    order=(*KEY_ORDER, "from_state", "to_state"),
    published=False,
)


@stage(SOJOURN_FITS, FITTED_MEANS, per="period", switch="fits")
def sojourn_fits(sojourns: pl.DataFrame, *, fits: Fits) -> tuple[pl.DataFrame, pl.DataFrame]:
    chosen = sojourns.filter(pl.col("period").is_in(fits.periods)) if fits.periods else sojourns
    return fitting.sojourn_fits(chosen, fits.families, fits.min_stays, fits.best_by)
