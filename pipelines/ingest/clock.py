"""Local times to instants, also where the clock changes.

A row's `start` and `end` are read with the offset from before any change. A time that the clock
passes twice has `start_slack` or `end_slack` besides: how much later it may be.
"""

import datetime as dt
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from pipelines.ingest.spellings import DAY, FIRST_YEAR, HOUR, LAST_YEAR, SECOND


@cache
def _changes(timezone: str) -> tuple[np.ndarray, np.ndarray]:
    """The instants at which the zone's offset changes, and the offsets around them."""
    zone = ZoneInfo(timezone)

    def offset(second: int) -> int:
        utc_offset = dt.datetime.fromtimestamp(second, zone).utcoffset() or dt.timedelta()
        return int(utc_offset.total_seconds())

    step = 5 * 86_400  # No offset has been kept for less.
    first, last = ((year - 1970) * 366 * 86_400 for year in (FIRST_YEAR - 1, LAST_YEAR + 1))
    instants, offsets = [], [offset(first)]
    for high in range(first, last, step) if timezone != "UTC" else ():
        if offset(high) != offsets[-1]:
            low = high - step
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == offsets[-1] else (low, middle)
            instants.append(high)
            offsets.append(offset(high))
    return np.array(instants, np.int64) * SECOND, np.array(offsets, np.int64) * SECOND


def localize(wall: pl.Series, offset: pl.Series, timezone: str) -> tuple[pl.Series, pl.Series]:
    """The instants, and their slack: positive if passed twice, negative if skipped, else 0."""
    instants, offsets = _changes(timezone)
    is_local = offset.is_null() & wall.is_not_null()
    if not len(instants) or not is_local.any():
        return wall - offset.fill_null(int(offsets[0])), pl.zeros(len(wall), pl.Int64, eager=True)
    times, before, after = wall.fill_null(0).to_numpy(), offsets[:-1], offsets[1:]
    passed = np.searchsorted(instants + np.maximum(before, after), times, side="right")
    next_begins = np.append(instants + np.minimum(before, after), np.iinfo(np.int64).max)
    in_change = (times >= next_begins[passed]) & is_local.to_numpy()
    slack = np.where(in_change, np.append(before - after, 0)[passed], 0)
    return wall - offset.fill_null(pl.Series(offsets[passed])), pl.Series(slack)


def offset_at(instants: pl.Series, timezone: str) -> pl.Series:
    changes, offsets = _changes(timezone)
    return pl.Series(
        offsets[np.searchsorted(changes, instants.fill_null(0).to_numpy(), side="right")]
    )


def in_question(rows: pl.DataFrame, timezone: str) -> pl.Series:
    """The rows with a time that the clock passes twice, and those that lead up to one."""
    twice = (rows["start_slack"] > 0) | (rows["end_slack"] > 0)
    instants, offsets = _changes(timezone)
    back = instants[np.diff(offsets) < 0]
    if not len(back) or rows["duration"].null_count() == rows.height:
        return twice
    ends = (rows["start"] + rows["duration"]).fill_null(0).to_numpy()
    last = back[np.maximum(np.searchsorted(back, ends, side="right") - 1, 0)]
    return twice | (pl.Series((ends >= last) & (ends < last + 2 * HOUR)) & rows["is_local"])


def newest_first(rows: pl.DataFrame) -> pl.Series:
    """Whether each row's file runs backwards in time."""
    sure = (pl.col("start_slack") == 0) | (pl.col("start_slack").shift() == 0)
    step = pl.when(sure, pl.col("file") == pl.col("file").shift()).then(
        pl.col("start").diff().sign()
    )
    return rows.with_columns(step=step).select(pl.col("step").sum().over("file") < 0).to_series()


def settle(rows: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """Choose between the two passes of the clock, for the rows in question, in file order."""
    start, end, duration = pl.col("start"), pl.col("end"), pl.col("duration")
    start_slack, end_slack = (pl.col(f"{n}_slack").clip(0) for n in ("start", "end"))
    position = pl.int_range(pl.len()) * pl.when(pl.col("newest_first")).then(-1).otherwise(1)
    reach = pl.when(start_slack > 0).then(start).otherwise(end.fill_null(start + duration))
    night = np.searchsorted(_changes(timezone)[0], rows.select(reach + DAY).to_series())
    rows = rows.with_columns(position=position, night=night)
    rows = rows.sort("file", "machine", "night", "position")
    run = ("file", "machine", "night")

    # The order: once a machine's rows have gone back in time, they are on the second pass.
    steps_back = start < pl.when(start_slack > 0).then(start).forward_fill().shift().over(run)
    rows = rows.with_columns(steps_back=(steps_back & (start_slack > 0)).fill_null(False))
    ends_later = (end < start) & (end_slack > 0)
    sure_end = pl.when(ends_later).then(end + end_slack).otherwise(end.fill_null(start + duration))
    follows_on = (sure_end.shift().over(run) - start - start_slack).abs() <= 60 * SECOND
    follows_on &= start_slack > 0
    turned = (
        pl.col("steps_back")
        | follows_on.fill_null(False)
        | ends_later.shift().over(run).fill_null(False)
    )
    rows = rows.with_columns(turned=turned)
    in_order = pl.col("steps_back").sum().over(run) <= 1
    rows = rows.with_columns(later=pl.col("turned").cum_max().over(run) & in_order)

    # The duration has the last word, if it fits one choice better than the other.
    def misfit(start_time: pl.Expr) -> pl.Expr:
        return pl.min_horizontal((e - start_time - duration).abs() for e in (end, end + end_slack))

    gain = misfit(start) - misfit(start + start_slack)
    later = (
        pl.when(gain != 0)
        .then(gain > 0)
        .otherwise(pl.col("later") & (end + end_slack >= start + start_slack).fill_null(True))
    )
    rows = rows.with_columns(start=start + start_slack * later)
    by_duration = (end + end_slack - start - duration).abs() < (end - start - duration).abs()
    rows = rows.with_columns(end=end + end_slack * (by_duration.fill_null(False) | (end < start)))
    return rows.drop("position", "night", "steps_back", "turned", "later")
