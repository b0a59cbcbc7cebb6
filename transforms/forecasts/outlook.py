"""Which machines can be forecast now, and what their forecasts add up to."""

from collections.abc import Mapping, Sequence

import polars as pl

from fleet_readiness.reliability_ops.forecasts.counts import count_range
from fleet_readiness.transforms.forecasts.figures import is_in
from fleet_readiness.transforms.spans import MICROSECONDS_PER_HOUR
from fleet_readiness.transforms.timeline.source_rules import SourceRules


def forecast_origins(
    last_stays: pl.DataFrame,
    unordered_time: pl.LazyFrame,
    machines: pl.DataFrame,
    sources: Sequence[SourceRules],
    stale_after_hours: float,
) -> pl.DataFrame:
    """Each machine's last stay, with the `reason` if no forecast can start from it.

    The present is the latest end of any source's window, so that results never age by themselves.
    """
    now = pl.col("window_end").max()
    last_row, unknown_since = pl.col("last_row_at"), pl.col("unknown_since")
    last_row = pl.when(last_row > pl.col("window_end")).then("window_end").otherwise(last_row)
    silence = (now - pl.max_horizontal("as_of", last_row)).dt.total_microseconds()
    # A mere gap after the last row leaves a last known state; a row of an unknown state does not.
    # The last time in a log of changes is a row's start, and in any other log a row's end.
    logs_changes = pl.col("source").is_in([rules.name for rules in sources if rules.logs_changes])
    row_is_unknown = (last_row > unknown_since) | (logs_changes & (last_row == unknown_since))
    # Totals and instants do not say what state a machine is in now.
    unordered = unordered_time.group_by("machine").agg(pl.first("basis"), pl.max("ended_at"))
    as_of, ended_at = pl.col("as_of"), pl.col("ended_at")
    reason = (
        pl.when(ended_at.is_not_null() & (as_of.is_null() | (ended_at > as_of)))
        .then("basis")
        .when(pl.col("out_of_service") <= now)
        .then(pl.lit("out_of_service"))
        .when(silence > stale_after_hours * MICROSECONDS_PER_HOUR)
        .then(pl.lit("stale_log"))
        .when(pl.col("state").is_null() | row_is_unknown)
        .then(pl.lit("unknown_state"))
    )
    return (
        machines.select("machine", "source", "out_of_service", "window_end", "last_row_at")
        .join(last_stays, on="machine", how="left")
        .join(unordered.collect(), on="machine", how="left")
        .select("machine", "as_of", "state", "minutes_in_state", reason=reason)
    )


def all_forecasts(
    origins: pl.DataFrame, figures: pl.DataFrame, horizon_hours: Sequence[float]
) -> pl.DataFrame:
    """A row for each machine and horizon, also where there are no figures."""
    horizons = pl.DataFrame({"horizon_hours": horizon_hours}, {"horizon_hours": pl.Float64})
    rows = origins.join(horizons, how="cross")
    return rows.join(figures, on=["machine", "horizon_hours"], how="left")


def fleet_forecast(
    forecasts: pl.DataFrame, classes: Mapping[str, str], dispersions: Mapping[float, float]
) -> list[dict]:
    """The rows of the table of this name."""
    rows = []
    for (hours,), fleet in forecasts.sort("machine").group_by("horizon_hours"):
        known = fleet.drop_nulls("ready_probability")
        probabilities = known["ready_probability"].to_numpy()
        dispersion = dispersions.get(hours, 1)
        low, high = map(int, count_range(probabilities, dispersion))
        figures = {
            "expected_ready": round(float(probabilities.sum()), 6),
            "ready_low": low,
            "ready_high": high,
            "dispersion": dispersion,
            "ready_now": int(is_in("ready", known, classes).sum()),
        }
        rows.append(
            {
                "horizon_hours": hours,
                "machines": known.height,
                "machines_without_forecast": fleet.height - known.height,
                **(figures if known.height else {}),
            }
        )
    return rows
