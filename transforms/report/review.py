"""What a review shows of each group and period: readiness, causes, contracts and shifts."""

from collections.abc import Iterable

import polars as pl

from fleet_readiness.transforms.contracts import CONTRACTS, judged
from fleet_readiness.transforms.group_readiness import READINESS, histories, ranking
from fleet_readiness.transforms.groups import GROUP
from fleet_readiness.transforms.report.scopes import Scopes
from fleet_readiness.transforms.spans import steady_sum, sum_if_any
from fleet_readiness.transforms.zones import on_the_clock

MOST_CAUSE_ROWS = 150_000
MOST_STOPS = 50_000

_SCOPE = ("group", "key")
STOP_COLUMNS = (
    "machine",
    "cause",
    "subcause",
    "started_at",
    "ended_at",
    "hours",
    "cost",
    "file",
    "row",
)
_HOURS, _COUNTED = pl.col("hours"), pl.col("counted_hours")
_FIGURES = (
    *("observed_readiness", "readiness", "failures", "mtbf_hours", "mttr_hours", "coverage"),
    *("counted_hours", "ready_hours", "failed_hours", "unknown_hours"),
    (_COUNTED - pl.col("ready_hours") - pl.col("failed_hours")).round(5).alias("stopped_hours"),
)


def group_totals(scopes: Scopes, group_readiness: pl.LazyFrame, rows: pl.LazyFrame) -> pl.DataFrame:
    """`rows` are the machines' readiness `with_blanks`."""
    totals = scopes.of_groups(group_readiness, READINESS, rows)
    totals = totals.filter(pl.col("logged_machines") > 0)
    return totals.select(*_SCOPE, *READINESS.counts, *_FIGURES).sort(_SCOPE).collect()


def machine_totals(scopes: Scopes, rows: pl.LazyFrame) -> pl.DataFrame:
    """Least ready first."""
    periods = rows.filter(pl.col("period") != "all")
    rows = pl.concat([periods, histories(rows).lazy()], how="diagonal")
    totals = ranking(scopes.by_period(rows, "all")).sort("key", maintain_order=True)
    return totals.select("key", "machine", "readiness_low", "readiness_high", "basis", *_FIGURES)


def pareto(scopes: Scopes, causes: pl.LazyFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The causes and the subcauses of each scope, ranked as in the views."""
    sums = (pl.col("stops", "untimed_stops").sum(), sum_if_any(_HOURS), sum_if_any(pl.col("cost")))
    is_failed = (pl.col("state_class") == "failed").any().alias("is_failed")
    subcauses = (
        scopes.by_group(causes)
        .group_by(*_SCOPE, "cause", "subcause")
        .agg(*sums, is_failed)
        .collect()
    )
    totals = subcauses.group_by(*_SCOPE, "cause").agg(*sums, pl.col("is_failed").any())
    has_detail = pl.col("subcause").is_not_null().any().over(*_SCOPE, "cause")
    return _ranked(totals, "cause"), _ranked(subcauses.filter(has_detail), "subcause", "cause")


def _ranked(rows: pl.DataFrame, name: str, *within: str) -> pl.DataFrame:
    """The first of each scope, with the count `of` all, and the limits of their jack-knife plot."""
    scope, timed = [*_SCOPE, *within], pl.col("stops") - pl.col("untimed_stops")
    rows = rows.sort(*scope, -_HOURS, -pl.col("stops"), name, nulls_last=True).with_columns(
        rank=pl.int_range(1, pl.len() + 1).over(scope),
        of=pl.len().over(scope),
        share=_HOURS / steady_sum(_HOURS).over(scope),
        mean_hours=pl.when(timed > 0).then(_HOURS / timed),
        usual_hours=pl.when(timed.sum() > 0).then(steady_sum(_HOURS) / timed.sum()).over(scope),
        usual_stops=pl.col("stops").mean().over(scope),
    )
    return rows.fill_nan(None).drop("untimed_stops")


def bounded(ranked: pl.DataFrame) -> pl.DataFrame:
    """As many ranks as the page has room for."""
    ranks = ranked["rank"].sort()
    most = ranks[MOST_CAUSE_ROWS] - 1 if len(ranks) > MOST_CAUSE_ROWS else 100
    return ranked.filter(pl.col("rank") <= min(max(most, 1), 100))


def longest_stops(batches: Iterable[pl.DataFrame], timezone: str) -> pl.DataFrame:
    """All stops, or else the longest of each cause, subcause and month. Longest first.

    A stop that is not among the longest so far never will be, so one batch is held at a time.
    """
    started = pl.col("started_at")
    rows = pl.DataFrame()
    for batch in batches:
        rows = _longest(pl.concat([rows, batch], how="diagonal"))
    rows = rows.sort(-_HOURS, pl.exclude("hours"), nulls_last=True)
    return rows.with_columns(
        opens=started.dt.epoch("ms"),
        closes=pl.col("ended_at").dt.epoch("ms"),
        started_at=on_the_clock(started, timezone).dt.epoch("ms"),
    ).drop("ended_at")


def _longest(stops: pl.DataFrame) -> pl.DataFrame:
    """Of equally long ones, the first. They keep their order."""
    hours, month = _HOURS.fill_null(0), pl.col("started_at").dt.truncate("1mo")
    turn = hours.rank("ordinal", descending=True).over("cause", "subcause", month)
    ranked = stops.select(turn=turn, hours=-hours).with_row_index()
    return stops[ranked.bottom_k(MOST_STOPS, by=["turn", "hours", "index"])["index"].sort()]


def contracts(scopes: Scopes, group_contracts: pl.LazyFrame, rows: pl.LazyFrame) -> pl.DataFrame:
    totals = scopes.of_groups(group_contracts, CONTRACTS, rows).filter(pl.col("machines") > 0)
    return judged(totals.collect()).drop(*GROUP, "^period.*$").sort(*_SCOPE, "contract")


def shifts(scopes: Scopes, shifts: pl.LazyFrame) -> pl.DataFrame:
    is_timed = pl.col("observed_readiness").is_not_null()
    share = steady_sum(pl.when(is_timed).then("ready_hours")) / steady_sum(
        pl.when(is_timed).then(_COUNTED)
    )
    rows = scopes.by_group(shifts).group_by(*_SCOPE, "shift")
    sums = rows.agg(
        steady_sum(_COUNTED),
        sum_if_any(pl.col("failures")),
        observed_readiness=share.fill_nan(None),
    )
    return sums.sort(*_SCOPE, "shift").collect()
