"""Systems: a large chain solved exactly, and the simulation against a plain loop."""

import math
import random
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from benchmarks.figure import Figure
from fleet_readiness.pipelines.models.systems.model import SystemModel
from fleet_readiness.reliability_ops.systems.exact import solve
from fleet_readiness.reliability_ops.systems.histories import Player
from fleet_readiness.reliability_ops.systems.rules import SystemRules
from fleet_readiness.reliability_ops.systems.structure import Block, Component, System, exponential

CENTRE = Path(__file__).parent.parent / "examples" / "milling-centre" / "true-laws.toml"
MISSION_HOURS = 10_000.0


def new_unit(rng: random.Random, name: str) -> dict[str, float]:
    """How long it would last at each activity, and how long its next repair will take."""
    rank = -math.log(1 - rng.random())
    if name == "screw":
        return {"working": 3315 * rank ** (1 / 2.72), "repair": rng.lognormvariate(2.88, 1.55)}
    return {
        "working": 2438 * rank ** (1 / 1.5),
        "alone": 1828 * rank ** (1 / 1.9),
        "repair": rng.lognormvariate(3.4, 1.79),
    }


def activities(failed: set[str]) -> tuple[bool, dict[str, str]]:
    """Whether the load-sharing centre is up, and whose clocks run."""
    spindles = [name for name in ("left", "right") if name not in failed]
    if "screw" in failed:
        return False, {"screw": "repair"}
    if not spindles:
        return False, {"left": "repair", "right": "repair"}
    doing = {name: "working" if len(spindles) == 2 else "alone" for name in spindles}
    return True, {"screw": "working", "left": "repair", "right": "repair"} | doing


def plain_history(rng: random.Random, hours: float) -> float:
    """The centre's availability over one mission, event by event."""
    units = {name: new_unit(rng, name) for name in ("screw", "left", "right")}
    share_left = dict.fromkeys(units, 1.0)
    failed: set[str] = set()
    now = up_hours = 0.0
    while True:
        up, doing = activities(failed)
        due = {name: share_left[name] * units[name][activity] for name, activity in doing.items()}
        first = min(due, key=due.__getitem__)
        passed = min(due[first], hours - now)
        up_hours += passed * up
        if passed < due[first]:
            return up_hours / hours
        now += passed
        for name, activity in doing.items():
            share_left[name] -= passed / units[name][activity]
        share_left[first] = 1.0
        if first in failed:
            units[first] = new_unit(rng, first)
        failed ^= {first}


def plain_loop(histories: int) -> np.ndarray:
    rng = random.Random(1)
    return np.array([plain_history(rng, MISSION_HOURS) for _ in range(histories)])


def vectorised(system: System, histories: int) -> np.ndarray:
    player = Player(SystemRules(system), np.random.default_rng(1), math.inf)
    played = player.new(histories)
    player.play(played, np.full(histories, MISSION_HOURS))
    return played.up_hours / MISSION_HOURS


def _best_of(repeats: int, *works: Callable[[], Any]) -> list[tuple[float, Any]]:
    """The least CPU seconds of each, and its result. They take turns, to meet the same load."""
    best: list[tuple[float, Any]] = [(math.inf, None)] * len(works)
    for _ in range(repeats):
        for number, work in enumerate(works):
            start = time.process_time()
            result = work()
            best[number] = min(best[number][0], time.process_time() - start), result
    return best


def _simulation() -> Figure:
    centre, histories = SystemModel.read(CENTRE).build({}), 16_000
    (ours, our_shares), (plain, plain_shares) = _best_of(
        5, lambda: vectorised(centre, histories), lambda: plain_loop(histories)
    )
    error = math.sqrt((our_shares.var() + plain_shares.var()) / histories)
    assert abs(our_shares.mean() - plain_shares.mean()) < 4 * error
    return Figure(
        "load-sharing centre: plain Python loop / simulation",
        plain / ours,
        "≥ 30",
        f"{histories:,} missions of {MISSION_HOURS:,.0f} h with the true laws: {plain:.2f} s and "
        f"{ours:.3f} s of CPU, availability {plain_shares.mean():.4f} and {our_shares.mean():.4f}",
    )


def _fourteen() -> Figure:
    """The yardstick gives the steady state alone, and for fewer components, or it takes minutes."""

    def system(size: int) -> System:
        lives, repairs = np.geomspace(300, 10_000, size), np.geomspace(50, 4, size)
        laws = zip(map(exponential, lives), map(exponential, repairs), strict=True)
        parts = tuple(Component("unit", life, repair) for life, repair in laws)
        return System(parts, Block("at_least", tuple(range(size)), size - 3), while_down="run")

    def everything() -> tuple[float, ...]:
        solution = solve(fourteen)
        over_time = (*solution.availability(8760), solution.reliability(8760))
        return solution.steady_unavailability, solution.mttf_hours, *over_time

    fourteen, twelve = system(14), solve(system(12))
    [(ours, (down, *_))] = _best_of(2, everything)
    assert math.isclose(down, _more_than_three_down(fourteen), rel_tol=1e-9)
    rates = twelve.chain.matrix(twelve.chain.edge_rates(twelve.system))
    balance = (sparse.diags_array(rates.sum(axis=1)) - rates).T.tocsc()
    [(sparse_lu, _)] = _best_of(1, lambda: spsolve(balance[1:, 1:], rates[[0], 1:].toarray()[0]))
    return Figure(
        "14 repairable components, exactly: SciPy's sparse LU on 12 / ours on 14",
        sparse_lu / ours,
        "solved",
        f"16,384 states, with MTTF and a year's figures, in {ours:.2f} s of CPU; the steady state "
        f"alone of 4,096 states by spsolve in {sparse_lu:.2f} s",
    )


def _more_than_three_down(system: System) -> float:
    """The closed form for independent components."""
    chances = np.array([1.0])
    for part in system.components:
        assert part.life and part.repair
        means = np.array([part.life.mean(), part.repair.mean()])
        chances = np.convolve(chances, means / means.sum())
    return chances[4:].sum()


def measure(folder: Path) -> Iterator[Figure]:
    yield _fourteen()
    yield _simulation()
