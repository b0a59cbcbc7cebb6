"""Rows that can be read, yet may not mean what they were taken to mean."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.transforms.problems.kinds import Kind
from fleet_readiness.transforms.sameness.precedence import yields
from fleet_readiness.transforms.spans import (
    END,
    LENGTH,
    MICROSECONDS_PER_DAY,
    START,
    as_spans,
    continues,
    in_order,
    overlaps,
)
from fleet_readiness.transforms.states import IS_FAILED, IS_STOP
from fleet_readiness.transforms.timeline.ends import line_of
from fleet_readiness.transforms.timeline.source_rules import SourceRules
from fleet_readiness.transforms.timeline.windows import window_of

_MOST_CONFLICTS = 100  # Of one machine.
# A stop that rolls over midnight is doubted if it is so many times longer than any other.
_TIMES_LONGER = 3


def odd_rows(
    rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame
) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each kind of problem with its rows, among all that one source has logged."""
    opens, closes = window_of(windows)
    is_within = START.is_between(opens, closes)
    if not (rules.instants or rules.unpivots):
        yield Kind.NO_LENGTH, rows.filter(LENGTH == 0, IS_FAILED, is_within, is_untimed=False)
    if rules.until_is_date:
        on_that_date = START.is_between(closes, closes + MICROSECONDS_PER_DAY, "left")
        yield (
            Kind.CUT_BY_UNTIL,
            rows.filter(IS_STOP, on_that_date, pl.col("total_seconds").ne_missing(0)),
        )
    if rows["rolls_over"].any():
        yield Kind.SWAPPED_TIMES, _swapped(rows).filter(is_within)
    if rules.logs_changes:
        yield Kind.CONFLICTING_CHANGES, _conflicting_changes(rows.filter(is_within), line_of(rules))
    if rules.has_track and rules.logs_changes and rules.assumes_state:
        line = line_of(rules)
        changes = rows.filter(closes >= START).sort(*line, "start", "file", "turn")
        changes = changes.unique([*line, "start", "state"], keep="first", maintain_order=True)
        was_raised = continues(*line) & IS_STOP.shift(fill_value=False)
        unraised = changes.filter(~was_raised, is_within, state_class="ready")
        yield Kind.NEVER_RAISED, unraised.with_columns(end=START)
        first_raised = pl.when(IS_STOP & ~was_raised).then(START).forward_fill()
        changes = changes.with_columns(start=first_raised.clip(opens), end=closes)
        yield Kind.NEVER_CLEARED, changes.filter(IS_STOP, ~continues(*line, by=-1))


def _swapped(rows: pl.DataFrame) -> pl.DataFrame:
    """Stops into the next day that dwarf the machine's others, and at whose end no row starts."""
    rolls_over = pl.col("rolls_over").fill_null(False)
    longest_other = LENGTH.filter(~rolls_over).max().over("machine").fill_null(0)
    long = rows.filter(IS_STOP).filter(rolls_over, _TIMES_LONGER * longest_other < LENGTH)
    return long.join(rows.select("machine", end=START), on=["machine", "end"], how="anti")


def _conflicting_changes(rows: pl.DataFrame, line: list[str]) -> pl.DataFrame:
    """Changes that lose to an `other` of the same instant, though they did not simply precede it.

    Rows that stand together are quick changes, unless that happens at most instants, as when two
    sensors write under one name. The time at stake is that until the next instant.
    """
    instant = (*line, "start")
    tied = rows.sort(instant) if line[1:] else in_order(rows)
    differs = continues(*instant) & ~continues("state_class")
    if (machines := tied.filter(differs)["machine"].unique()).is_empty():
        return rows.clear()
    rows = rows.filter(pl.col("machine").is_in(machines.implode())).filter(~yields(*instant))
    rows = rows.sort(*line, "file", "turn").with_columns(
        is_last=~continues(*instant, by=-1),
        is_split=pl.col("state_class").n_unique().over(instant) > 1,
        **{f"other_{n}": pl.col(n).last().over(instant) for n in ("file", "row", "state_class")},
    )
    split = START.filter("is_split").n_unique().over(line)
    is_habit = (split > 2) & (2 * split > START.n_unique().over(line))
    following = pl.when(continues(*line, by=-1) & (START.shift(-1) > START)).then(START.shift(-1))
    rows = rows.sort(instant).with_columns(
        end=following.backward_fill().over(line).fill_null(START)
    )
    losers = rows.filter(pl.col("is_last") | is_habit)
    return losers.filter(pl.col("state_class") != pl.col("other_state_class"))


