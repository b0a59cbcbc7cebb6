"""What the review shows of the whole fleet's model."""

import polars as pl

from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.spans import steady_sum

MOST_BARS = 12

# With two states, both levers gain the same but for rounding; the plainer one then leads.
BEST_LEVER_FIRST = (
    -pl.col("hours_gained").round_sig_figs(6),
    pl.col("lever") != "shorter",
    pl.col("from_state"),
    pl.col("to_state"),
)


def first_few(rows: pl.LazyFrame, group: str, most: int) -> pl.LazyFrame:
    return rows.filter(pl.int_range(pl.len()).over(group) < most)


def period_kinds(readiness: pl.LazyFrame) -> pl.DataFrame:
    """The periods in which any machine has counted time."""
    periods = readiness.select("period", "period_start").unique()
    return periods.sort("period", "period_start").collect()


def timed(readiness: pl.LazyFrame) -> pl.LazyFrame:
    """The rows that have a readiness."""
    return readiness.filter(pl.col("basis") != "instants")


def logged_days(rows: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """Rows of periods get the `first_day` and the `last_day` that lie in their window."""
    first, last = (
        clock.days_of(pl.col(f"window_{edge}") - pl.duration(microseconds=back))
        for edge, back in (("start", 0), ("end", 1))
    )
    return rows.with_columns(
        first_day=pl.max_horizontal("period_start", first),
        last_day=pl.min_horizontal(pl.col("period_end").dt.offset_by("-1d"), last),
    ).drop("window_start", "window_end")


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
