"""The tables that `readiness solve` makes of a system, exact or simulated."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.systems import monte_carlo
from fleet_readiness.reliability_ops.systems.exact import Solution
from fleet_readiness.reliability_ops.systems.monte_carlo import Estimate
from fleet_readiness.reliability_ops.systems.ranking import improvements
from fleet_readiness.reliability_ops.systems.structure import HOURS_A_YEAR, System

_OVER_TIME = ("availability", "mean_availability", "reliability")


def entering_by_mean(system: System) -> list[str]:
    """The components that have a law that is not exponential."""
    return [
        part.name
        for part in system.components
        if any(law and law.family != "exponential" for law in part.laws)
    ]


def exact_summary(solution: Solution) -> pl.DataFrame:
    failures = solution.failures_per_year
    row = {
        "method": "exact, laws by their means" if entering_by_mean(solution.system) else "exact",
        "states": len(solution.chain.up),
        "steady_availability": solution.steady_availability,
        "mttf_hours": solution.mttf_hours,
        "failures_per_year": failures,
        "mttr_hours": solution.down_hours_per_year / failures if failures else np.nan,
        "down_hours_per_year": solution.down_hours_per_year,
        "cost_per_year": solution.cost_per_year,
    }
    return pl.DataFrame([row])


def exact_availability(solution: Solution, at_hours: Sequence[float]) -> pl.DataFrame:
    rows = [(t, *solution.availability(t), solution.reliability(t)) for t in at_hours]
    return pl.DataFrame(rows, dict.fromkeys(["hours", *_OVER_TIME], pl.Float64), orient="row")


def states(solution: Solution) -> pl.DataFrame:
    """The likeliest first."""
    chain, names = solution.chain, [part.name for part in solution.system.components]

    def label(failed: list[bool], on_standby: list[bool]) -> str:
        down, spare = (", ".join(compress(names, flags)) for flags in (failed, on_standby))
        return f"{down or 'none'} failed" + (f"; {spare} on standby" if spare else "")

    columns = {
        "state": list(map(label, chain.failed.T.tolist(), chain.on_standby.T.tolist())),
        "system_up": chain.up,
        "probability": solution.probabilities,
        "hours_per_year": solution.probabilities * HOURS_A_YEAR,
        "share_before_failure": solution.hours_before_failure / solution.mttf_hours,
    }
    return pl.DataFrame(columns).sort("probability", descending=True, maintain_order=True)


def components(solution: Solution) -> pl.DataFrame:
    parts = solution.system.components
    columns = {
        "component": [part.name for part in parts],
        "mean_life_hours": [part.life.mean() if part.life else np.nan for part in parts],
        "mean_repair_hours": [part.repair.mean() if part.repair else np.nan for part in parts],
        "availability": solution.component_availabilities.clip(max=1),
        "repairs_per_year": solution.repairs_per_year,
    }
    return pl.DataFrame(columns)


def ranking(solution: Solution) -> pl.DataFrame:
    """Up hours gained and costs saved a year, most promising component first."""
    rows = []
    for number, part in enumerate(solution.system.components):
        better = improvements(solution, number).items()
        hours = {
            f"hours_gained_{way}": solution.down_hours_per_year - improved.down_hours_per_year
            for way, improved in better
        }
        costs = {
            f"cost_saved_{way}": solution.cost_per_year - improved.cost_per_year
            for way, improved in better
        }
        rows.append({"component": part.name, **hours, **costs})
    # Rounding lets equal components tie, and so keep the order of the file.
    gain = pl.col("hours_gained_never_failing").round_sig_figs(9)
    return (
        pl.DataFrame(rows)
        .sort(gain, descending=True, maintain_order=True)
        .select(gain.rank("min", descending=True).alias("rank"), pl.all())
    )


def simulated_summary(system: System, precision: float, seed: int) -> pl.DataFrame:
    run = monte_carlo.long_run(system, precision, seed)
    figures = {**run.figures, "mttf_hours": monte_carlo.mttf(system, seed)}
    row = {"method": "simulation", "histories": run.histories, "precise": bool(run.precise)}
    return pl.DataFrame([row | _with_intervals(figures)])


def simulated_availability(
    system: System, at_hours: Sequence[float], precision: float, seed: int
) -> pl.DataFrame:
    times = sorted(set(at_hours))
    runs = monte_carlo.missions(system, times, precision, seed) if times else []
    rows = {
        hours: {"hours": hours, "histories": run.histories, "precise": bool(run.precise)}
        | _with_intervals(run.figures)
        for hours, run in zip(times, runs, strict=True)
    }
    figures = _with_intervals(dict.fromkeys(_OVER_TIME, Estimate()))
    schema = pl.Schema(
        {"hours": pl.Float64(), "histories": pl.Int64(), "precise": pl.Boolean()}
        | dict.fromkeys(figures, pl.Float64())
    )
    return pl.DataFrame([rows[hours] for hours in at_hours], schema)


def _with_intervals(figures: dict[str, Estimate]) -> dict[str, float]:
    return {
        f"{name}{end}": float(value)
        for name, estimate in figures.items()
        for end, value in zip(("", "_low", "_high"), estimate, strict=True)
    }
