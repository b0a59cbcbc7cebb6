"""The lives themselves, their laws, and the plans that follow."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.pipelines.analyses.parts.matching import CLOCK, PART
from fleet_readiness.pipelines.analyses.parts.settings import Part
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import worksheet
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.transforms.failures.hour_meter import HourMeter
from fleet_readiness.transforms.maintenance import plans
from fleet_readiness.transforms.maintenance.lives import (
    lives_and_ages,
    machine_parts,
    service_records,
)
from fleet_readiness.transforms.streaming import streamed

_LIVES_IN_A_BATCH = 1_000_000
_AGE = col.hours("age_hours", "Its age at the end of the logs; null if its start was not seen.")

LIVES = Table(
    "lives",
    "One row for each life of a part on a machine whose start is known.",
    col.MACHINE,
    PART,
    col.instant("started_at", "When the part was new."),
    col.instant("ended_at", "When its life ended, or was last seen."),
    col.hours("entry_hours", "Its age when the window began; 0 if it was seen new."),
    col.hours("hours", "Its age at the end, by the part's clock."),
    col.text("ended_by", "failure; or, for a suspension, renewal, retirement or window_end."),
    col.hours("repair_hours", "The length of the failure that ended it, if that is known."),
    order=("machine", "part", "started_at"),
)

PART_AGES = Table(
    "part_ages",
    "One row for each part of a machine in service.",
    col.MACHINE,
    PART,
    _AGE,
    col.number("pace", "The hours by which it has aged in each hour of the calendar."),
    order=("machine", "part"),
    published=False,
)

PART_LIVES = Table(
    "part_lives",
    "One row for each part: the Weibull law of its lives on all its machines.",
    PART,
    CLOCK,
    col.count("failures", "Its lives that ended in a failure."),
    col.count("suspensions", "Its other lives."),
    col.number("shape", "The shape of greatest likelihood: over 1 if failures grow with age."),
    col.number("shape_low", "The lower end of its 95% interval."),
    col.number("shape_high", "The upper end of its 95% interval."),
    col.hours("scale_hours", "The age by which 63% have failed."),
    col.hours("b10_hours", "The age by which 10% have failed."),
    col.text("pattern", "wear_out or early if the shape's interval is over or under 1; or random."),
    col.flag("machines_differ", "Whether it lasts longer on some machines, which lowers shape."),
    col.hours("oldest_hours", "The greatest age that was seen."),
    col.hours("mean_repair_hours", "The mean length of those failures."),
    col.text(
        "reason",
        "Why there is no law: no_stop_matches, no_failure, too_few_failures, equal_lives or "
        "no_maximum.",
    ),
    order=("part",),
)

RENEWAL_PLANS = Table(
    "renewal_plans",
    "One row for each part with costs: whether to renew it before it fails, and when.",
    PART,
    col.text("advice", "renew, run_to_failure, or too_few_failures where there is no law."),
    col.hours("renew_at_hours", "The age at which renewing costs least; null unless advised."),
    col.number("cost_per_hour", "The cost of an hour of one part's clock, with the advice."),
    col.number("run_to_failure_cost_per_hour", "That cost if it is never renewed early."),
    col.number("saving_per_year", "Their difference, for the machines in service at their pace."),
    col.text(
        "reason",
        "Why not to renew: no_wear_out, renewal_costs_more, saves_too_little, or that of "
        "part_lives. With renew, past_oldest_life if no part was seen to reach that age.",
    ),
    order=("part",),
)

PARTS_DUE = Table(
    "parts_due",
    "One row for each part of a machine in service.",
    col.MACHINE,
    PART,
    _AGE,
    col.hours("due_in_hours", "Until renew_at_hours; negative if overdue, null without a plan."),
    col.number("failure_probability", "That it fails within 30 days, if it is not renewed."),
    order=("machine", "part"),
)


@stage(LIVES, PART_AGES, switch="has_parts")
def lives(
    part_machines: pl.DataFrame,
    group_parts: pl.DataFrame,
    part_causes: pl.DataFrame,
    machine_windows: pl.DataFrame,
    fleet_window: pl.DataFrame,
    stop_rows: pl.LazyFrame,
    ready_runs: pl.DataFrame,
    period_details: pl.DataFrame,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    if part_machines.is_empty() or group_parts.is_empty():
        return LIVES.empty(), PART_AGES.empty()
    own = machine_windows.join(period_details, on="machine", how="semi")
    records = service_records(own, fleet_window["end"].item())
    meter = HourMeter(ready_runs)
    units = machine_parts(records, part_machines, group_parts, meter)
    return lives_and_ages(units, part_causes, stop_rows.collect(), meter)


@stage(PART_LIVES, RENEWAL_PLANS, per="fleet", switch="has_parts")
def part_lives(
    lives: pl.LazyFrame,
    part_ages: pl.LazyFrame,
    part_causes: pl.LazyFrame,
    *,
    parts: tuple[Part, ...],
) -> tuple[pl.DataFrame, ...]:
    matched = part_causes.filter("is_failure").collect()["part"]
    named = parts or [
        Part.model_construct(name=name, failed_by=(name,)) for name in matched.unique()
    ]
    described = pl.DataFrame(
        [(part.name, part.clock, part.renewal_cost, part.failure_cost) for part in named],
        {
            "part": col.TEXT,
            "clock": col.TEXT,
            "renewal_cost": col.NUMBER,
            "failure_cost": col.NUMBER,
        },
        orient="row",
    ).with_columns(is_matched=pl.col("part").is_in(matched.implode()))
    laws = pl.concat(plans.part_lives(*batch) for batch in _in_batches(described, lives))
    return laws, plans.renewal_plans(laws, part_ages)


def _in_batches(
    parts: pl.DataFrame, lives: pl.LazyFrame
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Some of the parts at a time, with all their lives. There is always one batch."""
    counts = lives.group_by("part").len().pipe(streamed)
    parts = parts.join(counts, on="part", how="left").sort("part")
    parts = parts.with_columns(batch=pl.col("len").fill_null(0).cum_sum() // _LIVES_IN_A_BATCH)
    for batch in parts.partition_by("batch") or [parts]:
        own = lives.filter(pl.col("part").is_in(batch["part"].implode()))
        yield batch, own.drop("started_at", "ended_at").pipe(streamed)


@stage(PARTS_DUE, switch="has_parts")
def parts_due(
    part_ages: pl.DataFrame, part_lives: pl.DataFrame, renewal_plans: pl.DataFrame
) -> pl.DataFrame:
    return plans.parts_due(part_ages, part_lives, renewal_plans)


@worksheet("Plans", place=50)
def plans_sheet(part_lives: pl.LazyFrame, renewal_plans: pl.LazyFrame) -> pl.LazyFrame:
    return part_lives.join(renewal_plans, "part", "left", suffix="_of_plan", maintain_order="left")
