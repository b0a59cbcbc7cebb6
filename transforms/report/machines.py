"""The machines that get a page of their own, and what it shows of their models."""

import polars as pl

from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.report.fleet import BEST_LEVER_FIRST, first_few, logged_days
from fleet_readiness.transforms.zones import on_the_clock

MOST_MACHINES = 1000
MOST_TRANSITIONS = 60_000

MODEL = ["machine", "period", "period_start"]
_ATTRIBUTES_A_MACHINE = 8
_LEVERS_A_MACHINE = 4


def fullest_periods(readiness: pl.LazyFrame, machines: pl.Series, kind: str) -> pl.DataFrame:
    """Each machine's period of this kind with most counted time; of equals, the last."""
    return (
        readiness.filter(pl.col("machine").is_in(machines.implode()), period=kind)
        .sort("machine", pl.col("counted_hours").round(3), "period_start")
        .unique("machine", keep="last", maintain_order=True)
        .collect()
    )


def models(
    readiness: pl.LazyFrame, transition_counts: pl.LazyFrame, ranking: pl.DataFrame, kind: str
) -> pl.DataFrame:
    """The model to show for each of the least ready machines, as far as the page has room."""
    worst = ranking.select("machine").head(MOST_MACHINES)
    chosen = fullest_periods(readiness, worst["machine"], kind)
    sizes = of_models(transition_counts, chosen).group_by("machine").len().collect()
    before = pl.col("len").fill_null(0).shift(fill_value=0).cum_sum()
    return (
        worst.join(chosen, on="machine", maintain_order="left")
        .join(sizes, on="machine", how="left", maintain_order="left")
        .filter(before < MOST_TRANSITIONS)
        .drop("len")
    )


def of_machines(table: pl.LazyFrame, models: pl.DataFrame) -> pl.LazyFrame:
    return table.filter(pl.col("machine").is_in(models["machine"].implode()))


def of_models(table: pl.LazyFrame, models: pl.DataFrame) -> pl.LazyFrame:
    # The filters spare the join most of a large file.
    rows = table.filter(
        pl.col(name).is_in(models[name].unique().implode()) for name in ("period", "machine")
    )
    rows = rows.join(models.lazy().select(MODEL), on=MODEL, how="semi", maintain_order="left")
    return rows.drop("period", "period_start", "period_end")


def with_logged_days(models: pl.DataFrame, machines: pl.LazyFrame, clock: Clock) -> pl.DataFrame:
    """The few columns that the page needs, and the days that each machine's log speaks of."""
    windows = machines.select("machine", "window_start", "window_end").collect()
    own = models.select(
        *MODEL[:2],
        *("basis", "readiness", "observed_readiness", "transitions", "coverage"),
        *("counted_hours", "unknown_hours"),
        period_start="first_day",
        period_end=pl.col("last_day").dt.offset_by("1d"),
    )
    return logged_days(own.join(windows, on="machine", maintain_order="left"), clock)


def checks(model_checks: pl.LazyFrame, models: pl.DataFrame) -> pl.LazyFrame:
    return of_models(model_checks, models).select("machine", "markov_p")


def states(state_probabilities: pl.LazyFrame, models: pl.DataFrame) -> pl.LazyFrame:
    return of_models(state_probabilities, models).drop("stationary_probability")


def transitions(
    transition_counts: pl.LazyFrame, conditional_sojourns: pl.LazyFrame, models: pl.DataFrame
) -> pl.LazyFrame:
    transition = ["machine", "from_state", "to_state"]
    lengths = of_models(conditional_sojourns, models)
    return (
        of_models(transition_counts, models)
        .join(lengths, on=transition, how="left", maintain_order="left")
        .select(
            *transition,
            "transitions",
            pl.col("probability", "mean_minutes").round_sig_figs(6),
            pl.col("skewness", "kurtosis").round(2),
        )
    )


def levers(levers: pl.LazyFrame, models: pl.DataFrame) -> pl.LazyFrame:
    return (
        of_models(levers, models)
        .filter(pl.col("hours_gained") > 0)
        .sort("machine", *BEST_LEVER_FIRST)
        .pipe(first_few, "machine", _LEVERS_A_MACHINE)
        .select("machine", "lever", "from_state", "to_state", "hours_gained")
    )


def forecasts(forecasts: pl.LazyFrame, models: pl.DataFrame, timezone: str) -> pl.LazyFrame:
    return of_machines(forecasts, models).with_columns(wall_clock("as_of", timezone))


def attributes(machine_attributes: pl.LazyFrame, models: pl.DataFrame) -> pl.LazyFrame:
    """The first few of what the register says of each machine."""
    rows = of_machines(machine_attributes, models).filter(pl.col("attribute") != "source")
    return first_few(rows.drop_nulls(), "machine", _ATTRIBUTES_A_MACHINE)


def wall_clock(instant: str, timezone: str) -> pl.Expr:
    """Milliseconds since 1970 on the local clock, so that the reader's own zone plays no part."""
    return on_the_clock(pl.col(instant), timezone).dt.epoch("ms")
