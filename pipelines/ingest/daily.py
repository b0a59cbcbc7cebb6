"""Daily sheets: rows that have a date and only times of day, or only durations."""

import polars as pl

from pipelines.ingest.spellings import DAY, HOUR

SHEET = ("file", "machine", "date")


def roll_over(rows: pl.DataFrame) -> pl.DataFrame:
    """Put each start that is a time of day on its sheet's date, or past midnight on the next.

    `disordered` marks the rows that were put on the next day without clearly following on.
    """
    clock = pl.col("clock")
    rows = rows.with_columns(
        clock=pl.when("start_of_day").then("start"), position=pl.int_range(pl.len())
    )
    timed = rows.filter(clock.is_not_null()).with_columns(step=clock.diff().over(SHEET))
    back, forward = ((pl.col("step") < 0).sum().over(SHEET), (pl.col("step") > 0).sum().over(SHEET))
    backwards = (back >= 2) & (back > forward)
    timed = timed.sort(pl.when(backwards).then(-pl.col("position")).otherwise("position"))

    # A sheet in order goes back once, at midnight. Any other spans a day from its first row.
    opening = clock.first().over(SHEET)
    timed = timed.with_columns(steps_back=(clock.diff().over(SHEET) < 0).fill_null(False))
    timed = timed.with_columns(
        at_midnight=pl.col("steps_back")
        & (clock <= opening)
        & ((clock < opening) | pl.col("end").is_null() | (pl.col("end") == clock))
    )
    in_order = (pl.col("steps_back").sum().over(SHEET) == 1) & pl.col("at_midnight").any().over(
        SHEET
    )
    next_day = (
        pl.when(in_order)
        .then(pl.col("at_midnight").cum_max().over(SHEET))
        .otherwise(clock < opening)
    )
    timed = timed.with_columns(next_day=next_day, in_order=in_order)

    end_clock = pl.when("end_of_day").then("end").otherwise(clock + pl.col("duration"))
    pause = (clock - end_clock.shift().over(SHEET)) % DAY
    long_pause = pl.col("at_midnight") & pause.is_between(12 * HOUR, 23 * HOUR)
    timed = timed.with_columns(
        start=pl.col("date") // DAY * DAY + clock + DAY * pl.col("next_day"),
        disordered=(pl.col("next_day") & (~pl.col("in_order") | long_pause)).fill_null(False),
    )
    untimed = rows.filter(clock.is_null()).with_columns(disordered=False)
    return (
        pl.concat([untimed, timed.select(untimed.columns)])
        .sort("position")
        .drop("clock", "position")
    )


def end_on_day(start: pl.Expr, end: pl.Expr, duration: pl.Expr) -> pl.Expr:
    """The first time from the start on that the clock shows `end`; a duration may add days."""
    nearest = start + (end - start) % DAY
    nearest = pl.when(end - start % DAY == DAY).then(start + DAY).otherwise(nearest)
    return nearest + DAY * ((start + duration - nearest + 2 * HOUR) // DAY).clip(0).fill_null(0)


def end_to_end(rows: pl.DataFrame) -> pl.DataFrame:
    """`start` is the sheet's; each row is moved to where the one before it ended."""
    elapsed = pl.col("duration").cum_sum().over(SHEET)
    return rows.with_columns(
        start=pl.col("start") + elapsed - pl.col("duration"),
        overlong=(elapsed > DAY + HOUR) & (pl.col("date").n_unique().over("file", "machine") > 1),
    )
