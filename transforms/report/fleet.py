"""The fleet as a whole. Machines and periods weigh by their counted hours."""

from collections.abc import Iterable

import polars as pl

from fleet_readiness.transforms.periods import SHORTEST_FIRST
from fleet_readiness.transforms.spans import steady_sum

MOST_PERIODS = 400
MOST_HEAT_MAP_CELLS = 100_000
MOST_BARS = 12

_PERIODS_AT_A_GLANCE = 120
_HOURS = pl.col("counted_hours")
# With two states, both levers gain the same but for rounding; the plainer one then leads.
BEST_LEVER_FIRST = (
    -pl.col("hours_gained").round_sig_figs(6),
    pl.col("lever") != "shorter",
    pl.col("from_state"),
    pl.col("to_state"),
)


def first_few(rows: pl.LazyFrame, group: str, most: int) -> pl.LazyFrame:
    return rows.filter(pl.int_range(pl.len()).over(group) < most)


def _totals() -> list[pl.Expr]:
    hours = pl.col("counted_hours", "ready_hours", "failed_hours", "unknown_hours")
    stopped = (_HOURS - pl.col("ready_hours") - pl.col("failed_hours")).round(8)
    return [
        steady_sum(hours),
        steady_sum(stopped).alias("stopped_hours"),
        (steady_sum(pl.col("readiness") * _HOURS) / steady_sum(_HOURS)).alias("readiness"),
        pl.when(~pl.col("failures").has_nulls()).then(pl.col("failures").sum()),
        pl.col("untimed_failures").sum(),
        pl.col("period_start").min(),
        pl.col("period_end").max(),
    ]


def period_kinds(readiness: pl.LazyFrame) -> pl.DataFrame:
    """The periods in which any machine has counted time."""
    periods = readiness.select("period", "period_start").unique()
    return periods.sort("period", "period_start").collect()


def longest_kind(kinds: Iterable[str]) -> str:
    return max(set(kinds), key=SHORTEST_FIRST.index, default="all")


def machine_totals(readiness: pl.LazyFrame, kind: str) -> pl.DataFrame:
    """Each machine's whole history, least ready first. Only a single period has an interval."""
    single = pl.col("readiness_low", "readiness_high", "basis").first()
    return (
        readiness.filter(period=kind)
        .group_by("machine")
        .agg(*_totals(), pl.when(pl.len() == 1).then(single))
        .sort("readiness", "machine")
        .collect()
    )


def timed(readiness: pl.LazyFrame) -> pl.LazyFrame:
    """The rows that have a readiness."""
    return readiness.filter(pl.col("basis") != "instants")


def instants_only(readiness: pl.LazyFrame) -> pl.DataFrame:
    """The machines that are known only by when they failed, those that do so most often first."""
    rows = readiness.filter(basis="instants")
    return (
        rows.filter(period=longest_kind(period_kinds(rows)["period"]))
        .group_by("machine")
        .agg(pl.col("failures").sum(), steady_sum(pl.col("ready_hours")))
        .with_columns(
            mtbf_hours=pl.when(pl.col("failures") > 0).then(
                pl.col("ready_hours") / pl.col("failures")
            )
        )
        .sort("mtbf_hours", "machine", nulls_last=True)
        .collect()
    )


def fleet_totals(machines: pl.DataFrame, blank_periods: pl.LazyFrame, kind: str) -> pl.DataFrame:
    """One row, or none for a project without logs."""
    unknown = pl.col("unknown_hours")
    blank = blank_periods.filter(period=kind).select(steady_sum(unknown)).collect().item()
    fleet = machines.select(*_totals(), machines=pl.len()).with_columns(unknown + blank)
    return fleet.filter(pl.col("machines") > 0)


def trend_periods(periods: pl.DataFrame, machines: int) -> pl.DataFrame:
    """The latest periods of the shortest kind that the eye can take in, else of the longest."""
    periods = periods.filter(pl.col("period") != "all").with_columns(of=pl.len().over("period"))
    few = periods.filter(pl.col("of") <= _PERIODS_AT_A_GLANCE)["period"]
    kind = min(few, key=SHORTEST_FIRST.index, default=longest_kind(periods["period"]))
    most = min(MOST_PERIODS, MOST_HEAT_MAP_CELLS // max(machines, 1))
    return periods.filter(period=kind).tail(most)


def within(table: pl.LazyFrame, periods: pl.DataFrame) -> pl.LazyFrame:
    """The rows of a table by period that lie in `trend_periods`."""
    if periods.is_empty():
        return table.clear()
    kind, first_day = periods.select("period", "period_start").row(0)
    return table.filter(pl.col("period_start") >= first_day, period=kind)


def trend(readiness: pl.LazyFrame, periods: pl.DataFrame) -> pl.LazyFrame:
    by_period = within(readiness, periods).group_by(day="period_start")
    return by_period.agg(*_totals(), machines=pl.len()).drop("day").sort("period_start")


def downtime(state_probabilities: pl.LazyFrame, kind: str) -> pl.LazyFrame:
    """The states that cost the most hours, with their share of all that is not ready."""
    hours = pl.col("hours")
    return (
        state_probabilities.filter(pl.col("state_class") != "ready", period=kind)
        .group_by("state", "state_class")
        .agg(steady_sum(hours))
        .with_columns(share=hours / steady_sum(hours), of=pl.len())
        .sort("hours", "state", descending=[True, False])
        .head(MOST_BARS)
    )


def levers(levers: pl.LazyFrame, kind: str) -> pl.LazyFrame:
    """The levers that gain most, when they are pulled on every machine."""
    return (
        levers.filter(period=kind)
        .group_by("lever", "from_state", "to_state")
        .agg(steady_sum(pl.col("hours_gained")))
        .filter(pl.col("hours_gained") > 0)
        .sort(*BEST_LEVER_FIRST)
        .head(MOST_BARS // 2)
    )


def memory(model_checks: pl.LazyFrame, kind: str) -> pl.LazyFrame:
    """How many models took the Markov test, and how many failed it at 5%."""
    p = pl.col("markov_p")
    checks = model_checks.filter(period=kind)
    return checks.select(tested=p.count(), failed=(p < 0.05).sum(), least_p=p.min())


def at_risk(forecasts: pl.LazyFrame) -> pl.LazyFrame:
    """Of the machines that have not failed, those likeliest to, at the horizon nearest to a day."""
    horizon = pl.col("horizon_hours")
    nearest = horizon.sort_by((horizon / 24).log().abs(), horizon).first()
    return (
        forecasts.drop_nulls("no_failure_probability")
        .filter(horizon == nearest, pl.col("no_failure_probability").is_between(0, 1, "none"))
        .sort("no_failure_probability", "machine")
        .select("machine", "state", horizon, "no_failure_probability")
        .head(5)
    )
