"""Compare the rate of failures after a moment with that before it, or between groups."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.engine.store import Store, scan_text
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import suggestion
from fleet_readiness.transforms.clock import microseconds
from fleet_readiness.transforms.failures import comparison
from fleet_readiness.transforms.failures.comparison import BINS
from fleet_readiness.transforms.problems.findings import some_of
from fleet_readiness.transforms.selection import Selector
from fleet_readiness.transforms.spans import END, LENGTH, START, clipped, in_hours
from fleet_readiness.transforms.states import folded
from fleet_readiness.transforms.streaming import streamed
from fleet_readiness.transforms.zones import on_the_clock

_NOTABLE_SHARE = 0.05


@dataclass(frozen=True)
class Question:
    """Either `at`, with so many `days` on each side or all, or `by`."""

    at: dt.datetime | None = None
    days: float | None = None
    by: str | None = None
    machines: Sequence[str] = ()
    cause: str | None = None


def compare(settings: Settings, question: Question) -> tuple[pl.DataFrame, list[str]]:
    """The table, and notes for the user. The project must have been refreshed."""
    with (store := Store(settings)).locked():
        attributes = _scan(store, "machine_attributes").collect()
        records, notes = _records(store, _chosen(attributes, question.machines), question.cause)
        borders = _borders(records, question, settings.timezone)
        bins = _bins(store, records, borders, question.cause)
        notes += _assumed_time(store, bins, borders)
    if question.by is not None:
        groups = _groups(attributes, question.by)
        return comparison.compared(bins.join(groups, on="machine", maintain_order="left")), notes
    side = pl.when(pl.col("bin") < BINS // 2).then(pl.lit("before")).otherwise(pl.lit("after"))
    return comparison.compared(bins.with_columns(group=side), base="before"), notes


def _scan(store: Store, table: str) -> pl.LazyFrame:
    return store.scan(REGISTRY.tables[table])


def _chosen(attributes: pl.DataFrame, wanted: Sequence[str]) -> list[str]:
    selector = Selector(attributes)
    for name in wanted:
        if not selector.machines(name):
            raise SettingsError(
                f"--machines {name!r} names no machine. {suggestion(name, selector.choices(name))}"
            )
    return [machine for name in wanted or ["*"] for machine in selector.machines(name)]


def _groups(attributes: pl.DataFrame, wanted: str) -> pl.DataFrame:
    names = {folded(name): name for name in attributes["attribute"]}
    if folded(wanted) in names:
        return attributes.filter(attribute=names[folded(wanted)]).select("machine", group="value")
    if folded(wanted) == "machine":
        return attributes.select("machine", group="machine").unique()
    raise SettingsError(
        f"--by: the register has no attribute {wanted!r}. "
        f"{suggestion(wanted, ['machine', *names.values()])}"
    )


def _records(
    store: Store, machines: list[str], cause: str | None
) -> tuple[pl.DataFrame, list[str]]:
    """The `start` and `end` of what is known of each of the machines whose failures can be told."""
    is_total = pl.col("basis") == "totals"
    is_untold = ~pl.col("counts_failures") | (is_total & (cause is not None))
    unordered = _scan(store, "unordered_time").group_by("machine")
    records = (
        _scan(store, "stay_pieces")
        .filter(pl.col("machine").is_in(machines), pl.col("state_class") != "unknown")
        .group_by("machine")
        .agg(
            start=pl.col("started_at").min().dt.epoch("us"),
            end=pl.col("ended_at").max().dt.epoch("us"),
        )
        .join(unordered.agg(is_untold=is_untold.any(), is_timed=is_total.all()), "machine", "left")
        .with_columns(pl.col("is_untold").fill_null(False), pl.col("is_timed").fill_null(True))
        .pipe(streamed)
    )
    notes = []
    if len(untold := records.filter("is_untold")["machine"].sort()):
        what = "count their failures" if cause is None else "count failures by cause"
        notes.append(f"Totals do not {what}, so these are left out: {some_of(untold)}.")
    if len(untold) == records.height:
        raise SettingsError(
            " ".join(["There is nothing to compare.", *(notes or ["See the table problems."])])
        )
    return records.filter(is_untold=False), notes


def _borders(records: pl.DataFrame, question: Question, timezone: str) -> np.ndarray:
    """Of the bins of time, in microseconds."""
    edges = records.select(START.min(), END.max())
    start, end = edges.row(0)
    if question.at is None:
        return np.linspace(start, end, BINS + 1).round().astype(np.int64)
    at = microseconds(question.at, timezone)
    if not start < at < end:
        first, last = edges.select(
            on_the_clock(pl.all().cast(pl.Datetime("us", "UTC")), timezone)
        ).row(0)
        raise SettingsError(
            f"--at {question.at} lies outside the log. Choose a time between "
            f"{first:%Y-%m-%d %H:%M} and {last:%Y-%m-%d %H:%M}."
        )
    if question.days:
        reach = dt.timedelta(days=question.days)
        start = max(start, microseconds(question.at - reach, timezone))
        end = min(end, microseconds(question.at + reach, timezone))
    borders = np.interp(np.arange(BINS + 1), [0, BINS // 2, BINS], [start, at, end])
    return borders.round().astype(np.int64)


def _bins(
    store: Store, records: pl.DataFrame, borders: np.ndarray, cause: str | None
) -> pl.DataFrame:
    def chosen(rows: pl.LazyFrame) -> pl.LazyFrame:
        return rows.filter(pl.col("machine").is_in(records["machine"].implode()))

    hours = []
    for file in store.files("stay_pieces"):
        pieces = chosen(scan_text(store.folder, [file])).collect()
        unordered = _scan(store, "unordered_time").join(pieces.lazy(), "machine", how="semi")
        hours.append(comparison.binned_hours(pieces, unordered.collect(), borders))

    failures = chosen(_scan(store, "failure_times")).collect()
    if cause is not None:
        tables = ("stay_pieces", "added_failures", "stop_pieces", "stop_rows")
        stays, added, stop_pieces, stops = (chosen(_scan(store, table)) for table in tables)
        failures = comparison.failures_of_cause(stays, added.collect(), stop_pieces, stops, cause)
        if failures.is_empty():
            named = stops.filter(state_class="failed").select("cause", "subcause").unique()
            known = {name for column in named.collect() for name in column.drop_nulls()}
            raise SettingsError(
                f"--cause: no failure has the cause or subcause {cause!r}. "
                + (suggestion(cause, known) if known else "These machines have not failed.")
            )
    counts = comparison.binned_failures(failures, borders)
    bins = pl.concat(hours).join(counts, on=["machine", "bin"], how="left").fill_null(0)
    return bins.join(records["machine", "is_timed"], on="machine").sort("machine", "bin")


def _assumed_time(store: Store, bins: pl.DataFrame, borders: np.ndarray) -> list[str]:
    edges = _scan(store, "assumed_edges").collect().join(bins, on="machine", how="semi")
    within = clipped(edges, pl.lit(borders[0]), pl.lit(borders[-1]))
    hours = within.select(in_hours(LENGTH).sum()).item()
    if hours <= _NOTABLE_SHARE * float(bins["counted"].sum()):
        return []
    return [
        f"{hours:,.0f} hours lie before a machine's first row or after its last, and are assumed. "
        "If machines came or went, give their dates in the register."
    ]
