"""Score the forecasts on a project's own history, and publish them as backtest_forecasts."""

import datetime as dt
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from fleet_readiness.pipelines.analyses.fleet_window import FLEET_WINDOW
from fleet_readiness.pipelines.analyses.forecasts import (
    BACKTEST_FORECASTS,
    STAY_TALLIES,
    ForecastSettings,
    groups_of,
)
from fleet_readiness.pipelines.analyses.sojourns import SOJOURNS
from fleet_readiness.pipelines.analyses.stops import STOP_ROWS
from fleet_readiness.pipelines.engine.store import scan_text
from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from fleet_readiness.pipelines.ingest.loading.register import read_register
from fleet_readiness.pipelines.ingest.tables import MACHINES
from fleet_readiness.pipelines.refresh import refreshing
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.clock import microseconds
from fleet_readiness.transforms.forecasts import pools, recent, scores, together
from fleet_readiness.transforms.forecasts.backtest import (
    model_probabilities,
    origins_and_outcomes,
    pieces_before,
    stays_of,
)
from fleet_readiness.transforms.forecasts.figures import by_horizon
from fleet_readiness.transforms.forecasts.tallies import stay_tallies
from fleet_readiness.transforms.maintenance.demand import demand_scores
from fleet_readiness.transforms.sojourns import sojourns
from fleet_readiness.transforms.spans import MICROSECONDS_PER_HOUR
from fleet_readiness.transforms.zones import on_the_clock

# The table is put together in memory, at some 50 bytes a row.
MOST_FORECASTS = 50_000_000
_ORIGINS_AT_ONCE = 100_000
_START, _END = pl.col("started_at").dt.epoch("us"), pl.col("ended_at").dt.epoch("us")


@dataclass(frozen=True)
class Backtest:
    forecasts: pl.DataFrame
    brier_scores: pl.DataFrame
    calibration: pl.DataFrame
    no_failure_scores: pl.DataFrame
    fleet_ranges: pl.DataFrame


@dataclass(frozen=True)
class _Learnt:
    """All that is known at the split."""

    tallies: pl.DataFrame
    pooled_tallies: pl.DataFrame
    members: pl.DataFrame
    totals: pl.DataFrame
    gap_variances: pl.DataFrame
    dispersions: dict[float, float]


def backtest_project(
    settings: Settings, split: dt.datetime, every_hours: float
) -> dict[str, pl.DataFrame]:
    """The forecasts and the tables of scores, by name. The project must have been refreshed."""
    settings = ForecastSettings.of(settings)
    with refreshing(settings) as refresh:
        store = refresh.store
        start, end = store.scan(FLEET_WINDOW).fill_null(0).collect().row(0)
        instant = min(max(microseconds(split, settings.timezone), start), end)
        demand = {"demand_scores": demand_scores(store.scan(STOP_ROWS), start, instant, end)}
        # Work orders and totals have a demand, but no stays to forecast.
        if demand["demand_scores"].height and not store.rows("state_sequences"):
            return demand
        shards = [scan_text(store.folder, [file]) for file in store.files("stay_pieces")]
        machines, registered = store.scan(MACHINES).collect(), read_register(settings)["machine"]
        result = backtest(shards, machines, settings, split, every_hours, registered.to_list())
        store.put(BACKTEST_FORECASTS, result.forecasts)
        refresh.publish()
    return vars(result) | demand


def backtest(
    shards: list[pl.LazyFrame],
    machines: pl.DataFrame,
    settings: ForecastSettings,
    split: dt.datetime,
    every_hours: float,
    registered: Collection[str] = (),
) -> Backtest:
    """`shards` are those of stay_pieces. A split with no offset is in the project's zone."""
    instant = microseconds(split, settings.timezone)
    _check_extent(pl.concat(shards), settings, split, every_hours)
    # A log of outages gives a past even to a machine that only a later row reveals.
    revealed = pl.col("first_row_at").dt.epoch("us") < instant
    known = machines.filter(revealed | pl.col("machine").is_in(list(registered))).select("machine")
    past = [
        shard.join(known.lazy(), "machine", how="semi", maintain_order="left") for shard in shards
    ]
    start, end = pl.concat(shards).select(_START.min(), _END.max()).collect().row(0)
    learnt = _learn(past, groups_of(machines, settings.forecasts), settings, start, instant)
    every, hours = round(every_hours * MICROSECONDS_PER_HOUR), settings.forecasts.horizon_hours

    scored: list[tuple[pl.DataFrame, pl.DataFrame]] = []
    rates_by_shard = _rates(past, learnt, np.arange(instant, end, every))
    for shard, rates in zip(shards, rates_by_shard, strict=True):
        origins, outcomes = origins_and_outcomes(shard.collect(), instant, every, hours)
        origins = origins.with_columns(at=pl.col("origin").dt.epoch("us")).join(
            rates, on=["machine", "at"], how="left", maintain_order="left"
        )
        for first in range(0, origins.height, _ORIGINS_AT_ONCE):
            batch = slice(first, first + _ORIGINS_AT_ONCE)
            scored.append(_score(origins[batch], outcomes[:, batch], learnt, settings))
    if not scored:
        raise ReadinessError(
            "no forecast can be scored: after --split, unknown time or the log's end always comes "
            f"within {hours[0]:g} hours. Choose an earlier split, or, if the gaps in the log are "
            'time off, set gaps = "excluded".'
        )
    forecasts, sums = (pl.concat(frames) for frames in zip(*scored, strict=True))
    return Backtest(
        forecasts,
        scores.brier_scores(sums),
        scores.calibration(sums),
        scores.no_failure_scores(sums),
        scores.fleet_ranges(forecasts, learnt.dispersions),
    )


