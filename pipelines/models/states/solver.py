"""What `readiness solve` does with the file of a state model."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.models.states.model import StateModel
from fleet_readiness.pipelines.settings.section import suggestion
from fleet_readiness.reliability_ops import chains
from fleet_readiness.reliability_ops.forecasts import MOST_HORIZON_HOURS
from fleet_readiness.reliability_ops.forecasts.figures import forecast_from_laws
from fleet_readiness.transforms.forecasts.figures import FIGURES, by_horizon
from fleet_readiness.transforms.states import folded


def solve_state_model(
    path: Path, at_hours: Sequence[float] = (), start: str | None = None
) -> dict[str, pl.DataFrame]:
    """The tables of a model file, by name. Forecasts start on entering `start`, or each state."""
    model = StateModel.read(path)
    if start is not None and folded(start) not in map(folded, model.names):
        raise SettingsError(
            f"--start: {path} has no state {start!r}. {suggestion(start, model.names)}"
        )
    if start is not None and not at_hours:
        raise SettingsError("--start is where a forecast begins. Add --at HOURS.")
    tables = _long_run(model)
    if at_hours:
        rows = _forecasts(model, sorted(set(at_hours)))
        tables["forecasts"] = rows.filter(state=model.names[model.index(start)]) if start else rows
    return tables


def _forecasts(model: StateModel, at_hours: list[float]) -> pl.DataFrame:
    for hours in at_hours:
        if not 0 <= hours <= MOST_HORIZON_HOURS:
            raise SettingsError(f"--at {hours:g}: give hours from 0 to {MOST_HORIZON_HOURS:,}.")
    classes = model.is_class("ready"), model.is_class("failed")
    figures = forecast_from_laws(model.probabilities, model.laws, classes, 60 * np.array(at_hours))
    columns = dict(zip(FIGURES, figures, strict=True))
    return by_horizon(pl.DataFrame({"state": model.names}), at_hours, columns)


def _long_run(model: StateModel) -> dict[str, pl.DataFrame]:
    probabilities = model.probabilities
    mean_minutes, inverse_means = np.zeros(len(model.names)), np.zeros_like(probabilities)
    for (i, j), law in model.laws.items():
        mean_minutes[i] += probabilities[i, j] * law.mean()
        inverse_means[i, j] = 1 / law.mean()
    pi = chains.stationary(probabilities)
    limits = chains.limit_probabilities(pi, mean_minutes)

    ready, failed = model.is_class("ready"), model.is_class("failed")
    failures_per_stay = (pi[:, None] * probabilities)[np.ix_(~failed, failed)].sum()
    hours_per_failure = pi * mean_minutes / 60 / (failures_per_stay or np.nan)
    states = {
        "state": model.names,
        "state_class": list(model.classes.values()),
        "mean_minutes": mean_minutes,
        "stationary_probability": pi,
        "limit_probability": limits,
    }
    readiness = {
        "readiness": [min(limits[ready].sum(), 1.0)],
        "mtbf_hours": [hours_per_failure[ready].sum() if failures_per_stay else np.nan],
        "mttr_hours": [hours_per_failure[failed].sum() if failures_per_stay else np.nan],
    }
    checks = {"inverse_mean_readiness": [chains.stationary(inverse_means)[ready].sum()]}
    return {
        "state_probabilities": pl.DataFrame(states),
        "readiness": pl.DataFrame(readiness).fill_nan(None),
        "model_checks": pl.DataFrame(checks),
    }
