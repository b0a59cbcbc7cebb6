"""A machine's published model as a model file, to edit and solve."""

import datetime as dt
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from fleet_readiness.pipelines.publish.contents import scan_published
from fleet_readiness.pipelines.settings.section import suggestion
from fleet_readiness.pipelines.settings.writing import as_toml
from fleet_readiness.reliability_ops.chains import is_irreducible
from fleet_readiness.reliability_ops.laws import FAMILIES
from fleet_readiness.reliability_ops.levers import closing_moves
from fleet_readiness.transforms.periods import KEY
from fleet_readiness.transforms.states import COUNTED_CLASSES

_IN_MINUTES = ("scale", "location", "lower", "upper")


def export_model(output: Path, machine: str, period: str, day: dt.date | None) -> str:
    """The text of a state model whose readiness is the one published for the machine in the
    period of this kind that holds `day`, or else in the latest.
    """
    chosen = _choose_period(scan_published(output, "readiness"), machine, period, day)
    key = {name: chosen[name] for name in KEY}
    states, counts, sojourns, fits = (
        scan_published(output, table).filter(**key).collect()
        for table in (
            "state_probabilities",
            "transition_counts",
            "conditional_sojourns",
            "sojourn_fits",
        )
    )
    names = states["state"].to_list()
    seen = _matrix(counts, "transitions", names)
    moves = seen + closing_moves(seen[None])[0] * (chosen["basis"] == "observed")
    if len(names) < 2 or not is_irreducible(moves):
        raise ReadinessError(
            f"{machine!r} has no model from {key['period_start']} to {key['period_end']}: it needs "
            "two or more states that all reach each other. Choose a longer period."
        )
    minutes = _mean_stays(moves, _matrix(sojourns, "mean_minutes", names), states["hours"])

    lines = [*_heading(chosen), "[states]"]
    for state_class in COUNTED_CLASSES:
        if own := states.filter(state_class=state_class)["state"].to_list():
            lines.append(f"{state_class} = {as_toml(own)}")
    for i, j in np.argwhere(moves):
        assumed = moves[i, j] - seen[i, j]
        note = f"  # {assumed:.3g} assumed, to join the period's loose ends" if assumed else ""
        lines += ["", "[[transitions]]", f"from = {as_toml(names[i])}", f"to = {as_toml(names[j])}"]
        lines += [f"count = {as_toml(moves[i, j])}{note}"]
        law = _fitted_law(fits, sojourns, names[i], names[j], minutes[i, j])
        mean = f"mean_minutes = {as_toml(minutes[i, j])}"
        lines += [f"law = {as_toml(law)}", f"# {mean}"] if law else [mean]
    return "\n".join(lines) + "\n"


def _choose_period(
    readiness: pl.LazyFrame, machine: str, period: str, day: dt.date | None
) -> dict[str, Any]:
    rows = readiness.filter(machine=machine.strip()).collect()
    if rows.is_empty():
        known = readiness.select("machine").unique().collect()["machine"]
        raise SettingsError(
            f"no machine {machine!r} has counted time. {suggestion(machine, known)}"
        )
    if period not in rows["period"]:
        raise SettingsError(
            f"--period: the project has no periods of the kind {period!r}. Add it to `periods` "
            f"and run again, or choose one of: {', '.join(rows['period'].unique().sort())}."
        )
    rows = rows.filter(period=period)
    if day:
        rows = rows.filter(pl.col("period_start") <= day, pl.col("period_end") > day)
    if rows.is_empty():
        raise SettingsError(
            f"--on: {machine!r} has no counted time in a period that holds {day}. The table "
            "readiness lists its periods."
        )
    return rows.row(-1, named=True)


def _matrix(transitions: pl.DataFrame, column: str, names: list[str]) -> np.ndarray:
    values = {(i, j): value for i, j, value in transitions["from_state", "to_state", column].rows()}
    return np.array([[values.get((i, j), 0.0) for j in names] for i in names], dtype=float)


def _mean_stays(moves: np.ndarray, finished: np.ndarray, hours: pl.Series) -> np.ndarray:
    """The means of the `finished` stays, stretched to fill each state's time in the period."""
    minutes = 60 * hours.to_numpy()[:, None]
    means = np.where(finished > 0, finished, minutes / moves.sum(axis=1, keepdims=True))
    return means * minutes / (moves * means).sum(axis=1, keepdims=True)


def _fitted_law(
    fits: pl.DataFrame, sojourns: pl.DataFrame, source: str, target: str, mean_minutes: float
) -> dict[str, Any] | None:
    """The transition's best law that has a mean, else the state's, stretched to this mean."""
    stays = sojourns.filter(from_state=source, to_state=target)
    if stays.select((pl.col("stays") > 1) & (pl.col("sd_minutes") == 0)).to_series().any():
        return {"family": "empirical", "values": [mean_minutes]}
    to_state = pl.col("to_state")
    usable = fits.filter(
        pl.col("from_state") == source,
        to_state.is_null() | (to_state == target),
        pl.col("family") != "empirical",
        pl.col("mean_minutes") > 0,
    ).sort(to_state, ~pl.col("is_best"), "aicc", "aic", "family", nulls_last=True)
    if usable.is_empty() or usable["family"][0] == "exponential":
        return None
    fit = usable.row(0, named=True)
    stretch = mean_minutes / fit["mean_minutes"]
    law = {name: fit[name] for name in FAMILIES[fit["family"]].parameters}
    law |= {name: law[name] * stretch for name in _IN_MINUTES if name in law}
    if "mu" in law:
        law["mu"] += math.log(stretch)
    return {"family": fit["family"], **law}


def _heading(chosen: Mapping[str, Any]) -> Iterator[str]:
    last_day = chosen["period_end"] - dt.timedelta(days=1)
    yield f"# The model of {as_toml(chosen['machine'])}, {chosen['period_start']} to {last_day}."
    yield f"# Unedited, it solves to the published readiness, {chosen['readiness']:.6f}."
    yield "# To change a mean stay, edit the law or put the mean_minutes line in its place."
    yield ""
