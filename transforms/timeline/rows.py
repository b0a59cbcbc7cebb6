"""Rules 1 and 2: give each row an end, cut it to its window, and drop what says nothing."""

import polars as pl

from fleet_readiness.transforms.ordering import ordered
from fleet_readiness.transforms.spans import (
    END,
    LENGTH,
    MACHINE,
    START,
    clipped,
    continues,
    in_order,
)
from fleet_readiness.transforms.states import CLASS_CODES, IS_STOP, Classing
from fleet_readiness.transforms.timeline.source_rules import SourceRules

_TIED = continues("machine", "start") | continues("machine", "start", by=-1)


def closed_rows(rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame) -> pl.DataFrame:
    """One source's rows with an end each, within its window.

    A row that had none `reaches` the start of the next, unless its silence is too long. One of
    unknown length ends where it starts. A total keeps its whole span, to be spread over it.
    """
    opens, closes = windows.select("window_start", "window_end").row(0)
    if rules.totals:
        counts = pl.when(opens <= START).then(pl.col("^failures$"))  # They lie at its start.
        return rows.filter(closes > START, opens < END).with_columns(counts)
    if rules.instants:
        rows = _as_untimed(rows, pl.lit(True))
    elif rows["end"].has_nulls():
        rows = _with_ends(rows, rules, windows)
    if not rows["is_untimed"].any():
        return clipped(rows, pl.lit(opens), pl.lit(closes))
    # Without `until`, the last row is what closes the window.
    is_within = START.is_between(opens, closes, "left" if rules.has_until else "both")
    says_something = pl.col("state_class").is_in(("stopped", "failed", "unknown"))
    untimed = rows.filter("is_untimed", is_within, says_something)
    return pl.concat([clipped(rows, pl.lit(opens), pl.lit(closes)), untimed])


def _as_untimed(rows: pl.DataFrame, which: pl.Expr) -> pl.DataFrame:
    return rows.with_columns(
        end=pl.when(which).then(START).otherwise(END),
        is_untimed=which | pl.col("is_untimed"),
        is_open=~which & pl.col("is_open"),
    )


def _with_ends(rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame) -> pl.DataFrame:
    line = line_of(rules)
    rows = ordered(rows, [*line, "start"]) if rules.has_track else in_order(rows)
    rows = _last_changes(rows, line) if rules.logs_changes else _without_later_exports(rows, line)
    if rules.open_rows == "ignored":
        return rows.filter(is_open=False)
    if rules.open_rows == "instant":
        return _as_untimed(rows, pl.col("is_open"))

    # Nothing is assumed of a machine after it has retired.
    retired = MACHINE.replace_strict(windows["machine"], windows["out_of_service"])
    last_end = pl.when(retired > START).then(retired).otherwise(windows["window_end"][0])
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
    return rows.filter("is_open", start=windows["window_end"][0])


def closing_changes(rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame) -> pl.DataFrame:
    """For each machine, the state that it enters just as the window closes, if any."""
    closes = windows["window_end"][0]
    closing = final_rows(rows, windows)
    if rules.instants or rules.open_rows in ("instant", "ignored"):
        return closing.clear()
    if rules.logs_changes and rules.has_track:  # The last change of each track still holds.
        own = rows.join(closing, on="machine", how="semi").filter(closes >= START)
        closing = own.sort("start", "file", "row").unique(line_of(rules), keep="last")
        closing = closing.with_columns(start=pl.lit(closes, pl.Int64))
    elif rules.logs_changes:
        return _last_changes(in_order(closing), ["machine"])
    return closing.sort("state_class", "state").unique("machine", keep="last")


def recoveries(
    rows: pl.DataFrame, rules: SourceRules, windows: pl.DataFrame, classing: Classing
) -> pl.DataFrame:
    """Without `until`, the last outage's end closes the window. Its machine is then up again."""
    state = classing.state_of(rules.gaps) if rules.assumes_state else None
    if not state or rules.has_until or rules.totals:
        return rows.clear()
    ending = rows.filter(IS_STOP, LENGTH > 0, end=windows["window_end"][0])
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


def _last_changes(rows: pl.DataFrame, line: list[str]) -> pl.DataFrame:
    if not rows.select(continues(*line, "start").any()).item():
        return rows
    as_written = rows.sort(*line, "start", "file", "row", "state_class", "state")
    return as_written.filter(~continues(*line, "start", by=-1))


def _without_later_exports(rows: pl.DataFrame, line: list[str]) -> pl.DataFrame:
    """Drop each open row that also appears with an end."""
    has_end = LENGTH.is_not_null()
    return rows.filter(has_end | ~has_end.any().over(*line, "start", "state"))


def without_repeats(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows in order. Of repeats, the first by source, file and row is kept."""
    rows = in_order(rows)
    tied = rows.with_row_index("place").filter(_TIED)
    if tied.is_empty():
        return rows
    same: tuple[str, ...] = ("machine", "start", "end", "state", "cause", "subcause", "cost")
    same += tuple(name for name in ("total_seconds", "failures") if name in rows.columns)
    repeats = tied.sort(*same, "source", "file", "row").filter(continues(*same))["place"]
    return rows.filter(~pl.row_index().is_in(repeats.implode()))
