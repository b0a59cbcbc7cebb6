"""Rule 1: give each row an end, and cut it to its window."""

import polars as pl

from fleet_readiness.transforms.ordering import ordered
from fleet_readiness.transforms.sameness.precedence import latest_last
from fleet_readiness.transforms.sameness.repeats import last_changes, without_earlier_exports
from fleet_readiness.transforms.spans import (
    END,
    LENGTH,
    MACHINE,
    START,
    clipped,
    continues,
    in_order,
)
from fleet_readiness.transforms.states import CLASS_CODES, IS_FAILED, IS_STOP, Classing
from fleet_readiness.transforms.timeline.source_rules import SourceRules
from fleet_readiness.transforms.timeline.windows import window_of


def closed_rows(rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame) -> pl.DataFrame:
    """One source's rows with an end each, within its window.

    A row that had none `reaches` the start of the next, unless its silence is too long. One of
    unknown length ends where it starts. A total keeps its whole span, to be spread over it.
    A failed row `is_carried` if its machine had failed already when the window opened.
    """
    opens, closes = window_of(windows)
    if rules.totals:
        counts = pl.when(opens <= START).then("failures")  # They lie at its start.
        return as_closed(rows.filter(closes > START, opens < END).with_columns(counts))
    if rules.instants:
        rows = _as_untimed(rows, pl.lit(True))
    elif rows["end"].has_nulls():
        rows = _with_ends(rows, rules, windows)
    rows = as_closed(rows)
    carried = rows.filter(IS_FAILED, opens > START, opens <= END)["machine"]
    is_carried = IS_FAILED & (opens >= START) & MACHINE.is_in(carried.implode())
    rows = rows.with_columns(is_carried=is_carried)
    if not rows["is_untimed"].any():
        return clipped(rows, opens, closes)
    # Without `until`, the last row is what closes the window.
    is_within = START.is_between(opens, closes, "left" if rules.has_until else "both")
    says_something = pl.col("state_class").is_in(("stopped", "failed", "unknown"))
    untimed = rows.filter("is_untimed", is_within, says_something)
    return pl.concat([clipped(rows, opens, closes), untimed])


def as_closed(rows: pl.DataFrame) -> pl.DataFrame:
    """`ceased` stays the end that a row had before it was cut."""
    return rows.with_columns(ceased=END, is_carried=False)


def _as_untimed(rows: pl.DataFrame, which: pl.Expr) -> pl.DataFrame:
    return rows.with_columns(
        end=pl.when(which).then(START).otherwise(END),
        is_untimed=which | pl.col("is_untimed"),
        is_open=~which & pl.col("is_open"),
    )


def _with_ends(rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame) -> pl.DataFrame:
    line = line_of(rules)
    rows = ordered(rows, [*line, "start"]) if rules.has_track else in_order(rows)
    rows = last_changes(rows, line) if rules.logs_changes else without_earlier_exports(rows, line)
    if rules.open_rows == "ignored":
        return rows.filter(is_open=False)
    if rules.open_rows == "instant":
        return _as_untimed(rows, pl.col("is_open"))

    # Nothing is assumed of a machine after it has retired.
    retired = MACHINE.replace_strict(windows["machine"], windows["out_of_service"])
    last_end = pl.when(retired > START).then(retired).otherwise(window_of(windows)[1])
    longest = round((rules.max_silence_seconds or 0) * 1e6)
    silent_at = START + longest if longest else pl.lit(None, pl.Int64)
    if rules.open_rows == "ongoing":
        return rows.with_columns(
            END.fill_null(pl.min_horizontal(last_end, silent_at)), is_open=False
        )

    next_start = (
        pl.when(~continues(*line, by=-1))
        .then(last_end)
        .when(START.shift(-1) > START)
        .then(START.shift(-1))
        .backward_fill()
    )
    rows = rows.with_columns(reaches=pl.when("is_open").then(next_start))
    end = pl.min_horizontal("reaches", silent_at)
    is_near = pl.col("reaches") - end <= rules.bridged_microseconds
    return rows.with_columns(END.fill_null(end), pl.when(is_near).then("reaches"))


def line_of(rules: SourceRules) -> list[str]:
    """The columns that rows share if one runs to the other."""
    return ["machine", "track"] if rules.has_track else ["machine"]


def final_rows(rows: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    """The rows with no end that start just as the window closes."""
    return rows.filter("is_open", start=window_of(windows)[1])


def closing_changes(rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame) -> pl.DataFrame:
    """For each machine, the state that it enters just as the window closes, if any."""
    closes = window_of(windows)[1]
    closing = final_rows(rows, windows)
    if rules.instants or rules.open_rows in ("instant", "ignored"):
        return closing.clear()
    if rules.logs_changes and rules.has_track:  # The last change of each track still holds.
        own = rows.join(closing, on="machine", how="semi").filter(closes >= START)
        closing = latest_last(own, *line_of(rules), "start").unique(line_of(rules), keep="last")
        closing = closing.with_columns(start=closes)
    elif rules.logs_changes:
        return last_changes(in_order(closing), ["machine"])
    return closing.sort("state_class", "state").unique("machine", keep="last")


def recoveries(
    rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame, classing: Classing
) -> pl.DataFrame:
    """Without `until`, the last outage's end closes the window. Its machine is then up again."""
    state = classing.state_of(rules.gaps) if rules.assumes_state else None
    if not state or rules.has_until or rules.totals:
        return rows.clear()
    ending = rows.filter(IS_STOP, LENGTH > 0, end=window_of(windows)[1])
    if rules.open_rows in ("until_next", "ongoing") and ending.height:
        is_going_on = pl.col("is_open") & (
            pl.lit(rules.open_rows == "ongoing") | (START.max().over("machine") == START)
        )
        ending = ending.join(rows.filter(is_going_on), on="machine", how="anti")
    return ending.with_columns(
        start=END,
        state=pl.lit(state, rows.schema["state"]),
        state_class=pl.lit(classing.classes[state], CLASS_CODES),
    )
