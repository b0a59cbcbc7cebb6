"""What the review shows of what is getting worse, and of parts."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.maintenance.renewal import AgeRenewal
from fleet_readiness.reliability_ops.maintenance.survival import failed_shares
from fleet_readiness.transforms.problems.alerts import getting_worse
from fleet_readiness.transforms.report.fleet import first_few
from fleet_readiness.transforms.report.machines import wall_clock

MOST_WORSENING = 200
MOST_PARTS = 20
MOST_SPARES = 30
_POINTS = 80
_DUE_OF_A_PART = 200


def worsening(failure_trends: pl.LazyFrame, stops: pl.LazyFrame, timezone: str) -> pl.DataFrame:
    """The surest first, each with some `times` of its failed stops and the `counts` by then."""
    worse = getting_worse(failure_trends.collect(), timezone).with_columns(of=pl.len())
    worse = worse.head(MOST_WORSENING)
    failed = stops.filter(pl.col("machine").is_in(worse["machine"].implode()), state_class="failed")
    count, total = pl.int_range(1, pl.len() + 1).over("machine"), pl.len().over("machine")
    points = failed.select("machine", times=wall_clock("started_at", timezone), counts=count)
    points = points.filter((total - pl.col("counts")) % (total // _POINTS + 1) == 0)
    return worse.join(
        points.group_by("machine").all().collect(), "machine", "left", maintain_order="left"
    )


def parts(
    part_lives: pl.LazyFrame,
    renewal_plans: pl.LazyFrame,
    lives: pl.LazyFrame,
    costs: Mapping[str, tuple[float | None, float | None]],
) -> pl.DataFrame:
    """Those with a law or a plan, with the points of their Weibull plots and cost curves.

    `costs` has each part's of a renewal and of a failure.
    """
    rows = part_lives.join(renewal_plans, on="part", how="left", suffix="_of_plan")
    rows = rows.filter(pl.col("shape").is_not_null() | pl.col("advice").is_not_null())
    rows = rows.sort(-pl.col("saving_per_year"), -pl.col("failures"), "part", nulls_last=True)
    shown = rows.with_columns(of=pl.len()).head(MOST_PARTS).collect()
    own = lives.filter(pl.col("part").is_in(shown.drop_nulls("shape")["part"].implode()))
    own = own.select("part", "entry_hours", "hours", failed=pl.col("ended_by") == "failure")
    by_part = own.collect().partition_by("part", as_dict=True, include_key=False)

    def drawn(row: dict) -> list[list[float]]:
        if (row["part"],) not in by_part:
            return [[]] * 4
        ages, shares = failed_shares(*(column.to_numpy() for column in by_part[row["part"],]))
        some = np.unique(np.linspace(0, len(ages) - 1, _POINTS).round().astype(int))
        plans = np.linspace(0, 2 * row["scale_hours"], _POINTS * bool(row["advice"]))[1:]
        prices = np.array(costs.get(row["part"], (None, None)), float)
        rates = AgeRenewal(row["shape"], row["scale_hours"], *prices).cost_rate(plans)
        return [each.tolist() for each in (ages[some], shares[some], plans, rates)]

    schema = dict.fromkeys(
        ("ages", "failed_shares", "plan_ages", "plan_costs"), pl.List(pl.Float64)
    )
    return shown.hstack(pl.DataFrame([*map(drawn, shown.to_dicts())], schema, orient="row"))


def due(parts_due: pl.LazyFrame) -> pl.LazyFrame:
    planned = parts_due.drop_nulls("due_in_hours").sort("due_in_hours", "machine", "part")
    return first_few(planned, "part", _DUE_OF_A_PART)


def spares(demand: pl.LazyFrame) -> pl.LazyFrame:
    """A row for each cause and subcause, with lists by horizon."""
    rows = demand.filter(pl.col("expected_stops") > 0).group_by("cause", "subcause").all()
    rows = rows.sort(-pl.col("expected_stops").list.first(), "cause", "subcause")
    return rows.drop("reason").with_columns(of=pl.len()).head(MOST_SPARES)