def _check_extent(
    pieces: pl.LazyFrame, settings: ForecastSettings, split: dt.datetime, every_hours: float
) -> None:
    instant = microseconds(split, settings.timezone)
    after = (_END - pl.max_horizontal(_START, instant)).clip(0) / MICROSECONDS_PER_HOUR
    first, last, hours_after, has_past = (
        pieces.drop_nulls("stay")
        .select(
            on_the_clock(pl.col("started_at").min(), settings.timezone),
            on_the_clock(pl.col("ended_at").max(), settings.timezone),
            hours_after=after.sum(),
            has_past=(instant > _START).any(),
        )
        .collect(engine="streaming")
        .row(0)
    )
    if first is None:
        raise ReadinessError(
            "the logs have no counted time to backtest on. See the table problems."
        )
    if not has_past or not hours_after:
        raise SettingsError(
            f"--split {split}: there is no counted time {'after' if has_past else 'before'} it. "
            f"Choose a time between {first:%Y-%m-%d %H:%M} and {last:%Y-%m-%d %H:%M}."
        )
    count = hours_after / every_hours * len(settings.forecasts.horizon_hours)
    if count > MOST_FORECASTS:
        raise SettingsError(
            f"--every-hours {every_hours:g} makes {count:,.0f} forecasts, and the most is "
            f"{MOST_FORECASTS:,}. Give {np.ceil(every_hours * count / MOST_FORECASTS):g} or more, "
            "or a later --split."
        )


def _learn(
    shards: list[pl.LazyFrame],
    groups: pl.DataFrame,
    settings: ForecastSettings,
    start: int,
    split: int,
) -> _Learnt:
    def summaries(shard: pl.LazyFrame) -> tuple[pl.DataFrame, ...]:
        pieces = pieces_before(shard.collect(), split)
        stays = stays_of(pieces)
        tallies = stay_tallies(SOJOURNS.conform(sojourns(stays, ["all"], settings.clock)))
        return (
            STAY_TALLIES.conform(tallies),
            scores.stay_totals(stays),
            recent.gap_variances(pieces),
            together.summed_surprises(pieces, start, split, settings.forecasts.horizon_hours),
        )

    tallies, totals, variances, surprises = (
        pl.concat(own) for own in zip(*map(summaries, shards), strict=True)
    )
    if tallies.is_empty():
        raise SettingsError("--split: the logs have no row before it. Choose a later time.")
    members = pools.assign_pools(tallies.lazy(), groups)
    fleet = totals.group_by("state", "next_state").agg(pl.col("stays", "microseconds").sum())
    return _Learnt(
        tallies,
        pools.pooled_tallies(tallies.lazy(), members),
        groups.join(members.drop("group"), on="machine", how="left"),
        pl.concat([totals, fleet], how="diagonal"),
        variances,
        together.dispersions(surprises.lazy()),
    )


def _rates(
    shards: list[pl.LazyFrame], learnt: _Learnt, origins: np.ndarray
) -> Iterator[pl.DataFrame]:
    """Each shard's recent rates of failure. Like states, they follow the log up to each origin."""

    def records(shard: pl.LazyFrame) -> pl.DataFrame:
        return recent.recent_records(shard.collect(), origins)

    parts = pl.concat(recent.pool_records(records(shard), learnt.members) for shard in shards)
    pooled = parts.group_by("pool", "at").sum()
    for shard in shards:
        rates = recent.with_rates(records(shard), learnt.members, pooled)
        yield rates.join(learnt.gap_variances, on="machine", how="left")


def _score(
    origins: pl.DataFrame, outcomes: np.ndarray, learnt: _Learnt, settings: ForecastSettings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """These origins' rows of backtest_forecasts, and their share of the scores."""
    classes, hours = settings.classing.classes, settings.forecasts.horizon_hours
    ready, no_failure = model_probabilities(
        origins, learnt.tallies, learnt.pooled_tallies, learnt.members, classes, hours
    )
    columns = {
        "ready_probability": ready,
        "no_failure_probability": no_failure,
        "model_alone": no_failure,
        "was_ready": outcomes[0],
        "had_no_failure": outcomes[1],
        **scores.baselines(origins, learnt.totals, classes, hours),
    }
    rows = by_horizon(origins, hours, columns).drop_nans("was_ready")
    rows = recent.with_recent_failures(rows, classes)
    return BACKTEST_FORECASTS.conform(rows), scores.score_sums(rows)
