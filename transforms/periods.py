"""Rule 7: periods, cut where local days start."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypeVar, get_args

import numpy as np
import polars as pl

from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.spans import END, LENGTH, START, extents

PeriodKind = Literal["day", "week", "month", "quarter", "year", "all"]
SHORTEST_FIRST = get_args(PeriodKind)
KEY = ["machine", "period", "period_start", "period_end"]

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)

STEPS = {"day": "1d", "week": "1w", "month": "1mo", "quarter": "1q", "year": "1y"}


@dataclass(frozen=True)
class Periods:
    """The periods of one kind, numbered by `slot`: slot i runs from borders[i] to borders[i + 1].

    The kind `all` has one slot, whose days are those of each machine's history.
    """

    kind: str
    borders: np.ndarray
    days: pl.DataFrame

    @classmethod
    def over(cls, spans: pl.DataFrame, kind: str, clock: Clock) -> Self:
        """The periods that `spans` touch."""
        if kind == "all":
            return cls(kind, np.array([-(2**62), 2**62]), _history_days(spans, clock))
        start, end = spans.select(START.min().fill_null(0), END.max().fill_null(0)).row(0)
        step = STEPS[kind]
        first, last = (pl.lit(clock.day_of(t)).dt.truncate(step) for t in (start, end))
        days = pl.date_range(first, last.dt.offset_by(step), step, eager=True)
        borders = [clock.opening(day) for day in days]
        by_slot = pl.DataFrame({"period_start": days[:-1], "period_end": days[1:]})
        return cls(kind, np.array(borders), by_slot)

    def slot_of(self, instants: pl.Series) -> np.ndarray:
        if self.kind == "all":
            return np.zeros(len(instants), np.intp)
        return np.searchsorted(self.borders, instants.to_numpy(), side="right") - 1

    def cut(self, spans: pl.DataFrame) -> pl.DataFrame:
        """Each span's part in each `slot` that it touches, in the order of `spans`."""
        first = self.slot_of(spans["start"])
        parts = self.slot_of(spans["end"] - 1) - first + 1
        if (parts == 1).all():
            return spans.with_columns(slot=first)
        rows = np.repeat(np.arange(spans.height), parts)
        slots = np.arange(len(rows)) - (np.cumsum(parts) - parts - first)[rows]
        return (
            spans.rechunk()[rows]
            .with_columns(
                slot=slots,
                start=pl.max_horizontal(START, pl.Series(self.borders[slots])),
                end=pl.min_horizontal(END, pl.Series(self.borders[slots + 1])),
            )
            .filter(LENGTH > 0)
        )

    def keyed(self, frame: pl.DataFrame) -> pl.DataFrame:
        """`frame` with the key of a table by period in place of its `slot`."""
        if self.kind == "all":
            frame = frame.join(self.days, on="machine", maintain_order="left")
        else:
            frame = frame.hstack(self.days[frame["slot"]])
        return frame.drop("slot").with_columns(period=pl.lit(self.kind))


def _history_days(spans: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    day = clock.days_of

    return extents(spans).select(
        "machine", period_start=day(START), period_end=day(END - 1).dt.offset_by("1d")
    )


def finishing_slots(
    stays: pl.DataFrame, periods: Sequence[str], clock: Clock
) -> Iterator[tuple[Periods, pl.DataFrame]]:
    """For each kind, the spans of `stays` with the slot in which the next stay starts, or else
    that in which the stay was last seen.
    """
    finish = pl.when("censored").then(END - 1).otherwise(START.shift(-1))
    instants = stays.select(finish).to_series()
    for kind in periods:
        calendar = Periods.over(stays, kind, clock)
        yield calendar, stays.with_columns(slot=calendar.slot_of(instants).astype(np.int32))


def summed_by_period(
    spans: pl.DataFrame,
    periods: Sequence[str],
    clock: Clock,
    summed: Callable[[pl.DataFrame], pl.DataFrame],
    histories: pl.DataFrame,
) -> pl.DataFrame:
    """`summed` takes the spans, cut into slots, to rows that have a machine and a `slot`.

    The period `all` gets the days that it has in `histories`, a table by period.
    """
    calendars = (Periods.over(spans, kind, clock) for kind in periods)
    sums = pl.concat(each.keyed(summed(each.cut(spans))) for each in calendars)
    days = histories.filter(period="all").select(KEY).cast({"machine": pl.String}).unique()
    sums = sums.cast({"machine": pl.String}).join(days, on=KEY[:2], how="left")
    own = [pl.coalesce(f"{name}_right", name).alias(name) for name in KEY[2:]]
    return sums.with_columns(own).drop(f"{name}_right" for name in KEY[2:])


def as_instants(spans: pl.DataFrame) -> pl.DataFrame:
    """Each span's first microsecond, which lies in the period in which it starts."""
    return spans.with_columns(end=START + 1)


def period_name(kind: str, start: dt.date) -> str:
    return "its whole history" if kind == "all" else f"the {kind} from {start}"


def fleets_days(*tables: pl.LazyFrame) -> tuple[dt.date | None, ...]:
    """The first day of any machine's period `all`, and the day after the last."""
    days = pl.concat(table.filter(period="all").select(KEY[2:]) for table in tables)
    return days.select(pl.min("period_start"), pl.max("period_end")).collect().row(0)


def with_fleets_days(rows: Frame, days: Sequence[dt.date | None]) -> Frame:
    return rows.with_columns(
        pl.when(period="all").then(pl.lit(day, pl.Date)).otherwise(name).alias(name)
        for name, day in zip(KEY[2:], days, strict=True)
    )
