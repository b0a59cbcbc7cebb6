"""The tables state_probabilities and readiness, from the totals of each period."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.readiness import StayTotals, solve_readiness
from fleet_readiness.reliability_ops.sorted_rows import rows_of
from fleet_readiness.reliability_ops.stacks import equal_stacks
from fleet_readiness.transforms.periods import KEY
from fleet_readiness.transforms.spans import in_hours, in_minutes

_TIME = pl.col("microseconds")
_MOVES = pl.when(pl.col("to_state").is_not_null()).then("stays")
_CELLS_IN_A_BATCH = 1_000_000


def solve_periods(period_totals: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The table state_probabilities, and the columns of readiness that the totals give."""
    totals = period_totals.sort(KEY).with_columns(model=pl.struct(KEY).rle_id())
    models, states = _models(totals), _states(totals)
    by_state = {name: np.empty(states.height) for name in ("stationary", "limits")}
    by_model = {
        name: np.empty(models.height) for name in ("readiness", "logit_error", "model_holds")
    }

    ready = (states["state_class"] == "ready").to_numpy()
    for batch, state_rows, stay_totals in _batches(totals, states):
        solution = solve_readiness(stay_totals, ready[state_rows])
        for name, column in by_state.items():
            column[state_rows] = getattr(solution, name)
        for name, column in by_model.items():
            column[batch] = getattr(solution, name)

    state_probabilities = states.with_columns(
        stationary_probability=by_state["stationary"], limit_probability=by_state["limits"]
    )
    readiness = models.with_columns(
        readiness=by_model["readiness"],
        logit_error=by_model["logit_error"],
        basis=pl.when(pl.Series(by_model["model_holds"] > 0))
        .then(pl.lit("model"))
        .otherwise(pl.lit("observed")),
    )
    return state_probabilities.fill_nan(None), readiness.fill_nan(None)


def with_details(readiness: pl.DataFrame, period_details: pl.DataFrame) -> pl.DataFrame:
    """With the failures that begin no stay, and without what instants and totals cannot tell."""
    rows = readiness.cast({"machine": pl.String}).join(period_details, on=KEY, how="left")
    is_timed, failures = ~pl.col("has_instants_only"), pl.col("failures")
    timed_failures = failures - pl.col("untimed_failures")
    return rows.with_columns(
        pl.when(is_timed).then(pl.col("readiness", "observed_readiness")),
        basis=pl.when(is_timed).then("basis").otherwise(pl.lit("instants")),
        failures=pl.when("counts_failures").then(failures + pl.col("added_failures")),
    ).with_columns(
        mtbf_hours=pl.when(failures > 0).then(pl.col("ready_hours") / failures),
        mttr_hours=pl.when(timed_failures > 0).then(pl.col("failed_hours") / timed_failures),
    )


def without_guesses(state_probabilities: pl.DataFrame, readiness: pl.DataFrame) -> pl.DataFrame:
    """A log of instants has no shares of time."""
    is_known = ~pl.col("machine").is_in(readiness.filter(basis="instants")["machine"].implode())
    return state_probabilities.with_columns(
        pl.when(is_known).then(pl.col("limit_probability", "observed_share"))
    )


def _models(totals: pl.DataFrame) -> pl.DataFrame:
    """One row for each machine and period, with all that needs no solving."""
    state_class, times = pl.col("state_class"), ("counted", "unknown", "ready", "failed")
    sums = (
        totals.with_columns(
            counted=pl.when(state_class.is_not_null()).then(_TIME),
            unknown=pl.when(state_class.is_null()).then(_TIME),
            ready=pl.when(state_class == "ready").then(_TIME),
            failed=pl.when(state_class == "failed").then(_TIME),
            transitions=_MOVES,
        )
        .group_by("model", maintain_order=True)
        .agg(
            pl.col(KEY).first(),
            pl.col(times).sum(),
            pl.col("transitions", "failures").sum(),
        )
    )
    counted = pl.col("counted")
    hours = {f"{name}_hours": in_hours(pl.col(name)) for name in times}
    return sums.with_columns(**hours).with_columns(
        observed_readiness=pl.col("ready") / counted,
        coverage=counted / (counted + pl.col("unknown")),
    )


def _states(totals: pl.DataFrame) -> pl.DataFrame:
    """One row for each state with time in a model, numbered by `place` within it."""
    exits = pl.col("exits")
    return (
        totals.drop_nulls("state")
        .with_columns(exits=_MOVES)
        .group_by("model", "state")
        .agg(pl.col(*KEY, "state_class").first(), _TIME.sum(), exits.sum())
        .filter(_TIME > 0)
        .sort("model", "state")
        .with_columns(
            place=pl.int_range(pl.len()).over("model"),
            hours=in_hours(_TIME),
            mean_minutes=pl.when(exits > 0).then(in_minutes(_TIME) / exits),
            observed_share=_TIME / _TIME.sum().over("model"),
        )
    )


def _batches(
    totals: pl.DataFrame, states: pl.DataFrame
) -> Iterator[tuple[np.ndarray, np.ndarray, StayTotals]]:
    """Stacks of models with equally many states: their numbers, rows in `states`, and totals."""
    places = states.select("model", "state", "place")
    cells = totals.join(places, on=["model", "state"]).join(
        places.rename({"state": "to_state", "place": "to_place"}),
        on=["model", "to_state"],
        how="left",
    )
    # Where some time has no order, the transitions are not all known, so no model is solved.
    unordered = totals.filter("is_unordered")["model"].implode()
    cells = cells.sort("model").with_columns(
        pl.when(~pl.col("model").is_in(unordered)).then("to_place")
    )
    model, source = cells["model"].to_numpy(), cells["place"].to_numpy()
    target = cells["to_place"].fill_null(-1).to_numpy()
    sums = cells.select("stays", in_hours(_TIME), "squared_hours").to_numpy()

    sizes = np.bincount(states["model"].to_numpy())
    for batch, state_rows in equal_stacks(sizes, _CELLS_IN_A_BATCH):
        chain, rows = rows_of(model, batch)
        stack = np.zeros((3, *state_rows.shape, state_rows.shape[1] + 1))
        # Several rows may have no target, so they add up there.
        for totals_of, own in zip(stack, sums[rows].T, strict=True):
            np.add.at(totals_of, (chain, source[rows], target[rows]), own)
        yield batch, state_rows, StayTotals(*stack)
