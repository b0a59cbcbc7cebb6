"""How good renewal plans and the interval of the shape are, in seeded synthetic fleets."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from scipy.integrate import quad

from benchmarks.figure import Figure
from fleet_readiness.pipelines.analyses.parts.stages import PART_AGES
from fleet_readiness.transforms.maintenance import plans

FLEETS, SCALE_HOURS = 2000, 1000
RENEWAL_COST, FAILURE_COST = 1, 5
# Of the shape 2.5, at the age 493.05.
LEAST_COST_PER_HOUR = 0.0034620
# The failures to expect, the machines, and the σ of a lognormal factor on each machine's scale.
FLEET_KINDS = [(50, 10, 0), (8, 4, 0), (10, 200, 0), (200, 10, 0.5), (200, 50, 0.5)]


def measure(_folder: Path) -> Iterator[Figure]:
    costs = cost_ratios(FLEETS)
    detail = f"{np.quantile(costs, 0.9):.3f} in the worst tenth"
    yield Figure("cost with our plan / the least, median", np.median(costs), "≤ 1.05", detail)
    for failures, machines, sigma in FLEET_KINDS:
        fleet = f"{failures} failures, {machines} machines, σ {sigma}"
        for shape in (1, 2.5):
            rows = planned(shape, failures, machines, sigma, FLEETS)
            renewed = f"renewing advised in {(rows['advice'] == 'renew').mean():.1%}"
            yield Figure(
                f"shape {shape} covered, {fleet}, %", 100 * coverage(rows, shape), "≥ 92", renewed
            )


def planned(shape: float, failures: int, machines: int, sigma: float, fleets: int) -> pl.DataFrame:
    """Each fleet's rows of part_lives and renewal_plans. Its machines start new, and run to failure
    again and again through a window that is expected to hold so many failures.
    """
    rng, each = np.random.default_rng(failures), failures / machines
    steps = int(5 * each) + 10

    def drawn(count: int) -> np.ndarray:
        return (
            SCALE_HOURS * rng.lognormal(0, sigma, (count, 1)) * rng.weibull(shape, (count, steps))
        )

    window = np.quantile(drawn(10_000).cumsum(axis=1), each / steps)
    ages = drawn(fleets * machines)
    starts = ages.cumsum(axis=1) - ages
    unit, step = np.nonzero(starts < window)
    ages, left = ages[unit, step], window - starts[unit, step]
    lives = pl.DataFrame(
        {"machine": unit, "part": unit // machines, "hours": np.minimum(ages, left)}
    ).with_columns(
        pl.col("part").cast(pl.String),
        entry_hours=0.0,
        repair_hours=1.0,
        ended_by=np.where(ages < left, "failure", "window_end"),
    )
    parts = lives.select(pl.col("part").unique()).with_columns(
        is_matched=True, renewal_cost=RENEWAL_COST, failure_cost=FAILURE_COST
    )
    return plans.renewal_plans(plans.part_lives(parts, lives), PART_AGES.empty().lazy())


def coverage(rows: pl.DataFrame, shape: float) -> float:
    """Among the fleets that have an interval."""
    return ((rows["shape_low"] <= shape) & (shape <= rows["shape_high"])).mean()


def cost_ratios(fleets: int) -> np.ndarray:
    """What each fleet pays under the true law if it follows our advice, over the least possible."""

    def survival(age: float) -> float:
        return np.exp(-((age / SCALE_HOURS) ** 2.5))

    def cost(age: float) -> float:
        paid = RENEWAL_COST * survival(age) + FAILURE_COST * (1 - survival(age))
        return paid / quad(survival, 0, age)[0]

    ages = planned(2.5, 50, 10, 0, fleets)["renew_at_hours"].fill_null(10 * SCALE_HOURS)
    return np.array([cost(age) for age in ages]) / LEAST_COST_PER_HOUR
