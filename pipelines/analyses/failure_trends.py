"""Whether each machine, each group and the fleet fail more often than they did."""

import polars as pl
from pydantic import Field

from fleet_readiness.pipelines.analyses.groups import GROUP
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import Lines, terminal
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Switch
from fleet_readiness.transforms.failures import trends
from fleet_readiness.transforms.failures.hour_meter import HourMeter
from fleet_readiness.transforms.groups import members
from fleet_readiness.transforms.problems.alerts import getting_worse
from fleet_readiness.transforms.report.words import MOST_ROWS
from fleet_readiness.transforms.spans import MICROSECONDS_PER_DAY


class FailureTrends(Switch):
    recent_days: float = Field(365, ge=1, le=36_500)


class TrendSettings(Settings):
    failure_trends: FailureTrends = FailureTrends()


_SPAN = col.text("span", "all, or recent: the last recent_days of the fleet's logs.")
_TESTS = (
    col.count("failures", "The failures in the span; null if totals do not count them."),
    col.hours("ready_hours", "The ready time in it that is not assumed."),
    col.number("worse_p", "The chance of so strong a rise, if the rate of failures is steady."),
    col.number("better_p", "The chance of so strong a fall."),
    col.number("growth_shape", "Crow-AMSAA's β: over 1 if failures come ever more often."),
    col.text(
        "reason", "Why nothing is tested: too_few_failures, no_ready_time or failures_not_counted."
    ),
)
_VERDICT = (
    col.text("direction", "worse, better or steady, allowing for how many are tested; or null."),
    col.instant("changed_at", "The failure at which the rate most likely changed; null if steady."),
)
_COUNTS = pl.List(col.COUNT)

TREND_SPANS = Table(
    "trend_spans",
    "The spans of time in which trends are looked for.",
    _SPAN,
    col.count("start", "When it begins, since 1970.", "microseconds"),
    col.count("end", "When it ends.", "microseconds"),
    order=("span",),
    published=False,
)

SPAN_RECORDS = Table(
    "span_records",
    "Each machine's failures and ready time in each span, and its tests.",
    col.MACHINE,
    _SPAN,
    *_TESTS,
    col.count("rose_at", "When the rate most likely rose, if it did.", "microseconds"),
    col.count("fell_at", "When it most likely fell, if it did.", "microseconds"),
    col.Column(_COUNTS, "ready_microseconds", "The ready time by each step of the span."),
    col.Column(_COUNTS, "tested_at", "The instants of the failures that are tested."),
    col.Column(_COUNTS, "tested_failures", "How many came at each."),
    order=("machine", "span"),
    published=False,
)

FAILURE_TRENDS = Table(
    "failure_trends",
    "One row for each machine and span: whether its failures come more often, by its ready time.",
    col.MACHINE,
    _SPAN,
    *_VERDICT,
    *_TESTS,
    order=("machine", "span"),
)

GROUP_FAILURE_TRENDS = Table(
    "group_failure_trends",
    "The same for the machines of the fleet together, and for those of each group of the register.",
    *GROUP,
    _SPAN,
    col.count("machines", "The machines of the group whose failures are counted."),
    *_VERDICT,
    *_TESTS,
    order=("attribute", "value", "span"),
)


@stage(TREND_SPANS, per="fleet", switch="failure_trends")
def trend_spans(fleet_window: pl.LazyFrame, *, failure_trends: FailureTrends) -> pl.DataFrame:
    whole = fleet_window.with_columns(span=pl.lit("all")).collect()
    since = pl.col("end") - round(failure_trends.recent_days * MICROSECONDS_PER_DAY)
    recent = whole.with_columns(span=pl.lit("recent"), start=since.clip("start"))
    return pl.concat([whole, recent]).drop_nulls()


@stage(SPAN_RECORDS, switch="failure_trends")
def span_records(
    trend_spans: pl.DataFrame,
    ready_runs: pl.DataFrame,
    failure_times: pl.DataFrame,
    assumed_edges: pl.DataFrame,
    period_details: pl.DataFrame,
) -> pl.DataFrame:
    machines = period_details.group_by("machine").agg(pl.col("counts_failures").all())
    meter = HourMeter(ready_runs)
    return trends.span_records(trend_spans, machines, meter, failure_times, assumed_edges)


@stage(FAILURE_TRENDS, GROUP_FAILURE_TRENDS, per="fleet", switch="failure_trends")
def failure_trends(
    span_records: pl.LazyFrame, trend_spans: pl.LazyFrame, machine_attributes: pl.LazyFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    records, attributes = span_records.collect(), members(machine_attributes)
    groups = [GROUP_FAILURE_TRENDS.empty()]
    for span in trend_spans.collect().iter_slices(1):
        own = records.filter(span=span["span"].item()).drop_nulls("failures")
        if own.height:
            groups += map(GROUP_FAILURE_TRENDS.conform, trends.group_trends(own, span, attributes))
    return trends.with_directions(records, "span"), pl.concat(groups)


@terminal(place=40)
def worsening(failure_trends: pl.LazyFrame, *, timezone: str) -> Lines:
    if (worse := getting_worse(failure_trends.collect(), timezone)).height:
        named = [f"{name} (since about {day})" for name, day in worse.head(MOST_ROWS).rows()]
        more = f", and {worse.height - len(named):,} more" if worse.height > len(named) else ""
        yield f"Failing more often than before: {', '.join(named)}{more}."
