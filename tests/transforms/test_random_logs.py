"""The transforms against the slow second implementation, on random messy logs."""

import random
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
import pytest
from scipy import stats

from fleet_readiness.pipelines.analyses.corrections.stages import CORRECTION_SPANS
from fleet_readiness.pipelines.analyses.timeline import SHARED_ROWS
from fleet_readiness.transforms import sojourns, stays, totals
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.fields import DETAILS
from fleet_readiness.transforms.readiness import solve_periods
from fleet_readiness.transforms.sameness.precedence import PLACE
from fleet_readiness.transforms.states import Classing
from fleet_readiness.transforms.timeline.pieces import build_timeline
from fleet_readiness.transforms.timeline.rules import Rules
from fleet_readiness.transforms.timeline.source_rules import SourceRules
from fleet_readiness.transforms.timeline.used_rows import sifted_rows
from tests.transforms import slow_rules as slow

KINDS = ("all", "day", "week", "month")
INSTANT = pl.Datetime("us", "UTC")


@dataclass
class Log:
    rows: list
    changes: bool
    gaps: str
    tolerance: int
    silence: int | None
    since: int | None
    until: int | None


def random_log(seed):
    """Rows on a coarse grid, so that ties, and ends at midnight, are common."""
    rng = random.Random(seed)
    changes, step = rng.random() < 0.3, rng.choice([1, 20, 60])
    labels = rng.choice([[*slow.CLASSES, "odd"], ["run", "run", "fault", "setup", "off"]])
    mess, rows = rng.choice([0.03, 0.3]), []
    for machine in "abc"[: rng.randint(1, 3)]:
        now = step * rng.randint(0, 240 // step)
        for _ in range(rng.randint(1, 40)):
            length = step * rng.choice([0, 1, 1, 2, 3] if rng.random() > mess / 3 else [12])
            end = None if changes or rng.random() < mess / 3 else now + length
            rows.append((machine, rng.choice(labels), now, end))
            if rng.random() < mess / 3:
                rows.append((*rows[-1][:3], rng.choice([end, None])))
            now += length if rng.random() > mess else step * rng.randint(-3, 5)
    rng.shuffle(rows)
    return Log(
        rows,
        changes,
        gaps=rng.choice(["unknown", "unknown", "excluded", "run"]),
        tolerance=rng.choice([0, 1, step]),
        silence=rng.choice([None, None, step, 2 * step]),
        since=rng.choice([None, None, 0, 240]),
        until=rng.choice([None, None, 300, 1740]),
    )


def derive(log, files=None):
    opens, closes = slow.window(log.rows, log.since, log.until)
    machine, label, starts, ends = zip(*log.rows, strict=True)
    events = pl.DataFrame(
        {
            "machine": machine,
            "label": label,
            "started_at": pl.Series([slow.instant(t) for t in starts], dtype=INSTANT),
            "ended_at": pl.Series(
                [t if t is None else slow.instant(t) for t in ends], dtype=INSTANT
            ),
            "source": "log",
            "file": files or "log.csv",
            "row": range(len(log.rows)),
        }
    )
    events = events.with_columns(pl.lit(None, t).alias(n) for n, t in (DETAILS | PLACE).items())
    windows = events.select("machine", "source").unique()
    windows = windows.with_columns(
        window_start=pl.lit(slow.instant(opens), INSTANT),
        window_end=pl.lit(slow.instant(closes), INSTANT),
        in_service=pl.lit(None, INSTANT),
        out_of_service=pl.lit(None, INSTANT),
    )
    silence = log.silence and 60 * log.silence
    source = SourceRules("log", log.changes, log.gaps, 60 * log.tolerance, silence)
    names = pl.DataFrame({name: list(slow.CLASSES) for name in ("spelling", "name", "unaliased")})
    rules = Rules(
        Classing(slow.CLASSES),
        [source],
        cause_names=names.with_columns(field=pl.lit("cause")),
        corrections=CORRECTION_SPANS.empty(),
    )
    rows = sifted_rows(events.lazy(), windows, SHARED_ROWS.empty(), rules)
    return rows, stays.stay_pieces(build_timeline(rows.used_rows, windows, rules).pieces.lazy())


def slow_lines(log):
    bounds = slow.window(log.rows, log.since, log.until)
    used, lines, carried = 0, {}, {}
    for machine in sorted({row[0] for row in log.rows}):
        own = [row[1:] for row in log.rows if row[0] == machine]
        closed = slow.usable(own, log.changes, log.silence, bounds[1])
        used += len(rows := slow.within(closed, *bounds))
        lines[machine] = slow.minutes(rows, log.gaps, log.tolerance, *bounds)
        carried[machine] = slow.failed_until(closed, bounds[0])
    return used, lines, carried


@pytest.mark.parametrize("seed", range(120))
def test_stays_and_periods_match_the_slow_rules(seed):
    log = random_log(seed)
    timeline, pieces = derive(log)
    used, lines, carried = slow_lines(log)
    counts = timeline.row_counts.select("rows_used", "rows_dropped").row(0)
    assert counts == (used, len(log.rows) - used)

    sequences = stays.state_sequences(pieces)
    columns = ("machine", "state", "started_at", "ended_at", "minutes", "next_state", "failure")
    assert sequences.select(columns).rows() == [
        (
            machine,
            stay.state,
            slow.instant(stay.minutes[0]),
            slow.instant(stay.minutes[-1] + 1),
            len(stay.minutes),
            stay.next and stay.next.state,
            stay.failure,
        )
        for machine, line in lines.items()
        for stay in slow.stays(line, carried[machine])
    ]

    expected = {
        (machine, kind, day): period
        for machine, line in lines.items()
        for kind in KINDS
        for day, period in slow.periods(line, kind, carried[machine]).items()
    }
    sums, blanks = totals.period_totals(pieces, KINDS, Clock(slow.ZONE))
    states, readiness = solve_periods(sums)
    lengths = sojourns.conditional_sojourns(sojourns.sojourns(sequences, KINDS, Clock(slow.ZONE)))
    tables = [by_period(t) for t in (readiness, states, totals.transition_counts(sums), lengths)]
    assert tables[0].keys() == expected.keys()
    for key, period in expected.items():
        check_period(period, *(table.get(key, []) for table in tables))

    unknown = Counter(
        (machine, kind, slow.period_of(minute, kind))
        for machine, line in lines.items()
        for minute, state in line.items()
        if slow.class_of(state) == "unknown"
        for kind in KINDS
    )
    blank = by_period(blanks)
    assert {key: round(60 * row["unknown_hours"]) for key, [row] in blank.items()} == {
        key: minutes for key, minutes in unknown.items() if key not in expected
    }


def by_period(table):
    found = {}
    for row in table.iter_rows(named=True):
        day = None if row["period"] == "all" else row["period_start"]
        found.setdefault((row["machine"], row["period"], day), []).append(row)
    return found


def check_period(period, readiness, states, transitions, lengths):
    [row], counted = readiness, period.time.total()
    ready = sum(time for state, time in period.time.items() if slow.class_of(state) == "ready")
    assert {s["state"]: s["hours"] * 60 for s in states} == pytest.approx(period.time)
    assert row["observed_readiness"] == pytest.approx(ready / counted)
    assert row["coverage"] == pytest.approx(counted / (counted + period.unknown))
    assert row["failures"] == period.failures
    assert row["ready_hours"] == pytest.approx(ready / 60)

    counts = {move: len(sample) for move, sample in period.lengths.items()}
    assert {(t["from_state"], t["to_state"]): t["transitions"] for t in transitions} == counts
    assert {(t["from_state"], t["to_state"]): t["stays"] for t in lengths} == counts
    for summary in lengths:
        sample = period.lengths[summary["from_state"], summary["to_state"]]
        assert summary["mean_minutes"] == pytest.approx(np.mean(sample))
        assert summary["median_minutes"] == np.median(sample)

    limit = limit_readiness(period.time, counts)
    if limit is None or abs(limit - ready / counted) > 0.02 + 1e-9:
        assert row["basis"] == "observed"
        assert row["readiness"] == pytest.approx(ready / counted)
    elif abs(limit - ready / counted) < 0.02 - 1e-9:
        assert (row["basis"], row["readiness"]) == ("model", pytest.approx(limit))


def limit_readiness(time, counts):
    """By the null space of the generator n_ij / t_i, which has the same limits."""
    names = sorted(time)
    rates = np.array([[counts.get((i, j), 0) / time[i] for j in names] for i in names])
    paths = np.linalg.matrix_power(np.eye(len(names)) + (rates > 0), len(names))
    if len(names) < 2 or not paths.all():
        return None
    null = np.linalg.svd((rates - np.diag(rates.sum(axis=1))).T)[2][-1]
    return null[[slow.class_of(name) == "ready" for name in names]].sum() / null.sum()


@pytest.mark.parametrize("seed", [s for s in range(200, 240) if not random_log(s).changes])
def test_the_order_of_intervals_and_their_split_into_files_change_nothing(seed):
    log, rng = random_log(seed), random.Random(seed)
    shuffled = replace(log, rows=rng.sample(log.rows, len(log.rows)))
    files = [f"{rng.randint(1, 4)}.csv" for _ in log.rows]
    assert derive(shuffled, files)[1].rows() == derive(log)[1].rows()


def test_conditional_sojourns_match_scipy():
    samples = [np.sort(np.random.default_rng(n).lognormal(3, 1, n)) for n in (3, 8, 500)]
    frame = pl.DataFrame({"to_state": "b", "minutes": [*map(list, samples), [5.0], [0.1] * 7]})
    *rows, single, equal = sojourns.conditional_sojourns(frame).iter_rows(named=True)
    for row, sample in zip(rows, samples, strict=True):
        assert row["sd_minutes"] == pytest.approx(sample.std(ddof=1))
        assert row["skewness"] == pytest.approx(stats.skew(sample))
        assert row["kurtosis"] == pytest.approx(stats.kurtosis(sample, fisher=False))
        assert (row["min_minutes"], row["max_minutes"]) == (sample.min(), sample.max())
    assert (single["sd_minutes"], single["skewness"]) == (None, None)
    assert (equal["mean_minutes"], equal["sd_minutes"], equal["kurtosis"]) == (0.1, 0, None)
