"""Day or month first: decided by the file, else by the rest of its source."""

from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from fleet_readiness.pipelines.ingest.reading.readings import Attempt, Reading
from fleet_readiness.transforms.parsing.spellings import DAY, seem_year_first

YEAR_FIRST = (
    "read with the day first, the dates run from {} to {}, so they seem to have the year first. "
    'Set time_format, as "%y/%m/%d %H:%M", or else day_first = true.'
)
UNDECIDED = (
    "its dates may have the day or the month first, and the other files of "
    "its source do not decide that. Set day_first to true or false."
)


def in_order(
    rows: pl.DataFrame, names: Sequence[str], attempts: Mapping[int, Attempt], likely: bool
) -> tuple[pl.DataFrame, bool]:
    """Read the dates in each file's order as far as it is known, else in the likely one.

    The attempts learn what their dates show and what was taken, so that a file can be read again
    if that proves wrong. Also gives the order that is likely from now on.
    """
    names = [name for name in names if rows[f"{name}_numeric"].any()]
    if not names:
        return rows, likely
    in_doubt: set[int] = set()
    for name in names:
        day, month = pl.col(name), pl.col(f"{name}_swapped")
        dates = rows.select("file", "row", day, month, text=f"{name}_text").filter(
            rows[f"{name}_numeric"]
        )
        proofs = dates.filter(day.is_null() != month.is_null()).with_columns(shows=month.is_null())
        firsts = proofs.group_by("file", "shows", maintain_order=True).first()
        for file, shows, row, text in firsts.select("file", "shows", "row", "text").iter_rows():
            attempts[file].orders_shown.setdefault(shows, f"{text!r} in row {row}")
            likely = shows
        days = dates.select("file", "text", day=(day // DAY).cast(pl.Date)).drop_nulls()
        days = days.unique(["file", "day"], keep="first")
        for file, _, date in days.filter(~pl.col("text").str.contains(r"[./-]\d{4}")).iter_rows():
            attempts[file].short_dates.add(date)
        in_doubt.update(dates.filter(day != month)["file"].unique())

    def order(attempt: Attempt) -> bool:
        known = attempt.day_first
        return next(iter(attempt.orders_shown), likely) if known is None else known

    for file in in_doubt:
        attempts[file].orders_taken.add(order(attempts[file]))
    month_first = pl.col("file").is_in([f for f, attempt in attempts.items() if not order(attempt)])
    return rows.with_columns(
        pl.when(month_first & pl.col(f"{name}_numeric"))
        .then(f"{name}_swapped")
        .otherwise(name)
        .alias(name)
        for name in names
    ), likely


def conclude(attempt: Attempt) -> None:
    """Record in the reading what the whole file has shown."""
    if len(attempt.orders_shown) > 1:
        attempt.error = (
            f"{attempt.orders_shown[True]} has the day first, and {attempt.orders_shown[False]} "
            "the month. Correct one, or set day_first to true or false."
        )
    elif True in attempt.orders_shown and seem_year_first(dates := attempt.short_dates):
        attempt.error = YEAR_FIRST.format(min(dates), max(dates))
    elif attempt.orders_shown:
        attempt.reading.shows_day_first = next(iter(attempt.orders_shown))
    elif attempt.orders_taken:
        attempt.reading.assumed_day_first = min(attempt.orders_taken)


def order_shown_by(readings: Iterable[Reading]) -> bool | None:
    shown = {reading.shows_day_first for reading in readings} - {None}
    return shown.pop() if len(shown) == 1 else None


def corrections(
    present: Iterable[str], stored: Mapping[str, Reading], attempts: Mapping[str, Attempt]
) -> tuple[dict[str, bool], set[str]]:
    """The files to read again, with their right order; and those whose order nothing decides."""
    tried = {n: a for n, a in attempts.items() if not a.error or _may_be_misread(a)}
    readings = {**stored, **{name: attempt.reading for name, attempt in tried.items()}}
    of_source = order_shown_by(readings.values())
    again, undecided = {}, set()
    for name in present:
        if name not in readings or (name in attempts and name not in tried):
            continue
        reading = readings[name]
        taken = tried[name].orders_taken if name in tried else {reading.assumed_day_first} - {None}
        right = of_source if reading.shows_day_first is None else reading.shows_day_first
        if taken and right is None:
            undecided.add(name)
        elif right is not None and taken - {right}:
            again[name] = right
    return again, undecided


def _may_be_misread(attempt: Attempt) -> bool:
    """In the wrong order, every row of a file may seem to end before it starts."""
    return (
        len(attempt.orders_shown) < 2
        and attempt.reading.rows_rejected == attempt.reading.rows_read > 0
    )