def overlapping_durations(rows: pl.DataFrame) -> pl.DataFrame:
    """Of stops that are laid from their dates, those that lose time to one that has not ended."""
    stops = rows.filter(IS_STOP).sort("machine", "source", "start", "end", "tie")
    reached = END.cum_max().shift().over("machine", "source")
    lost = pl.min_horizontal(END, reached) - START
    return stops.with_columns(microseconds=lost).filter(reached > START)


def overruled(rows: pl.DataFrame, pieces: pl.DataFrame) -> pl.DataFrame:
    """The stopped rows that lose time to another source's failed ones, with that time."""
    stopped = rows.filter(state_class="stopped")
    failed = pieces.filter(IS_FAILED, pl.col("is_gap").is_null())
    if rows["source"].n_unique() < 2:
        stopped, failed = stopped.clear(), failed.clear()
    both = overlaps(
        failed.select("machine", "start", "end", winner="source"),
        stopped["machine", "start", "end", "source", "file", "row"],
    )
    lost = both.filter(pl.col("winner") != pl.col("source"))
    return lost.group_by("machine", "file", "row").agg(microseconds=LENGTH.sum())


def shrunk_totals(rows: pl.DataFrame, unordered_time: pl.DataFrame) -> pl.DataFrame:
    """The totals that had to shrink to fit their span, with the time that each has lost."""
    lost = (LENGTH * pl.col("excess")).round().cast(pl.Int64).sum()
    by_row = as_spans(unordered_time.drop_nulls("excess")).group_by("index").agg(microseconds=lost)
    return rows.join(by_row, on="index")


def uncounted_failures(stop_rows: pl.LazyFrame) -> pl.DataFrame:
    """The failed stops of unknown length that lie in no counted time."""
    untimed = stop_rows.filter(IS_FAILED, pl.col("hours").is_null())
    return (
        untimed.filter(is_corrected=False, in_failure=False).with_columns(microseconds=0).collect()
    )


def conflicts(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of `problems`, for stops that lose their time to another by the alphabet alone."""
    span, says = ("machine", "start", "end", "state_class"), ("state", "cause", "subcause")
    tied = rows.drop_nulls("tie").filter(IS_STOP).sort(*span, "state", "tie")
    state, cause, subcause = (pl.col(name).cast(pl.String) for name in says)
    said = pl.concat_str(
        state, pl.when(cause != state).then(cause), subcause, separator=", ", ignore_nulls=True
    )
    tied = tied.with_columns(said=said)
    winner = {name: pl.col(name).last().over(span) for name in ("file", "row", "said")}
    message = pl.format(
        "this row says '{}' for a stop of '{}', but {}, row {} says '{}' for the same start and "
        "end. The hours were given to that other row, only because its text comes later in the "
        "alphabet. Correct or remove one of the two rows.",
        *map(pl.col, ("said", "machine")),
        *winner.values(),
    )
    losers = tied.with_columns(message=message).filter(pl.col("said") != winner["said"])
    first_few = losers.filter(pl.int_range(pl.len()).over("machine") < _MOST_CONFLICTS)
    return first_few.select("file", "row", "message", kind=pl.lit(Kind.CONFLICTING_ROWS))
