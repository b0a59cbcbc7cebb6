"""The tables part_lives, renewal_plans and parts_due."""

from dataclasses import asdict

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.maintenance.renewal import AgeRenewal
from fleet_readiness.reliability_ops.maintenance.weibull import Lives, fit_weibull
from fleet_readiness.transforms.ordering import coded
from fleet_readiness.transforms.spans import continues, steady_sum
from fleet_readiness.transforms.streaming import streamed

LEAST_FAILURES = 5
DUE_WITHIN_HOURS = 30 * 24
_YEAR_HOURS = 8760
# A plan that saves less is not worth its upkeep.
_LEAST_SAVING = 0.01
_SHAPE, _SCALE, _REASON = pl.col("shape"), pl.col("scale_hours"), pl.col("reason")


def part_lives(parts: pl.DataFrame, lives: pl.DataFrame) -> pl.DataFrame:
    """`parts` says of each whether any stop `is_matched`."""
    lives = lives.with_columns(coded(lives["part"]), failed=pl.col("ended_by") == "failure")
    hours, failed = pl.col("hours"), pl.col("failed")
    counts = lives.group_by("part").agg(
        failures=failed.sum(),
        suspensions=(~failed).sum(),
        oldest_hours=hours.max(),
        is_equal=hours.filter(failed).min() == hours.filter(failed).max(),
        mean_repair_hours=steady_sum(pl.col("repair_hours")) / pl.col("repair_hours").count(),
    )
    fitted = counts.filter(pl.col("failures") >= LEAST_FAILURES, ~pl.col("is_equal")).sort("part")
    fits = fitted.select("part").hstack(_fits(lives, fitted["part"]))
    rows = counts.join(fits, on="part", how="left").cast({"part": pl.String}).fill_nan(None)
    rows = parts.join(rows, on="part", how="left").with_columns(
        pl.col("failures", "suspensions").fill_null(0)
    )
    return rows.with_columns(
        b10_hours=_SCALE * (-np.log(0.9)) ** (1 / _SHAPE),
        pattern=_first_that_holds(
            wear_out=pl.col("shape_low") > 1, early=pl.col("shape_high") < 1, random=_SHAPE > 0
        ),
        reason=_first_that_holds(
            no_stop_matches=~pl.col("is_matched"),
            no_failure=pl.col("failures") == 0,
            too_few_failures=pl.col("failures") < LEAST_FAILURES,
            equal_lives=pl.col("is_equal"),
            no_maximum=_SHAPE.is_null(),
        ),
    )


def _fits(lives: pl.DataFrame, parts: pl.Series) -> pl.DataFrame:
    if parts.is_empty():
        numbers = dict.fromkeys(("shape", "scale_hours", "shape_low", "shape_high"), pl.Float64)
        return pl.DataFrame(schema={**numbers, "machines_differ": pl.Boolean})
    columns = lives.filter(pl.col("part").is_in(parts.implode())).select(
        (pl.col("part").rank("dense") - 1).cast(pl.Int64),
        (~continues("machine", "part")).cum_sum().cast(pl.Int64) - 1,
        *("entry_hours", "hours", "failed"),
    )
    fits = pl.DataFrame(asdict(fit_weibull(Lives(*(own.to_numpy() for own in columns)))))
    fits = fits.rename({"scale": "scale_hours"}).fill_nan(None)
    return fits.select(pl.when(pl.col("shape_low").is_not_null()).then(pl.all()))


def _first_that_holds(**conditions: pl.Expr) -> pl.Expr:
    return pl.coalesce(pl.when(holds).then(pl.lit(name)) for name, holds in conditions.items())


def renewal_plans(part_lives: pl.DataFrame, part_ages: pl.LazyFrame) -> pl.DataFrame:
    """`part_lives` has the two costs."""
    rows = part_lives.drop_nulls("failure_cost")
    columns = rows["shape", "scale_hours", "renewal_cost", "failure_cost"]
    policy = AgeRenewal(*(column.to_numpy() for column in columns))
    age = policy.best_age() if rows.height else np.empty(0)
    rows = rows.with_columns(
        renew_at_hours=age,
        cost_per_hour=policy.cost_rate(age),
        run_to_failure_cost_per_hour=policy.cost_rate(np.inf),
    ).fill_nan(None)

    planned, unplanned = pl.col("cost_per_hour"), pl.col("run_to_failure_cost_per_hour")
    against = _first_that_holds(
        renewal_costs_more=pl.col("renewal_cost") >= pl.col("failure_cost"),
        no_wear_out=pl.col("pattern") != "wear_out",
        saves_too_little=(planned > (1 - _LEAST_SAVING) * unplanned) | planned.is_null(),
    )
    rows = rows.with_columns(
        advice=_first_that_holds(
            too_few_failures=_REASON.is_not_null(),
            run_to_failure=against.is_not_null(),
            renew=pl.lit(True),
        ),
        reason=_REASON.fill_null(against),
    )
    renews = pl.col("advice") == "renew"
    is_unseen = renews & (pl.col("renew_at_hours") > pl.col("oldest_hours"))
    ages = part_ages.filter(pl.col("part").is_in(rows["part"].implode()))
    paces = ages.group_by("part").agg(steady_sum(pl.col("pace"))).pipe(streamed)
    rows = rows.join(paces, on="part", how="left").with_columns(
        pl.when(renews).then("renew_at_hours"),
        cost_per_hour=pl.when(renews).then(planned).otherwise(unplanned),
        reason=_REASON.fill_null(_first_that_holds(past_oldest_life=is_unseen)),
    )
    saving = (unplanned - planned) * pl.col("pace").fill_null(0) * _YEAR_HOURS
    return rows.with_columns(saving_per_year=saving)


def parts_due(
    part_ages: pl.DataFrame, part_lives: pl.DataFrame, renewal_plans: pl.DataFrame
) -> pl.DataFrame:
    rows = part_ages.join(part_lives["part", "shape", "scale_hours"], on="part")
    rows = rows.join(renewal_plans["part", "renew_at_hours"], on="part", how="left")
    age = pl.col("age_hours")
    later = age + DUE_WITHIN_HOURS * pl.col("pace")
    hazard = (later / _SCALE) ** _SHAPE - (age / _SCALE) ** _SHAPE
    return rows.with_columns(
        due_in_hours=pl.col("renew_at_hours") - age,
        failure_probability=1 - (-hazard.fill_nan(np.inf)).exp(),
    )
