"""The table model_checks: two tests of the chain, and readiness by the papers' other methods."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import polars as pl
from scipy import special

from fleet_readiness.reliability_ops import chains
from fleet_readiness.reliability_ops.contingency import independence
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.periods import KEY, finishing_slots
from fleet_readiness.transforms.spans import as_spans, continues

_TRANSITION = [*KEY, "from_state", "to_state"]
_CELLS_IN_A_BATCH = 1_000_000


def state_triples(
    state_sequences: pl.DataFrame, periods: Sequence[str], clock: Clock
) -> pl.DataFrame:
    """Stays by the states around them. No triple reaches across unknown time."""
    entered = continues("machine") & ~pl.col("censored").shift()
    stays = as_spans(state_sequences.drop("state_class"), "state", "next_state").with_columns(
        previous_state=pl.when(entered).then(pl.col("state").shift())
    )
    by = ["machine", "slot", "previous_state", "state", "next_state"]
    return pl.concat(
        calendar.keyed(slotted.lazy().group_by(by).len("stays").collect(engine="streaming"))
        for calendar, slotted in finishing_slots(stays, periods, clock)
    ).drop_nulls()


def earlier_transitions(transition_counts: pl.DataFrame) -> pl.DataFrame:
    earlier = transition_counts.drop("period_start").rename({"period_end": "period_start"})
    periods = transition_counts.select(KEY).unique()
    return periods.join(earlier, on=["machine", "period", "period_start"])


def markov_tests(state_triples: pl.DataFrame, state_probabilities: pl.DataFrame) -> pl.DataFrame:
    """Whether the next state depends on the one before the present."""
    cells = state_triples.select(
        *KEY, table="state", row="previous_state", column="next_state", count="stays"
    )
    tests = _independence(cells, "markov").join(
        state_probabilities.group_by(KEY).len("states"), on=KEY
    )
    k = tests["states"].to_numpy().astype(float)
    nominal = special.chdtrc(
        np.where(k > 1, k * (k - 1) ** 2, np.nan), tests["markov_statistic"].to_numpy()
    )
    return tests.drop("states").with_columns(markov_p_nominal=nominal).fill_nan(None)


def change_tests(
    transition_counts: pl.DataFrame, earlier_transitions: pl.DataFrame
) -> pl.DataFrame:
    """Whether the next state depends on the period, of this one and the one before."""
    later = transition_counts.join(earlier_transitions, on=KEY, how="semi")
    cells = pl.concat(
        counts.select(
            *KEY, table="from_state", row=pl.lit(row), column="to_state", count="transitions"
        )
        for row, counts in enumerate((earlier_transitions, later))
    )
    return _independence(cells, "change")


def other_readiness(
    state_probabilities: pl.DataFrame,
    conditional_sojourns: pl.DataFrame,
    fitted_means: pl.DataFrame,
) -> pl.DataFrame:
    """For every model, fitted_readiness and inverse_mean_readiness; null where π does not exist."""
    states = (
        state_probabilities.drop_nulls("stationary_probability")
        .sort(*KEY, "state")
        .with_columns(model=pl.struct(KEY).rle_id())
        .with_columns(place=pl.int_range(pl.len()).over("model"), size=pl.len().over("model"))
    )
    moves = (
        conditional_sojourns.join(fitted_means, on=_TRANSITION, how="left")
        .join(
            states.select(*KEY, "model", "size", from_state="state", i="place"), on=_TRANSITION[:-1]
        )
        .join(states.select("model", to_state="state", j="place"), on=["model", "to_state"])
        .with_columns(pl.col("fitted_minutes").fill_null(pl.col("mean_minutes")))
    )
    models = states.filter(place=0).select(KEY)
    figures = np.empty((2, models.height))
    batch = ["size", pl.col("model") // (_CELLS_IN_A_BATCH // pl.col("size") ** 2 + 1)]
    batches = dict(iter(moves.group_by(batch)))
    for name, alike in states.group_by(batch):
        numbers = alike["model"].unique().sort().to_numpy()
        figures[:, numbers] = _readiness(alike, batches[name], numbers)
    solved = models.with_columns(fitted_readiness=figures[0], inverse_mean_readiness=figures[1])
    was_fitted = solved.select(*KEY, "fitted_readiness").join(fitted_means, on=KEY, how="semi")
    everything = state_probabilities.select(KEY).unique()
    return side_by_side(everything, was_fitted, solved.drop("fitted_readiness"))


def side_by_side(*by_period: pl.DataFrame) -> pl.DataFrame:
    """The rows of the first, with the columns of all."""
    return reduce(lambda left, right: left.join(right, on=KEY, how="left"), by_period)


def _readiness(states: pl.DataFrame, moves: pl.DataFrame, models: np.ndarray) -> np.ndarray:
    """Both figures, for models with equally many states."""
    pi = states["stationary_probability"].to_numpy().reshape(len(models), -1)
    ready = (states["state_class"] == "ready").to_numpy().reshape(pi.shape)
    cells = np.searchsorted(models, moves["model"]), moves["i"].to_numpy(), moves["j"].to_numpy()
    stays, minutes, rates = np.zeros((3, *pi.shape, pi.shape[1]))
    stays[cells], minutes[cells] = moves["stays"], moves["fitted_minutes"]
    rates[cells] = 1 / moves["mean_minutes"].to_numpy()
    mixed = (stays * minutes).sum(axis=-1) / stays.sum(axis=-1)
    limits = np.array([chains.limit_probabilities(pi, mixed), chains.stationary(rates)])
    return (limits * ready).sum(axis=-1) / limits.sum(axis=-1)


def _independence(cells: pl.DataFrame, name: str) -> pl.DataFrame:
    """One test for each period, over its tables."""
    cells = cells.sort(*KEY, "table", "row", "column")
    numbered = cells.select(
        pl.struct(KEY).rle_id().alias("test"),
        pl.struct(*KEY, "table").rle_id().alias("table"),
        pl.col("row", "column").rank("dense"),
        "count",
    )
    statistic, p = independence(*(column.to_numpy().astype(np.int64) for column in numbered))
    tests = cells.select(KEY).filter(numbered["test"].is_first_distinct())
    return tests.with_columns(
        pl.Series(f"{name}_statistic", statistic), pl.Series(f"{name}_p", p, nan_to_null=True)
    )
