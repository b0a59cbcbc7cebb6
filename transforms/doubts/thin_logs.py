"""Logs of stops that thin out. Their gaps count as ready, so a stop left out flatters them."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.reliability_ops.failures.thinning import thin_stretches
from fleet_readiness.transforms.doubts.evidence import DAY
from fleet_readiness.transforms.doubts.suspects import Suspect
from fleet_readiness.transforms.problems.kinds import Kind
from fleet_readiness.transforms.spans import END, START, in_hours, steady_sum
from fleet_readiness.transforms.streaming import streamed


def thin_logs(
    active_hours: pl.DataFrame, windows: pl.DataFrame, time: pl.LazyFrame
) -> Iterator[Suspect]:
    """Of the sources in `windows`. Each suspect stands at one of the last rows before its span."""
    if windows.is_empty():
        return
    stops = active_hours.group_by("source", day=pl.col("hour") // 24).agg(pl.col("stops").sum())
    days = _ready_days(windows, time).join(stops, on=["source", "day"], how="left").fill_null(0)
    for (source,), own in days.sort("source", "day").group_by("source", maintain_order=True):
        for thin in thin_stretches(own["stops"].to_numpy(), own["ready_hours"].to_numpy()):
            start, end = ((own["day"][0] + day) * DAY for day in (thin.start, thin.end))
            earlier = active_hours.filter(start > START, source=source).sort("start", "file", "row")
            file, row = earlier["file", "row"].row(-1)
            yield Suspect(
                Kind.THIN_LOG, source, None, file, row, start, end, end - start, *thin[2:]
            )


def _ready_days(windows: pl.DataFrame, time: pl.LazyFrame) -> pl.DataFrame:
    """Each source's ready hours on every day, so that holidays and retirements are no thinning.

    A span's start adds a machine from then on, and its end takes it away.
    """
    spans = time.filter(state_class="ready").join(windows.lazy(), on="machine")
    spans = spans.select(
        "source",
        pl.col("share").fill_null(1),
        start=pl.max_horizontal("started_at", "window_start").dt.epoch("us"),
        end=pl.min_horizontal("ended_at", "window_end").dt.epoch("us"),
    ).filter(START < END)
    # A union of the starts and the ends would hold all of the one while it reads the other.
    edges = spans.select("source", "share", at=pl.concat_list(START, END), sign=[1, -1])
    edges = edges.explode("at", "sign", empty_as_null=False)
    edges = edges.with_columns(step=pl.col("sign") * pl.col("share"))
    at, step = pl.col("at"), pl.col("step")
    sums = edges.group_by("source", day=at // DAY).agg(
        steady_sum(step), hours_before=steady_sum(step * in_hours(at % DAY))
    )
    changes, day = sums.pipe(streamed), pl.col("day")
    days = changes.group_by("source").agg(day=pl.int_range(day.min(), day.max() + 1))
    days = days.explode("day", empty_as_null=False).join(changes, on=["source", "day"], how="left")
    ready_hours = 24 * step.cum_sum().over("source") - pl.col("hours_before")
    return (
        days.fill_null(0)
        .sort("source", "day")
        .select("source", day, ready_hours=ready_hours.round(6))
    )
