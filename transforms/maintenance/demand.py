"""The table demand, and its backtest."""

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.maintenance import demand as maths
from fleet_readiness.reliability_ops.maintenance.demand import BIN_DAYS, MOST_BINS
from fleet_readiness.transforms.spans import MICROSECONDS_PER_DAY, steady_sum
from fleet_readiness.transforms.states import IS_FAILED

HORIZON_DAYS = (30, 90)
_KEY = ("cause", "subcause")
_BIN = BIN_DAYS * MICROSECONDS_PER_DAY
_YEAR_BINS = 12
# The backtest scores what has had so many stops within a year.
_SCORED_STOPS = 5


def binned_stops(stop_rows: pl.LazyFrame, now: int) -> pl.DataFrame:
    """The failed stops by cause and `bin`. Bin 0 is the last before `now`, and -1 the next."""
    before = now - pl.col("started_at").dt.epoch("us")
    return (
        stop_rows.filter(IS_FAILED, is_corrected=False)
        .group_by(*_KEY, bin=before // _BIN)
        .agg(steady_sum(pl.col("hours")), stops=pl.len(), timed_stops=pl.col("hours").count())
        .collect()
    )


def demand(binned: pl.DataFrame, start: int, now: int) -> pl.DataFrame:
    """Only whole bins since `start` count. With none, there are no figures."""
    bins = min((now - start) // _BIN, MOST_BINS)
    binned = binned.filter(pl.col("bin") < MOST_BINS)
    causes, (stops, timed, hours) = _stacked(binned, range(bins), "stops", "timed_stops", "hours")
    horizons = []
    for days in HORIZON_DAYS:
        rows = causes.with_columns(horizon_days=days)
        if not bins:
            horizons.append(rows.with_columns(reason=pl.lit("short_history")))
            continue
        expected, high = maths.forecast_demand(stops, days // BIN_DAYS)
        mean_hours = pl.Series((hours * maths.weights(bins)).sum(axis=1)) / pl.Series(
            (timed * maths.weights(bins)).sum(axis=1)
        )
        figures = {"expected_stops": expected, "stops_high": high}
        horizons.append(
            rows.with_columns(**figures, expected_hours=mean_hours * pl.Series(expected))
        )
    return pl.concat(horizons)


def _stacked(binned: pl.DataFrame, bins: range, *columns: str) -> tuple[pl.DataFrame, np.ndarray]:
    """The causes, and their sums as (columns, causes, bins)."""
    causes = binned.select(_KEY).unique().sort(_KEY)
    rows = binned.join(causes.with_row_index("place"), on=_KEY, nulls_equal=True)
    rows = rows.filter(pl.col("bin").is_between(bins.start, bins.stop, closed="left"))
    sums = np.zeros((len(columns), causes.height, len(bins)))
    sums[:, rows["place"], rows["bin"] - bins.start] = rows.select(columns).to_numpy().T
    return causes, sums


def demand_scores(stop_rows: pl.LazyFrame, start: int, split: int, end: int) -> pl.DataFrame:
    """By horizon, how `stops_high` did when made every 30 days from the split on, beside the 95th
    percentile of a Poisson law on the last year's rate.
    """
    past, future = (split - start) // _BIN, (end - split) // _BIN
    _, (counts,) = _stacked(binned_stops(stop_rows, split), range(-future, past), "stops")
    rows = []
    for days in HORIZON_DAYS:
        ahead = days // BIN_DAYS
        cases = [
            _case(counts, now, ahead) for now in range(ahead, future + 1) if now < future + past
        ]
        ours, poisson, actual = np.hstack([np.empty((3, 0)), *cases])
        if len(actual):
            covered = [(actual <= high).mean() for high in (ours, poisson)]
            losses = [maths.pinball_loss(high, actual).mean() for high in (ours, poisson)]
            rows.append((days, len(actual), *covered, *losses))
    scores = ("covered", "poisson_covered", "pinball_loss", "poisson_loss")
    schema = {"horizon_days": pl.Int64, "forecasts": pl.Int64} | dict.fromkeys(scores, pl.Float64)
    return pl.DataFrame(rows, schema, orient="row")


def _case(counts: np.ndarray, now: int, ahead: int) -> np.ndarray:
    """Our percentile, Poisson's, and the stops that came, from the bins that begin at `now`."""
    counts = counts[counts[:, now : now + _YEAR_BINS].sum(axis=1) >= _SCORED_STOPS]
    known = counts[:, now : now + MOST_BINS]
    poisson = maths.poisson_high(ahead * known[:, :_YEAR_BINS].mean(axis=1))
    actual = counts[:, now - ahead : now].sum(axis=1)
    return np.array([maths.forecast_demand(known, ahead)[1], poisson, actual])
