"""Laws fitted to the stays."""

from typing import Literal, Self

import polars as pl
from pydantic import Field, field_validator, model_validator

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.models.laws import FamilyName
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Switch
from fleet_readiness.reliability_ops.laws import FAMILIES
from fleet_readiness.transforms import fits as fitting
from fleet_readiness.transforms.periods import PeriodKind

_BAD_FIT_P = 0.05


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
    col.number("shape", "The shape; of the beta law, the first."),
    col.minutes("scale", "The scale; of the exponential law, the mean."),
    col.number("mu", "The lognormal law's mean of log minutes."),
    col.number("sigma", "Its standard deviation of log minutes."),
    col.minutes("location", "The log_weibull law's mode."),
    col.number("shape2", "The second shape of the beta law and of the wider Weibull laws."),
)

SOJOURN_FITS = Table(
    "sojourn_fits",
    "One row for each machine, period, transition and family of laws that fits its stays. "
    "Parameters that a family does not have are null.",
    *col.KEY,
    col.FROM_STATE,
    col.text("to_state", "The state that is entered; null for any, or none seen."),
    col.text("family", "The family of laws, such as weibull."),
    col.count("stays", "The stays fitted, censored ones included."),
    col.count("censored_stays", "Those whose end was not seen."),
    *_ESTIMATES,
    col.minutes("lower", "The kies_phani law's lower end."),
    col.minutes("upper", "The upper end of the kies_phani and beta laws."),
    *(
        col.number(f"{each.name}_se", f"The standard error of {each.name}.", each.unit)
        for each in _ESTIMATES
    ),
    col.number("log_likelihood", "Of the stays in minutes; null for the empirical law."),
    col.number("aic", "Akaike's criterion. Lower is better."),
    col.number("aicc", "It, corrected for few stays; null if they are too few."),
    col.number("ks", "The Kolmogorov-Smirnov distance between the law and the stays."),
    col.number("ks_p", "The best law's p-value, allowing for the fit and for rounding."),
    col.minutes("mean_minutes", "The law's exact mean; null if it has none."),
    col.flag("at_bound", "Whether a parameter lies on a bound, not at an inner maximum."),
    col.flag("is_best", "Whether this is the best family for these stays."),
    col.flag("fits_badly", "Whether ks_p is under 0.05: even the best law is doubtful."),
    order=(*col.KEY_ORDER, "from_state", "to_state", "family"),
)

FITTED_MEANS = Table(
    "fitted_means",
    "The little of sojourn_fits that the checks need: the mean of each best law.",
    *col.KEY,
    col.FROM_STATE,
    col.TO_STATE,
    col.minutes("fitted_minutes", "That mean; null if it has none."),
    order=(*col.KEY_ORDER, "from_state", "to_state"),
    published=False,
)


@stage(SOJOURN_FITS, FITTED_MEANS, per="period", switch="fits")
def sojourn_fits(sojourns: pl.DataFrame, *, fits: Fits) -> tuple[pl.DataFrame, pl.DataFrame]:
    chosen = sojourns.filter(pl.col("period").is_in(fits.periods)) if fits.periods else sojourns
    rows = fitting.sojourn_fits(chosen, fits.families, fits.min_stays, fits.best_by)
    rows = rows.with_columns(**dict.fromkeys(SOJOURN_FITS.schema.keys() - rows.columns))
    rows = rows.with_columns(mean_minutes="mean", fits_badly=pl.col("ks_p") < _BAD_FIT_P)
    return rows, rows.filter("is_best").rename({"mean": "fitted_minutes"})
