"""The table sojourn_fits, from the lengths of the stays."""

from collections.abc import Collection

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.fitting import Criterion, Ragged, Samples, compare_families
from fleet_readiness.transforms.periods import KEY

_SAMPLE = [*KEY, "from_state", "to_state"]


def sojourn_fits(
    sojourns: pl.DataFrame, families: Collection[str], min_stays: int, best_by: Criterion
) -> pl.DataFrame:
    """A row for each sample and family that fits it, with the columns that those families have."""
    samples = _samples(sojourns).filter(pl.col("stays") >= min_stays)
    batch = Samples(_ragged(samples["minutes"]), _ragged(samples["censored"]))
    fits = pl.concat(
        (
            pl.DataFrame(columns, nan_to_null=True).with_columns(family=pl.lit(family))
            for family, columns in sorted(compare_families(batch, families, best_by).items())
        ),
        how="diagonal",
    ).sort("sample", maintain_order=True)
    return fits.hstack(samples.drop("minutes", "censored")[fits["sample"]])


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
