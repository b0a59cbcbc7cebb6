"""Synthetic histories for the statistical studies, and our tables on them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import polars as pl
from scipy.special import gamma

from benchmarks.processes import EXAMPLES
from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.engine.memory import InMemory
from fleet_readiness.pipelines.models.states.model import StateModel
from fleet_readiness.reliability_ops.chains import stationary
from fleet_readiness.reliability_ops.simulate import simulate_stays
from fleet_readiness.transforms.ordering import coded
from fleet_readiness.transforms.spans import continues
from fleet_readiness.transforms.states import CLASS_CODES, IS_FAILED

START = np.datetime64("2025-01-01", "us")
YEAR_HOURS = 8760
UP_AND_DOWN = {"up": "ready", "down": "failed"}

# A process gives the times of a history's failures between 0 and 1, with so many expected.
Process = Callable[[np.random.Generator, float], np.ndarray]


def renewals(draw: Callable[[np.random.Generator, int], np.ndarray]) -> Process:
    """`draw` gives gaps with the mean 1. The process has long been running."""

    def process(rng: np.random.Generator, expected: float) -> np.ndarray:
        times = np.cumsum(draw(rng, int(6 * expected) + 600)) - 200
        return times[(times > 0) & (times < expected)] / expected

    return process


def self_exciting(rng: np.random.Generator, expected: float) -> np.ndarray:
    """Each failure begets half a failure on average, a fifth of the mean gap later."""
    generation = rng.uniform(-10, expected, rng.poisson((expected + 10) / 2))
    times = generation
    while len(generation):
        parents = generation.repeat(rng.poisson(0.5, len(generation)))
        generation = parents + rng.exponential(0.2, len(parents))
        times = np.append(times, generation)
    return np.sort(times[(times > 0) & (times < expected)]) / expected


def rising(rng: np.random.Generator, expected: float) -> np.ndarray:
    """Poisson, at a rate that rises steadily to three times."""
    return (np.sqrt(1 + 8 * np.sort(rng.random(rng.poisson(expected)))) - 1) / 2


POISSON = renewals(lambda rng, size: rng.exponential(1, size))
CLUSTERING = {
    "Weibull 0.6": renewals(lambda rng, size: rng.weibull(0.6, size) / gamma(1 + 1 / 0.6)),
    "lognormal 1.5": renewals(lambda rng, size: rng.lognormal(-(1.5**2) / 2, 1.5, size)),
    "self-exciting": self_exciting,
}


def lognormal(rng: np.random.Generator, mean: float, sigma: float, size: int) -> np.ndarray:
    return rng.lognormal(np.log(mean) - sigma**2 / 2, sigma, size)


def outages(failures: Sequence[np.ndarray], rng: np.random.Generator) -> pl.DataFrame:
    """A year of ready time with these failures, and lognormal repairs of an hour, σ 1."""
    hours = []
    for times in failures:
        runs = np.diff(times * YEAR_HOURS, prepend=0, append=YEAR_HOURS)
        hours.append(np.insert(runs, np.arange(1, len(runs)), lognormal(rng, 1, 1, len(times))))
    states = [np.arange(len(own)) % 2 for own in hours]
    return stay_pieces(states, hours, UP_AND_DOWN)


def of_model(
    name: str, histories: int, stays: int, sigma: float, rng: np.random.Generator
) -> pl.DataFrame:
    """A year of the example model with lognormal stays, at a pace that gives it so many."""
    model = StateModel.read(EXAMPLES / f"{name}.toml")
    P, shares = model.probabilities, stationary(model.probabilities)
    pace = (
        YEAR_HOURS / stays / sum(shares[i] * P[i, j] * w.mean() for (i, j), w in model.laws.items())
    )
    draws = {
        move: lambda rng, size, law=law: lognormal(rng, pace * law.mean(), sigma, size)
        for move, law in model.laws.items()
    }
    first = rng.choice(len(shares), histories, p=shares)
    states, hours = simulate_stays(P, draws, first, int(1.3 * stays) + 200, rng)
    classes = {state: model.classes[state] for state in model.names}
    return within_a_year(stay_pieces(states[:, :-1], hours, classes))


def within_a_year(pieces: pl.DataFrame) -> pl.DataFrame:
    end = pl.datetime(2026, 1, 1, time_zone="UTC")
    return pieces.filter(pl.col("started_at") < end).with_columns(
        pl.col("ended_at").clip(None, end)
    )


def stay_pieces(states: Sequence, hours: Sequence, classes: Mapping[str, str]) -> pl.DataFrame:
    """Each machine's stays lie end to end from START. States are places in `classes`."""
    lengths = [np.rint(3.6e9 * own).clip(1).astype(int) for own in hours]
    ends = START + np.concatenate([own.cumsum() for own in lengths])
    names = coded(pl.Series([f"{number:05}" for number in range(len(lengths))]))
    state = np.concatenate(states)
    pieces = {
        "machine": names.gather(np.arange(len(names)).repeat([len(own) for own in lengths])),
        "state": coded(pl.Series(list(classes))).gather(state),
        "state_class": pl.Series(list(classes.values()), dtype=CLASS_CODES).gather(state),
        "started_at": ends - np.concatenate(lengths),
        "ended_at": ends,
        "stay": np.concatenate([np.arange(1, len(own) + 1) for own in lengths]),
    }
    opens = IS_FAILED & ~(continues("machine") & IS_FAILED.shift(fill_value=False))
    return REGISTRY.tables["stay_pieces"].conform(pl.DataFrame(pieces).with_columns(failure=opens))


def tables_of(pieces: pl.DataFrame, **settings: object) -> InMemory:
    nothing = ("unordered_time", "added_failures", "noted_spans", "assumed_edges")
    start, end = (pl.col(name).dt.epoch("us") for name in ("started_at", "ended_at"))
    given = {name: REGISTRY.tables[name].empty() for name in nothing} | {
        "stay_pieces": pieces,
        "fleet_window": pieces.select(start=start.min(), end=end.max()),
    }
    source = {"path": "log", "machine": "m", "state": "s", "start": "t"}
    keys = {"states": {"ready": ["up"], "failed": ["down"]}, "sources": [source], **settings}
    return InMemory(REGISTRY, REGISTRY.settings.model_validate(keys), given)
