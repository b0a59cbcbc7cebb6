"""Forecasts and levers for 1,000 synthetic machines with 6 states, against the rest of the run."""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.processes import MODELS, configure, first_run, simulate
from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.refresh import refreshing

MACHINES = 1_000


def measure(folder: Path) -> Iterator[Figure]:
    # Forecasts cost much the same whatever the history's length, so a short one is the hard case.
    for days in (365, 30):
        project = simulate(folder / f"{days}-days", MACHINES, days)
        configure(project, off=MODELS)
        rest = first_run(project).seconds
        configure(project)
        ours = _forecast_seconds(project)
        yield Figure(
            f"forecasts and levers / run without them or fits, {MACHINES:,} machines, {days} days",
            ours / rest,
            "≤ 1",
            f"{ours:.1f} s / {rest:.1f} s",
        )


def _forecast_seconds(project: Path) -> float:
    """Their stages, with reading and writing, on a project whose other tables are current."""
    with refreshing(load_settings(project)) as refresh:
        for table in ("sojourns", "readiness"):
            refresh.update(REGISTRY.makers[table])
        started = time.perf_counter()
        for table in ("forecasts", "levers"):
            refresh.update(REGISTRY.makers[table])
        return time.perf_counter() - started
