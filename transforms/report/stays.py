"""Timelines and histograms, from one pass over stays that need not fit in memory."""

from collections.abc import Iterable

import numpy as np
import polars as pl
import polars.selectors as cs

from fleet_readiness.reliability_ops.laws import FAMILIES
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.report.machines import of_models, wall_clock
from fleet_readiness.transforms.spans import machine_runs

MOST_TIMELINE_STAYS = 400_000
MOST_STAYS_A_TIMELINE = 5000
BINS_AN_OCTAVE = 2

COLUMNS = ["machine", "state", "state_class", "started_at", "ended_at", "minutes", "censored"]
_STATE = ["machine", "state"]
_BORDERS = ("period_start", "period_end")
_AS_TEXT = cs.categorical().cast(pl.String)


def timelines_and_histograms(
    batches: Iterable[pl.DataFrame], periods: pl.DataFrame, clock: Clock
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`batches` of state_sequences, one at least, in order; `periods` has one for each machine."""
    most = min(MOST_STAYS_A_TIMELINE, MOST_TIMELINE_STAYS // max(periods.height, 1))
    spans = periods.select("machine", *(_openings(periods[day], clock) for day in _BORDERS))
    tails, counts = [], []
    for batch in batches:
        runs = machine_runs(batch).join(spans, on="machine", how="left", maintain_order="left")
        tails.append(_tails(batch, runs, most).with_columns(_AS_TEXT))
        ended = batch if (periods["period"] == "all").all() else _ended_in(batch, runs)
        counts.append(_bin_counts(ended).with_columns(_AS_TEXT))
    return _timelines(pl.concat(tails), most, clock.timezone), _histograms(pl.concat(counts))


def _openings(days: pl.Series, clock: Clock) -> pl.Series:
    return pl.Series(days.name, [clock.opening(day) for day in days], pl.Int64)


def _tails(stays: pl.DataFrame, runs: pl.DataFrame, most: int) -> pl.DataFrame:
    """The last stays of each machine. The very last carries the count `of` them all."""
    length, end = pl.col("length"), pl.col("length").cum_sum()
    last = pl.int_ranges(end - length.clip(0, most), end)
    rows = runs.select(length, end=end, row=last).explode("row", empty_as_null=False)
    of = rows.select(of=length * (pl.col("row") == pl.col("end") - 1))
    return stays[rows["row"]].hstack(of)


def _timelines(tails: pl.DataFrame, most: int, timezone: str) -> pl.DataFrame:
    """A row for each machine, with lists of small and repetitive numbers, which pack well."""
    start, end, state = pl.col("started_at"), pl.col("ended_at"), pl.col("state")
    counted_ms = (pl.col("minutes") * 60_000).round().cast(pl.Int64)
    paused = (end - start).dt.total_milliseconds() - counted_ms > 1
    return (
        tails.with_columns(pl.col("of").sum().over("machine"))
        .filter(pl.int_range(pl.len(), 0, -1).over("machine") <= most)
        .with_columns(
            wall_clock("started_at", timezone),
            wall_clock("ended_at", timezone),
            paused=paused.cast(pl.Int8),
        )
        .with_columns(span_ms=end - start, uncounted_ms=end - start - counted_ms)
        .group_by("machine", maintain_order=True)
        .agg(
            pl.col("of").first(),
            pl.col("span_ms", "uncounted_ms", "paused"),
            gap_ms=start - end.shift(fill_value=0),
            state=state.rank("dense") - 1,
            states=state.unique().sort(),
            classes=pl.col("state_class").sort_by(state).gather(state.sort().arg_unique()),
        )
    )


def _ended_in(stays: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    opens, closes = (np.repeat(runs[border], runs["length"]) for border in _BORDERS)
    ends = stays["ended_at"].dt.epoch("us").to_numpy()
    return stays.filter((opens <= ends) & (ends < closes))


def _bin_counts(stays: pl.DataFrame) -> pl.DataFrame:
    """Bin b holds lengths from 2^(b / BINS_AN_OCTAVE) minutes. Cut-off stays are in none."""
    bins = (pl.col("minutes").log(2) * BINS_AN_OCTAVE + 1e-9).floor().cast(pl.Int16)
    counts = stays.lazy().group_by(*_STATE, bin=pl.when(~pl.col("censored")).then(bins))
    return counts.len("stays").drop_nulls("bin").collect(engine="streaming")


def _histograms(counts: pl.DataFrame) -> pl.DataFrame:
    """A row for each bin from a state's first to its last, empty ones too."""
    counts = counts.group_by(*_STATE, "bin").agg(pl.col("stays").sum())
    every_bin = pl.int_range(pl.col("bin").min(), pl.col("bin").max() + 1, dtype=pl.Int16)
    bins = counts.group_by(_STATE).agg(bin=every_bin).explode("bin", empty_as_null=False)
    filled = bins.join(counts, on=[*_STATE, "bin"], how="left")
    return filled.with_columns(pl.col("stays").fill_null(0)).sort(*_STATE, "bin")


def best_laws(sojourn_fits: pl.LazyFrame, periods: pl.DataFrame) -> pl.LazyFrame:
    """The best law of each state's stays, whatever follows them."""
    best = sojourn_fits.filter(pl.col("to_state").is_null(), "is_best")
    parameters = {name for family in FAMILIES.values() for name in family.parameters} - {"values"}
    return of_models(best, periods).select(
        "machine", "family", "censored_stays", "fits_badly", *sorted(parameters), state="from_state"
    )


def with_laws(histograms: pl.DataFrame, laws: pl.DataFrame) -> pl.DataFrame:
    """A row for each machine and state: its counts by bin, and those that its law expects."""
    bins = histograms.join(laws, on=_STATE, how="left", maintain_order="left")
    shares = np.full(bins.height, np.nan)
    for name in set(laws["family"]) - {"empirical"}:
        rows = bins["family"].eq_missing(name)
        shares[rows.to_numpy()] = _bin_shares(name, bins.filter(rows))
    stays = pl.col("stays")
    return (
        bins.with_columns(share=pl.Series(shares, nan_to_null=True))
        .group_by(_STATE, maintain_order=True)
        .agg(
            pl.col("family", "censored_stays", "fits_badly").first(),
            stays,
            expected=(pl.col("share") * stays.sum()).round_sig_figs(3).round(2),
            least_minutes=2 ** (pl.col("bin").first() / BINS_AN_OCTAVE),
        )
        .with_columns(bin_ratio=2 ** (1 / BINS_AN_OCTAVE))
    )


@np.errstate(all="ignore")
def _bin_shares(name: str, bins: pl.DataFrame) -> np.ndarray:
    family = FAMILIES[name]
    parameters = [bins[parameter].to_numpy() for parameter in family.parameters]
    edges = 2.0 ** ((bins["bin"].to_numpy() + np.array([[0], [1]])) / BINS_AN_OCTAVE)
    return family.survival(edges[0], *parameters) - family.survival(edges[1], *parameters)
