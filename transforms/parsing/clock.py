"""Local times to instants, also where the clock changes.

A row's `start` and `end` are read with the offset from before any change. A time that the clock
passes twice has `start_slack` or `end_slack` besides: how much later it may be.
"""

import numpy as np
import polars as pl

from fleet_readiness.transforms.parsing.spellings import DAY, HOUR, MINUTE
from fleet_readiness.transforms.zones import offset_changes

_START, _END, _DURATION = pl.col("start"), pl.col("end"), pl.col("duration")
_START_SLACK, _END_SLACK = pl.col("start_slack").clip(0), pl.col("end_slack").clip(0)
_RUN = ("file", "machine", "night")


def localize(wall: pl.Series, offset: pl.Series, timezone: str) -> tuple[pl.Series, pl.Series]:
    """The instants, and their slack: positive if passed twice, negative if skipped, else 0."""
    instants, offsets = offset_changes(timezone)
    is_local = offset.is_null() & wall.is_not_null()
    if not len(instants) or not is_local.any():
        return wall - offset.fill_null(int(offsets[0])), pl.zeros(len(wall), pl.Int64, eager=True)
    times, before, after = wall.fill_null(0).to_numpy(), offsets[:-1], offsets[1:]
    passed = np.searchsorted(instants + np.maximum(before, after), times, side="right")
    next_begins = np.append(instants + np.minimum(before, after), np.iinfo(np.int64).max)
    in_change = (times >= next_begins[passed]) & is_local.to_numpy()
    slack = np.where(in_change, np.append(before - after, 0)[passed], 0)
    return wall - offset.fill_null(pl.Series(offsets[passed])), pl.Series(slack)


def in_question(rows: pl.DataFrame, timezone: str) -> pl.Series:
    """The rows with a time that the clock passes twice, and those that lead up to one."""
    twice = (rows["start_slack"] > 0) | (rows["end_slack"] > 0)
    instants, offsets = offset_changes(timezone)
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


def resolve_repeated_hours(rows: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """Choose between the two passes of the clock, for the rows in question, in file order."""
    touches = pl.when(_START_SLACK > 0).then(_START).otherwise(_END.fill_null(_START + _DURATION))
    rows = rows.with_columns(
        night=np.searchsorted(offset_changes(timezone)[0], rows.select(touches + DAY).to_series()),
        position=pl.int_range(pl.len()) * pl.when("newest_first").then(-1).otherwise(1),
    )
    rows = _with_equal_times_apart(_with_later_by_order(rows.sort(*_RUN, "position")))

    def misfit(start: pl.Expr, end: pl.Expr) -> pl.Expr:
        return (end - start - _DURATION).abs()

    def least_misfit(start: pl.Expr) -> pl.Expr:
        return pl.min_horizontal(misfit(start, _END), misfit(start, _END + _END_SLACK))

    # The duration has the last word, if it fits one pass better than the other.
    gain = least_misfit(_START) - least_misfit(_START + _START_SLACK)
    has_room = (_END + _END_SLACK >= _START + _START_SLACK).fill_null(True)
    starts_later = pl.when(gain != 0).then(gain > 0).otherwise(pl.col("later") & has_room)
    rows = rows.with_columns(start=_START + _START_SLACK * starts_later)
    fits_later = (misfit(_START, _END + _END_SLACK) < misfit(_START, _END)).fill_null(False)
    return rows.with_columns(end=_END + _END_SLACK * (fits_later | (_END < _START)))


def _with_equal_times_apart(rows: pl.DataFrame) -> pl.DataFrame:
    """An hourly log has one row for each pass, both at the same time, and no others in that hour.

    They are two changes, or the first ends when it starts. A repeat goes where its original does.
    """
    if not rows["duration"].has_nulls():
        return rows
    is_twice, is_open = _START_SLACK > 0, _END.is_null()
    rows = rows.with_columns(content=pl.struct("state", "end").rank("dense"))

    def own(value: pl.Expr) -> pl.Expr:
        return value.filter(is_twice)

    is_hourly = (
        (own(_START).n_unique() == 1)
        & (own(pl.col("content")).n_unique() == 2)
        & own((_START % MINUTE == 0) & _DURATION.is_null()).all()
        & (own(is_open).all() | own(_END == _START).first())
    )
    is_pair = is_twice & is_hourly.over(_RUN).fill_null(False)
    is_first = pl.col("content") == own(pl.col("content")).first().over(_RUN)
    return rows.with_columns(
        later=pl.col("later") | (is_pair & ~is_first),
        end=_END + _END_SLACK * (is_pair & is_first),
        end_slack=pl.when(is_pair & is_first).then(0).otherwise("end_slack"),
    )


def _with_later_by_order(rows: pl.DataFrame) -> pl.DataFrame:
    """Once a machine's rows have reached the second pass, they stay on it.

    Rows that go back in time more than once are in no order, and show nothing.
    """
    is_twice = _START_SLACK > 0
    last_start = pl.when(is_twice).then(_START).forward_fill().shift().over(_RUN)
    turns_inside = (_END < _START) & (_END_SLACK > 0)
    closes = _END.fill_null(_START + _DURATION)
    follows_on = (closes.shift().over(_RUN) - _START - _START_SLACK).abs() <= MINUTE
    rows = rows.with_columns(
        goes_back=(is_twice & (last_start > _START)).fill_null(False),
        led_there=((is_twice & follows_on) | turns_inside.shift().over(_RUN)).fill_null(False),
    )
    has_turned = (pl.col("goes_back") | pl.col("led_there")).cum_max().over(_RUN)
    return rows.with_columns(later=has_turned & (pl.col("goes_back").sum().over(_RUN) <= 1))
