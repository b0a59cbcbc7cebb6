"""The table sojourn_fits, from the lengths of the stays."""

from collections.abc import Collection

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.fitting import Criterion, Ragged, Samples, compare_families
from fleet_readiness.reliability_ops.laws import FAMILIES
from fleet_readiness.transforms.periods import KEY

BAD_FIT_P = 0.05

_SAMPLE = [*KEY, "from_state", "to_state"]
_PARAMETERS = sorted(
    {name for family in FAMILIES.values() for name in family.parameters} - {"values"}
)
_NUMBERS = [
    *_PARAMETERS,
    *(f"{name}_se" for name in _PARAMETERS),
    *("log_likelihood", "aic", "aicc", "ks", "ks_p"),
]


def sojourn_fits(
    sojourns: pl.DataFrame, families: Collection[str], min_stays: int, best_by: Criterion
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The tables sojourn_fits and fitted_means."""
    samples = _samples(sojourns).filter(pl.col("stays") >= min_stays)
    batch = Samples(_ragged(samples["minutes"]), _ragged(samples["censored"]))
    fits = pl.concat(
        (
            pl.DataFrame(columns, nan_to_null=True).with_columns(family=pl.lit(family))
            for family, columns in sorted(compare_families(batch, families, best_by).items())
        ),
        how="diagonal",
    ).sort("sample", maintain_order=True)
    fits = fits.hstack(samples.drop("minutes", "censored")[fits["sample"]]).with_columns(
        pl.lit(None, pl.Float64).alias(name) for name in _NUMBERS if name not in fits.columns
    )
    means = fits.filter("is_best").select(*_SAMPLE, fitted_minutes="mean")
    return fits.with_columns(mean_minutes="mean", fits_badly=pl.col("ks_p") < BAD_FIT_P), means


def _samples(sojourns: pl.DataFrame) -> pl.DataFrame:
    """A row for each transition, and one for each state whatever follows, with its censored."""
    minutes, is_censored = pl.col("minutes"), pl.col("to_state").is_null()
    nothing = pl.lit([], pl.List(pl.Float64))
    # A stay of no length has no density in most families.
    if sojourns.select((minutes.list.first() <= 0).any()).item():
        sojourns = sojourns.with_columns(minutes.list.filter(pl.element() > 0))
    by_transition = sojourns.filter(~is_censored).with_columns(censored=nothing)
    by_state = sojourns.group_by(*KEY, "from_state").agg(
        minutes.filter(~is_censored).explode(empty_as_null=False).drop_nulls().sort(),
        censored=minutes.filter(is_censored).explode(empty_as_null=False).drop_nulls().sort(),
    )
    censored_stays = pl.col("censored").list.len()
    return (
        pl.concat([by_transition, by_state], how="diagonal")
        .with_columns(stays=minutes.list.len() + censored_stays, censored_stays=censored_stays)
        .sort(_SAMPLE)
    )


def _ragged(lists: pl.Series) -> Ragged:
    sizes = lists.list.len().to_numpy().astype(np.intp)
    return Ragged.of_sorted(lists.explode(empty_as_null=False).drop_nulls().to_numpy(), sizes)
