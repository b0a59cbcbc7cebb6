"""Work out each figure without a suspect's span, and keep the suspects that move one."""

import datetime as dt
from collections.abc import Sequence

import polars as pl

from fleet_readiness.transforms.doubts.evidence import DAY
from fleet_readiness.transforms.doubts.suspects import Suspect
from fleet_readiness.transforms.problems.hours import POINT
from fleet_readiness.transforms.problems.kinds import Kind
from fleet_readiness.transforms.spans import END, START, in_hours, steady_sum
from fleet_readiness.transforms.states import IS_COUNTED
from fleet_readiness.transforms.streaming import streamed

_SCHEMA = {
    **dict.fromkeys(("kind", "source", "machine", "file"), pl.String),
    **dict.fromkeys(("row", "start", "end", "length", "rows"), pl.Int64),
    "expected_rows": pl.Float64,
    "side": pl.String,
}
_COUNTED, _READY, _HOURS = pl.col("counted"), pl.col("ready"), pl.col("hours")
_IS_THIN = pl.col("kind") == Kind.THIN_LOG


def verdicts(
    suspects: Sequence[Suspect], windows: pl.DataFrame, time: pl.LazyFrame, machines: pl.DataFrame
) -> pl.DataFrame:
    """Rows of `problems`: one for each suspect and each machine whose figures it moves.

    `time` has the spans of all machines, with class and share. `machines` is of `machine_hours`.
    """
    found = pl.DataFrame(suspects, _SCHEMA, orient="row").with_row_index("suspect")
    found = found.with_columns(is_wide=pl.col("machine").is_null())
    of_sources = (
        found.filter("is_wide").drop("machine").join(windows["source", "machine"], "source")
    )
    found = pl.concat([of_sources, found.drop_nulls("machine")], how="diagonal")
    within = _hours_within(
        found["suspect", "machine", "start", "end"], time if suspects else time.clear()
    )
    effects = found.join(within, on=["suspect", "machine"]).join(machines, on="machine")
    effects = effects.with_columns(figures=_figures(machines))
    guilty = _without_echoes(effects.filter(pl.col("figures").is_not_null() | _IS_THIN))
    messages = [_message(row) for row in guilty.iter_rows(named=True)]
    return guilty.with_columns(message=pl.Series(messages, dtype=pl.String))


def _figures(machines: pl.DataFrame) -> pl.Expr:
    """The first figure that moves without the suspect's hours; null if none does."""
    own_ready, failures = pl.col("own_ready"), pl.col("failures")
    fleet_ready, fleet_counted = (
        machines.filter("has_readiness").select(steady_sum(pl.col("ready", "counted"))).row(0)
    )

    def figure(name: str, now: pl.Expr, without: pl.Expr) -> pl.Expr:
        return pl.struct(name=pl.lit(name), now=now, without=without)

    def readiness(name: str, ready: pl.Expr, counted: pl.Expr) -> pl.Expr:
        now, without = ready / counted, (ready - own_ready) / (counted - _HOURS)
        moves = pl.col("has_readiness") & ((without - now).abs() > POINT)
        return pl.when(moves).then(figure(name, now, without))

    # A third of the ready time raises MTBF by half.
    moves_mtbf = (failures > 0) & (own_ready > _READY / 3)
    return pl.coalesce(
        pl.when(_COUNTED - _HOURS < 1e-6).then(figure("all", _COUNTED, pl.lit(0.0))),
        readiness("machine", _READY, _COUNTED),
        pl.when(moves_mtbf).then(
            figure("mtbf", _READY / failures, (_READY - own_ready) / failures)
        ),
        readiness("fleet", pl.lit(fleet_ready), pl.lit(fleet_counted)),
    )


def _hours_within(spans: pl.DataFrame, time: pl.LazyFrame) -> pl.DataFrame:
    opens, closes = (pl.col(name).dt.epoch("us") for name in ("started_at", "ended_at"))
    length = pl.min_horizontal(closes, END) - pl.max_horizontal(opens, START)
    hours = in_hours(length * pl.col("share").fill_null(1))
    return (
        time.filter(IS_COUNTED, pl.col("machine").is_in(spans["machine"].unique().implode()))
        .join(spans.lazy(), on="machine")
        .filter(opens < END, closes > START)
        .group_by("suspect", "machine")
        .agg(
            hours=steady_sum(hours),
            own_ready=steady_sum(hours * (pl.col("state_class") == "ready")),
        )
        .pipe(streamed)
    )


def _without_echoes(guilty: pl.DataFrame) -> pl.DataFrame:
    """A source's silence is also each of its machines', and any silence is also a thin log."""
    shared = pl.min_horizontal(END, "closes") - pl.max_horizontal(START, "opens")
    is_wide = pl.col("is_wide") & ~_IS_THIN
    for is_told, is_echo, key in ((is_wide, ~is_wide, "source"), (~_IS_THIN, _IS_THIN, "machine")):
        told = guilty.filter(is_told).select(key, opens=START, closes=END).unique()
        echoes = guilty.filter(is_echo).join(told, on=key).filter(shared > (END - START) / 2)
        guilty = guilty.join(echoes, on=["suspect", "machine"], how="anti")
    return guilty


def _message(row: dict) -> str:
    days = row["length"] / DAY
    length = f"{days:,.0f} days" if days >= 2 else f"{24 * days:.0f} hours"
    if days >= 730:
        length = f"{days / 365.25:,.1f} years"
    words = {"length": length, "figures": row["figures"] and _effect(row, **row["figures"])}
    words["others"] = f", with {row['rows'] - 1:,} more," if row["rows"] > 1 else ""
    if row["expected_rows"]:
        months = days * 12 / 365.25
        words |= {"rate": row["rows"] / months, "usual_rate": row["expected_rows"] / months}
        words["since"] = dt.date(1970, 1, 1) + dt.timedelta(microseconds=row["start"])
    return Kind[row["kind"].upper()].wording.format_map(row | words)


def _effect(row: dict, name: str, now: float, without: float) -> str:
    machine = repr(row["machine"])
    opening = f"Without those {row['hours']:,.0f} counted hours"
    if name == "all":
        return f"{opening}, {machine} would have no counted time."
    if name == "mtbf":
        aside = " Its readiness would hardly change." if row["has_readiness"] else ""
        return (
            f"{opening}, and with the same failures, the MTBF of {machine} would be "
            f"{without:,.1f} hours, and not {now:,.1f}.{aside}"
        )
    whose = "its" if name == "machine" else "the fleet's"
    return (
        f"{opening} of {machine}, {whose} readiness would be {_percent(without)}, and not "
        f"{_percent(now)}."
    )


def _percent(share: float) -> str:
    return f"{max(share, 0):.{1 if share < 0.99 else 3}%}"
