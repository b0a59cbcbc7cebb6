"""A seeded study: one ordinary harm to a clean log, which must move no figure in silence.

Each trial is a source with machines of its own, so that many share a run.
"""

import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from benchmarks.figure import Figure
from benchmarks.harmed_logs import SHAPES, Harm, clean_log, harm
from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.processes import on_processes
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.queries import identifier
from fleet_readiness.pipelines.refresh import refreshing
from fleet_readiness.pipelines.settings.writing import as_toml

TRIALS, TRIALS_A_RUN = 2000, 50
_STATES = (
    'periods = ["all"]\nstates = { ready = ["Run"], stopped = ["Setup"], failed = ["Fault"] }\n'
)


@dataclass(frozen=True)
class Outcome:
    seed: int
    shape: str
    harm: str
    moved: float
    is_named: bool
    was_doubted_when_clean: bool

    @property
    def is_safe(self) -> bool:
        return self.moved <= 0.01 or self.is_named


def _write_clean(folder: Path, seeds: range) -> dict[int, tuple[str, Harm]]:
    """Write a project of clean logs, and return each trial's shape and the harm in store for it."""
    settings, harms = _STATES, {}
    for seed in seeds:
        rng, shape = random.Random(seed), list(SHAPES)[seed % len(SHAPES)]
        files = clean_log(shape, rng)
        harms[seed] = shape, harm(shape, files, rng, f"Other {seed}")
        (folder / str(seed)).mkdir(parents=True)
        for name, text in files.items():
            (folder / str(seed) / name).write_text(text, encoding="utf-8")
        keys = SHAPES[shape][1]
        for column in ("machine", "column"):
            sql = as_toml(f"{identifier(column)} || '/{seed}'")
            keys = keys.replace(f'machine = "{column}"', f"machine = {{ sql = {sql} }}")
        settings += f'[[sources]]\npath = "{seed}"\n{keys}\n'
    (folder / "readiness.toml").write_text(settings, encoding="utf-8")
    return harms


def false_cautions(folder: Path, seeds: range) -> set[str]:
    """The study's clean half alone: the files that an error or a caution names."""
    _write_clean(folder, seeds)
    return _run(folder)[1]


def study(folder: Path, seeds: range) -> list[Outcome]:
    harms = _write_clean(folder, seeds)
    before, doubted = _run(folder)
    for seed, (_, own) in harms.items():
        path = folder / str(seed) / own.file
        path.unlink() if own.text is None else path.write_text(own.text, encoding="utf-8")
    after, named = _run(folder)
    return [
        Outcome(
            seed,
            shape,
            own.name,
            abs(after.get(seed, -1) - before[seed]),
            f"{seed}/{own.file}" in named - doubted,
            any(file.startswith(f"{seed}/") for file in doubted),
        )
        for seed, (shape, own) in harms.items()
    ]


def _run(folder: Path) -> tuple[dict[int, float], set[str]]:
    """Each trial's observed readiness, and the files that an error or a caution names."""
    with refreshing(load_settings(folder), allow_shrink=True) as refresh:
        refresh.ingest()
        refresh.update(REGISTRY.stages["problems"])
        readiness, problems = (
            refresh.scan(REGISTRY.tables[n]).collect() for n in ("readiness", "problems")
        )
    by_seed = readiness.group_by(pl.col("machine").str.extract(r"/(\d+)$").cast(pl.Int64))
    figures = by_seed.agg(pl.col("ready_hours").sum() / pl.col("counted_hours").sum())
    return dict(figures.rows()), set(
        problems.filter(pl.col("severity") != "note")["file"].drop_nulls()
    )


def _study(arguments: tuple[Path, range]) -> list[Outcome]:
    return study(*arguments)


def measure(folder: Path) -> Iterator[Figure]:
    firsts = range(0, TRIALS, TRIALS_A_RUN)
    runs = [(folder / f"from-{n}", range(n, n + TRIALS_A_RUN)) for n in firsts]
    outcomes = [outcome for own in on_processes(_study, runs) for outcome in own]
    moving = sum(outcome.moved > 0.01 for outcome in outcomes)
    silent = Counter(f"{o.harm} in {o.shape}" for o in outcomes if not o.is_safe)
    detail = f"{moving} moved the figure; {silent.total()} in silence: {dict(silent.most_common())}"
    yield Figure(
        "harms that move nothing or are named, %",
        100 - 100 * silent.total() / TRIALS,
        "≥ 95",
        detail,
    )
    doubted = sum(outcome.was_doubted_when_clean for outcome in outcomes)
    yield Figure(
        "clean logs with an error or a caution, %",
        100 * doubted / TRIALS,
        "rare",
        f"{doubted} of {TRIALS:,}",
    )
