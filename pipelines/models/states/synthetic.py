"""Synthetic logs from a state model, with the settings that read them."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.models.states.model import StateModel
from fleet_readiness.pipelines.settings.project import SETTINGS_FILE
from fleet_readiness.pipelines.settings.writing import as_toml
from fleet_readiness.reliability_ops.chains import stationary
from fleet_readiness.reliability_ops.laws import Law
from fleet_readiness.reliability_ops.simulate import simulate_stays

_ROWS_AT_ONCE = 2_000_000
_FILE_NAMES = {"year": "%Y", "month": "%Y-%m", "day": "%Y-%m-%d", "machine-day": "%Y-%m-%d"}


@dataclass(frozen=True)
class SyntheticFleet:
    """`sigma` makes each bare mean_minutes lognormal. `spread` is the σ of a lognormal factor
    by which each machine's not-ready stays are longer or shorter. Failures are given `causes`,
    the nth of them 1/n as often as the first, and costs with the mean `failure_cost`.
    """

    model: StateModel
    name: str
    machines: int
    start: dt.datetime
    days: int
    seed: int
    sigma: float | None = None
    spread: float = 0
    causes: tuple[str, ...] = ()
    failure_cost: float | None = None


def write_project(fleet: SyntheticFleet, folder: Path, file_per: str) -> int:
    """Write `logs/` and, unless there are some, the settings. Returns the count of rows."""
    logs = folder / "logs"
    if any(logs.glob("*")):
        raise SettingsError(f"{logs} already holds files. Choose another folder with --out.")
    logs.mkdir(parents=True, exist_ok=True)
    file = pl.col("start").dt.date().dt.to_string(_FILE_NAMES[file_per])
    if file_per == "machine-day":
        file += "_" + pl.col("machine").str.extract(r"(\d+)$")
    written = 0
    # A generator of their own, so that causes and costs leave the stays as they are.
    rng = np.random.default_rng([fleet.seed, 1])
    for rows in (_with_details(rows, fleet, rng) for rows in _rows(fleet)):
        written += rows.height
        for (name,), own in rows.group_by(file.alias("file")):
            with (logs / f"{name}.csv").open("ab") as csv:
                own.write_csv(csv, include_header=csv.tell() == 0, datetime_format="%F %T")
    if not (folder / SETTINGS_FILE).exists():
        (folder / SETTINGS_FILE).write_text(_settings(fleet), encoding="utf-8")
    return written


def _rows(fleet: SyntheticFleet) -> Iterator[pl.DataFrame]:
    """Whole seconds, end to end, for some machines at a time."""
    model, rng = fleet.model, np.random.default_rng(fleet.seed)
    P, laws, horizon_seconds = model.probabilities, _laws(fleet), fleet.days * 86_400
    pi = stationary(P)
    mean_minutes = sum(pi[i] * P[i, j] * law.mean() for (i, j), law in laws.items())
    expected_stays = int(horizon_seconds / 60 / mean_minutes) + 1
    stays = min(expected_stays // 8 + 16, _ROWS_AT_ONCE)
    draws = {move: law.sample for move, law in laws.items()}
    is_down = ~model.is_class("ready")

    batches = min(fleet.machines, 1 + fleet.machines * expected_stays // _ROWS_AT_ONCE)
    for numbers in np.array_split(np.arange(1, fleet.machines + 1), batches):
        names = pl.Series([f"{fleet.name}-{n:0{len(str(fleet.machines))}}" for n in numbers])
        slowness = rng.lognormal(0, fleet.spread, (len(numbers), 1))
        now, present = np.zeros((len(numbers), 1), int), rng.choice(len(pi), len(numbers), p=pi)
        rounds = []
        while now.min() < horizon_seconds:
            states, minutes = simulate_stays(P, draws, present, stays, rng)
            states, present = states[:, :-1], states[:, -1]
            seconds = 60 * minutes * np.where(is_down[states], slowness, 1)
            seconds = np.rint(seconds).clip(1, horizon_seconds).astype(int)
            ends = now + seconds.cumsum(axis=1)
            rounds.append((states, ends - seconds, ends))
            now = ends[:, -1:]
        states, starts, ends = (np.hstack(arrays) for arrays in zip(*rounds, strict=True))
        within = starts < horizon_seconds
        yield pl.DataFrame(
            {
                "machine": names.gather(within.nonzero()[0]),
                "state": pl.Series(model.names).gather(states[within]),
                "start": np.datetime64(fleet.start, "ms") + 1000 * starts[within],
                "seconds": np.minimum(ends, horizon_seconds)[within] - starts[within],
            }
        )


def _with_details(
    rows: pl.DataFrame, fleet: SyntheticFleet, rng: np.random.Generator
) -> pl.DataFrame:
    """A stop that is no failure has its state's name as its cause, and costs nothing."""
    state_class = pl.col("state").replace_strict(fleet.model.classes)
    if fleet.causes:
        weights = 1 / np.arange(1, len(fleet.causes) + 1)
        drawn = rng.choice(len(weights), rows.height, p=weights / weights.sum())
        cause = pl.when(state_class == "failed").then(pl.Series(fleet.causes).gather(drawn))
        rows = rows.with_columns(cause=cause.when(state_class == "stopped").then("state"))
    if fleet.failure_cost:
        costs = (fleet.failure_cost * rng.lognormal(-0.5, 1, rows.height)).round(2)
        rows = rows.with_columns(cost=pl.when(state_class == "failed").then(pl.Series(costs)))
    return rows


def _laws(fleet: SyntheticFleet) -> dict[tuple[int, int], Law]:
    model, laws = fleet.model, dict(fleet.model.laws)
    for transition in model.transitions:
        if fleet.sigma and transition.mean_minutes and transition.weight:
            mu = np.log(transition.mean_minutes) - fleet.sigma**2 / 2
            move = model.index(transition.from_state), model.index(transition.to_state)
            laws[move] = Law("lognormal", {"mu": mu, "sigma": fleet.sigma})
    return laws


def _settings(fleet: SyntheticFleet) -> str:
    model = fleet.model
    details = {"cause": fleet.causes, "cost": fleet.failure_cost}
    classes = "".join(
        f"{state_class} = {as_toml(states)}\n" for state_class, states in model.states if states
    )
    return (
        f"# Synthetic logs, written by `readiness simulate`.\n\n[states]\n{classes}\n"
        '[[sources]]\npath = "logs/*.csv"\nmachine = "machine"\nstate = "state"\n'
        'start = "start"\nduration = "seconds"\nduration_unit = "seconds"\n'
    ) + "".join(f'{name} = "{name}"\n' for name, given in details.items() if given)
