"""How often intervals hold the truth, and trends are found, in seeded synthetic histories."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from scipy import stats
from scipy.special import expit, logit

from benchmarks import histories
from benchmarks.figure import Figure
from benchmarks.histories import CLUSTERING, POISSON, YEAR_HOURS, Process, tables_of
from fleet_readiness.reliability_ops.failures.rate_ratio import rate_ratio, scatter_of_machines
from fleet_readiness.transforms.failures.comparison import BINS
from fleet_readiness.transforms.failures.trends import with_directions
from fleet_readiness.transforms.periods import KEY
from fleet_readiness.transforms.readiness import solve_periods

HISTORIES, AT_ONCE = 2000, 200
# Recomputed from the papers' parameters.
TRUE_READINESS = {"harvester": 1 - 0.11280, "welder": 0.852734}
MODELS = [("welder", 300, 1), ("welder", 1000, 1), ("welder", 300, 1.5), ("harvester", 300, 1.5)]


def measure(_folder: Path) -> Iterator[Figure]:
    for period in ("month", "all"):
        for name, stays, sigma in MODELS:
            covered, width, ratio = model_coverage(name, stays, sigma, period, HISTORIES)
            detail = f"{100 * width:.1f} points wide, {ratio:.2f} × the model's own interval"
            yield _share(f"readiness, {period}: {name}, {stays} stays, σ {sigma}", covered, detail)
    for failures in (0.3, 3):
        yield _share(f"readiness, {failures} failures a month", rare_coverage(failures, HISTORIES))
    for name, process in CLUSTERING.items():
        mtbf, mttr = mean_time_coverage(process, HISTORIES)
        yield _share(f"MTBF, {name}", mtbf)
        yield _share(f"MTTR, beside {name}", mttr)
        for failures in (30, 100):
            worse, better, fleets = alarms(process, failures, 5 * HISTORIES)
            detail = f"better: {better:.1%}; a machine called worse in {fleets:.1%} of fleets of 50"
            yield Figure(
                f"false alarms, {name}, {failures} failures, %", 100 * worse, "≤ 7", detail
            )
    yield Figure(
        "a rise is found, %", 100 * alarms(histories.rising, 100, HISTORIES)[0], "≥ 75", ""
    )
    for name, process in {"Poisson": POISSON, **CLUSTERING}.items():
        for events in (0, 1, 10):
            covered = compare_coverage(process, events, HISTORIES)
            yield Figure(f"compare, {name}, {events} common events, %", 100 * covered, "≥ 92", "")
        covered = group_coverage(process, HISTORIES)
        yield Figure(f"compare --by, {name}, %", 100 * covered, "≥ 92", "")


def _share(case: str, share: float, detail: str = "") -> Figure:
    return Figure(f"{case}, %", 100 * share, "≥ 93", detail)


def _holds(figure: str, truth: float) -> pl.Expr:
    """No lower bound counts as a miss."""
    low, high = pl.col(f"{figure}_low"), pl.col(f"{figure}_high").fill_null(np.inf)
    return ((low <= truth) & (truth <= high)).fill_null(False).mean()


def model_coverage(
    name: str, stays: int, sigma: float, period: str, count: int
) -> tuple[float, float, float]:
    """With so many `stays` in each period: the share covered, the median width, and that over the
    width of the model's own interval, by Student's t on the logit scale.
    """
    rng, batches = np.random.default_rng(stays), []
    for _ in range(count // AT_ONCE):
        in_a_year = stays * (12 if period == "month" else 1)
        pieces = histories.of_model(name, AT_ONCE, in_a_year, sigma, rng)
        tables = tables_of(pieces, periods=[period])
        errors = solve_periods(tables["period_totals"])[1].select(*KEY, "logit_error")
        batches.append(
            tables["readiness"].join(errors, on=KEY).join(tables["period_scatter"], on=KEY)
        )
    rows = pl.concat(batches)
    readiness, error, spells = (
        c.to_numpy() for c in rows["readiness", "logit_error", "spell_count"]
    )
    reach = stats.t.ppf(0.975, spells - 1) * error
    plain = np.nanmedian(expit(logit(readiness) + reach) - expit(logit(readiness) - reach))
    width = (rows["readiness_high"] - rows["readiness_low"]).median()
    return rows.select(_holds("readiness", TRUE_READINESS[name])).item(), width, width / plain


def rare_coverage(failures_a_month: float, count: int) -> float:
    """Exponential times to failure, and lognormal repairs of 4 hours, σ 1.5."""
    rng, up_hours = np.random.default_rng(0), YEAR_HOURS / 12 / failures_a_month - 4
    hours = np.empty((count, 200))
    hours[:, ::2] = rng.exponential(up_hours, (count, 100))
    hours[:, 1::2] = histories.lognormal(rng, 4, 1.5, count * 100).reshape(count, 100)
    pieces = histories.stay_pieces([np.arange(200) % 2] * count, hours, histories.UP_AND_DOWN)
    rows = tables_of(histories.within_a_year(pieces), periods=["month"])["readiness"]
    return rows.select(_holds("readiness", up_hours / (up_hours + 4))).item()


def _tables(process: Process, failures: int, count: int):
    rng = np.random.default_rng(failures)
    pieces = histories.outages([process(rng, failures) for _ in range(count)], rng)
    return tables_of(pieces, periods=["all"])


def mean_time_coverage(process: Process, count: int) -> tuple[float, float]:
    rows = _tables(process, 100, count)["readiness"]
    return rows.select(a=_holds("mtbf_hours", YEAR_HOURS / 100), b=_holds("mttr_hours", 1)).row(0)


def alarms(process: Process, failures: int, count: int) -> tuple[float, float, float]:
    """The shares of lone machines that are called worse, and better; and of fleets of 50 in which
    some machine is called worse.
    """
    records = _tables(process, failures, count)["span_records"].filter(span="all")
    records = records.with_columns(fleet=pl.int_range(pl.len()) // 50)
    flagged = with_directions(records, "fleet").filter(direction="worse")["fleet"].n_unique()
    worse, better = ((p <= 0.05).sum() / count for p in records["worse_p", "better_p"])
    return worse, better, flagged / (count // 50)


def compare_coverage(process: Process, events: int, count: int) -> float:
    """20 machines with 10 failures of their own on each side, and on average so many `events` that
    each stop all 20.
    """
    rng, held = np.random.default_rng(events), 0
    for _ in range(count):
        common = rng.random(rng.poisson(2 * events)).repeat(20)
        times = np.concatenate([common, *(process(rng, 20) for _ in range(20))])
        failures = np.histogram(times, BINS, (0, 1))[0].reshape(2, -1)
        _, low, high = rate_ratio(failures, np.ones(failures.shape))
        held += low <= 1 <= high
    return held / count


def group_coverage(process: Process, count: int) -> float:
    """5 machines against 15, with 20 failures each, and two events that stop them all."""
    rng, held = np.random.default_rng(0), 0
    for _ in range(count):
        common = rng.random(2)
        own = [np.histogram([*common, *process(rng, 20)], BINS, (0, 1))[0] for _ in range(20)]
        failures = np.array([sum(own[:5]), sum(own[5:])])
        scatter = scatter_of_machines(np.sum(own, axis=1), np.ones(20), np.repeat([0, 1], [5, 15]))
        exposure = np.outer([5, 15], np.ones(BINS))
        _, low, high = rate_ratio(failures, exposure, are_simultaneous=True, least_scatter=scatter)
        held += low <= 1 <= high
    return held / count
