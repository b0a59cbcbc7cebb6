"""The baselines that a backtest is held against, and its scores."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from scipy.linalg import expm

from fleet_readiness.reliability_ops.forecasts.counts import count_range
from fleet_readiness.reliability_ops.stacks import equal_stacks
from fleet_readiness.transforms.forecasts.figures import is_in
from fleet_readiness.transforms.spans import MICROSECONDS_PER_HOUR, MICROSECONDS_PER_MINUTE, runs_of

METHODS = ("ready_probability", "stays_as_it_is", "long_run_share", "markov_chain")

# Finest near 0 and 1, where most forecasts of readiness lie.
_CALIBRATION_EDGES = np.array([0, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.99, 0.999, 1])
_CELLS_IN_A_BATCH = 10_000_000


def stay_totals(stays: pl.DataFrame) -> pl.DataFrame:
    """All that the baselines learn from."""
    microseconds = (pl.col("minutes") * MICROSECONDS_PER_MINUTE).round().cast(pl.Int128)
    return stays.group_by("machine", "state", "next_state").agg(
        stays=pl.len().cast(pl.Int64), microseconds=microseconds.sum()
    )


def baselines(
    origins: pl.DataFrame,
    totals: pl.DataFrame,
    classes: Mapping[str, str],
    horizon_hours: Sequence[float],
) -> dict[str, np.ndarray]:
    """Each baseline's probabilities, (origins, horizons), from the machine's own `totals`.

    The fleet's, which have no machine, stand in where it has no time yet, or none in its state.
    """
    names = pl.Enum(pl.concat([totals["state"], origins["state"]]).unique().sort())
    machines = pl.Enum(origins["machine"].unique().sort())
    fleet, states = len(machines.categories), len(names.categories)

    def codes(frame: pl.DataFrame, column: str, kind: pl.Enum) -> np.ndarray:
        return frame[column].cast(kind).to_physical().fill_null(len(kind.categories)).to_numpy()

    own = totals.filter(pl.col("machine").is_in(machines.categories.implode()).fill_null(True))
    cells = (
        codes(own, "machine", machines),
        codes(own, "state", names),
        codes(own, "next_state", names),
    )
    moves, time = np.zeros((2, fleet + 1, states, states + 1))
    moves[cells] = own["stays"].to_numpy()
    time[cells] = own["microseconds"].cast(pl.Float64).to_numpy() / MICROSECONDS_PER_HOUR
    hours = time.sum(axis=-1)
    rates = moves[..., :-1] / np.where(hours > 0, hours, 1)[..., None]
    generators = rates - rates.sum(axis=-1)[..., None] * np.eye(states)
    ready = is_in("ready", names.categories.to_frame("state"), classes)
    chain = np.stack([(expm(generators * h) * ready).sum(axis=-1) for h in horizon_hours], axis=-1)

    machine, state = codes(origins, "machine", machines), codes(origins, "state", names)
    shares = hours[np.where(hours.any(axis=-1), np.arange(fleet + 1), fleet)]
    share = (shares * ready).sum(axis=-1) / shares.sum(axis=-1)
    alike = np.ones(len(horizon_hours))
    return {
        "stays_as_it_is": np.outer(ready[state], alike),
        "long_run_share": np.outer(share[machine], alike),
        "markov_chain": chain[np.where(hours[machine, state] > 0, machine, fleet), state],
    }


def score_sums(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Sums by horizon and band of probability, in whole trillionths so that shards add up."""

    def exact(figure: pl.Expr) -> pl.Expr:
        return (figure * 1e12).round().cast(pl.Int128).sum()

    band = np.searchsorted(_CALIBRATION_EDGES[1:-1], forecasts["ready_probability"], side="right")
    outcome = pl.col("was_ready").cast(pl.Float64)
    chance, survived = pl.col("no_failure_probability"), pl.col("had_no_failure").cast(pl.Float64)
    return (
        forecasts.with_columns(band=band)
        .group_by("horizon_hours", "band")
        .agg(
            exact((pl.col(METHODS) - outcome) ** 2),
            forecasts=pl.len().cast(pl.Int64),
            mean_forecast=exact(pl.col("ready_probability")),
            share_ready=exact(outcome),
            brier_score=exact((chance - survived) ** 2),
            model_alone=exact((pl.col("model_alone") - survived) ** 2),
            mean_no_failure=exact(chance),
            share_no_failure=exact(survived),
        )
    )


def brier_scores(sums: pl.DataFrame) -> pl.DataFrame:
    """By horizon, each method's mean squared error, and ours relative to the best baseline's."""
    best = pl.min_horizontal(METHODS[1:])
    return (
        _means(sums, "horizon_hours", METHODS)
        .rename({"ready_probability": "semi_markov"})
        .with_columns(ratio_to_best=pl.when(best > 0).then(pl.col("semi_markov") / best))
    )


def no_failure_scores(sums: pl.DataFrame) -> pl.DataFrame:
    """By horizon, the chance of no failure beside what happened, and its mean squared error with
    and without the recent rate.
    """
    columns = ("mean_no_failure", "share_no_failure", "brier_score", "model_alone")
    alone = pl.col("model_alone")
    return _means(sums, "horizon_hours", columns).with_columns(
        ratio_to_model=pl.when(alone > 0).then(pl.col("brier_score") / alone)
    )


def fleet_ranges(forecasts: pl.DataFrame, dispersions: Mapping[float, float]) -> pl.DataFrame:
    """By horizon, how often the 95% range held the number of machines that were ready."""
    rows = []
    for (hours,), own in forecasts.group_by("horizon_hours"):
        own = own.sort("origin", "machine")
        firsts, counts = runs_of(own, "origin")
        actual = np.add.reduceat(own["was_ready"].to_numpy().astype(int), firsts)
        chances, dispersion = own["ready_probability"].to_numpy(), dispersions[hours]
        held = np.zeros((2, len(firsts)), bool)
        for origins, machines in equal_stacks(counts, _CELLS_IN_A_BATCH):
            low, high = count_range(chances[machines], np.array([[dispersion], [1]]))
            held[:, origins] = (low <= actual[origins]) & (actual[origins] <= high)
        rows.append((hours, len(firsts), dispersion, *held.mean(axis=1)))
    columns = ("horizon_hours", "origins", "dispersion", "covered", "covered_if_independent")
    return pl.DataFrame(rows, columns, orient="row").sort("horizon_hours")


def calibration(sums: pl.DataFrame) -> pl.DataFrame:
    """By band of probability, over all horizons: what was forecast, and what happened."""
    bands = _means(sums, "band", ("mean_forecast", "share_ready"))
    band = bands["band"].to_numpy()
    edges = {"from": _CALIBRATION_EDGES[band], "to": _CALIBRATION_EDGES[band + 1]}
    return pl.DataFrame(edges).hstack(bands.drop("band"))


def _means(sums: pl.DataFrame, by: str, columns: Sequence[str]) -> pl.DataFrame:
    return (
        sums.group_by(by)
        .agg(pl.col("forecasts", *columns).sum())
        .with_columns(pl.col(columns).cast(pl.Float64) / 1e12 / pl.col("forecasts"))
        .sort(by)
    )
