"""The rows of the logs in their working form, each with its state, class, causes and amounts."""

import polars as pl

from fleet_readiness.transforms.fields import AMOUNTS
from fleet_readiness.transforms.sameness.precedence import TURN
from fleet_readiness.transforms.sameness.repeats import FILE_ROW
from fleet_readiness.transforms.spans import END, START, as_spans
from fleet_readiness.transforms.states import CLASS_CODES, IS_STOP, SHORT_DOWN_TIME, Classing
from fleet_readiness.transforms.timeline.rules import Rules

STATE_AS_CAUSE = pl.when(IS_STOP).then(pl.col("state").cast(pl.String))
# A total of no hours is no stop.
MAKES_STOP = IS_STOP & pl.col("total_seconds").ne_missing(0)
# The machines whose cells stand in one row of a wide table share these, also once it is purged.
WIDE_ROW = ("source", "file", "row", "cells")

_CARRIED = ("machine", "label", "start", "end", "source", "file", "row", "track", "rolls_over")
_NOTED = ("total_seconds", "failures", "changed_at_id", "gone_after_id")


def coded_events(events: pl.LazyFrame, windows: pl.DataFrame) -> pl.DataFrame:
    # Cast within the scan, text is coded straight from Parquet's dictionaries.
    codes = {name: windows.schema[name] for name in ("machine", "source")}
    codes |= dict.fromkeys(("label", "file"), pl.Categorical())
    return as_spans(events.cast(pl.Schema(codes)).collect().rechunk(), "label", "file")


def classed_rows(events: pl.DataFrame, shared_rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A row `is_open` if it has no end, and `is_untimed` if it has a time but no known length.

    `began` stays the start that was logged, and `index` is the row's place in `events`.
    """
    rows = _with_states(events, rules.classing).with_columns(TURN, index=pl.int_range(pl.len()))
    rows = _with_causes(rows, rules)
    if any(source.unpivots for source in rules.sources):
        rows = _with_amounts_once(rows, shared_rows, rules)
    return rows.select(
        *(*_CARRIED, *_NOTED),
        *("state", "state_class", "turn", "index", "^(spelled_)?(sub)?cause$", *AMOUNTS),
        has_id=pl.col("id").is_not_null(),
        began=START,
        reaches=pl.lit(None, pl.Int64),
        is_open=END.is_null(),
        is_untimed=(pl.col("is_dated") & (START == END)).fill_null(False),
    )


def _with_states(rows: pl.DataFrame, classing: Classing) -> pl.DataFrame:
    """A label in no class stands as a state of its own, of the class unknown."""
    states = [classing.state_of(label) or label for label in rows["label"].dtype.categories]  # type: ignore[attr-defined]
    names = pl.Enum(sorted({*states, *classing.classes, SHORT_DOWN_TIME}))
    classes = [classing.classes.get(state, "unknown") for state in states]
    label_codes = rows["label"].to_physical()
    return rows.with_columns(
        state=pl.Series(states, dtype=names).gather(label_codes),
        state_class=pl.Series(classes, dtype=CLASS_CODES).gather(label_codes),
    )


def _with_causes(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Only a stop has causes and amounts, so only the stops' text is looked up."""
    cause = pl.when(rules.of_sources("has_cause")).then("cause").otherwise(STATE_AS_CAUSE)
    spellings = {"cause": cause, "subcause": pl.col("subcause")}
    named = rows.filter(IS_STOP).select(
        *(rules.named(spelling, field) for field, spelling in spellings.items()),
        *(rules.named(s, f, "unaliased").alias(f"spelled_{f}") for f, s in spellings.items()),
        *AMOUNTS,
    )
    places = rows.select(pl.when(IS_STOP).then(IS_STOP.cum_sum() - 1)).to_series()
    return rows.with_columns(column.gather(places) for column in named)


def _with_amounts_once(rows: pl.DataFrame, shared_rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Every cell of a wide row comes with the row's amounts. For each machine, one cell keeps them.

    The machines that stopped in that row share its amounts equally. Each has all of its failures.
    """
    amounts = pl.col(*AMOUNTS, "failures")
    cells = rows.filter(rules.of_sources("unpivots"), pl.any_horizontal(amounts.is_not_null()))
    strength = (
        MAKES_STOP,
        "state_class",
        "state",
        "spelled_cause",
        "spelled_subcause",
        "unpivoted",
    )
    is_first = pl.struct("machine", *FILE_ROW).is_first_distinct()
    cells = cells.sort(*strength, descending=True).with_columns(pl.when(is_first).then(amounts))
    cells = cells.cast({"source": pl.String, "file": pl.String})
    cells = cells.join(shared_rows, on=WIDE_ROW, how="left", nulls_equal=True)
    shares = cells.select("failures", pl.col(AMOUNTS) / pl.col("machines").fill_null(1))
    return rows.with_columns(rows[c.name].clone().scatter(cells["index"], c) for c in shares)


def shared_rows(events: pl.LazyFrame, rules: Rules) -> pl.DataFrame:
    """The rows of wide tables that have an amount, and in which several `machines` stopped."""
    has_amount = pl.any_horizontal(pl.col(AMOUNTS).is_not_null())
    cells = events.filter(rules.of_sources("unpivots"), has_amount)
    labels = cells.select("label").unique().collect()["label"]
    stops = [each for each in labels if rules.classing.state_of(each) in rules.classing.stop_states]
    stopped = cells.filter(pl.col("label").is_in(stops), pl.col("total_seconds").ne_missing(0))
    counts = stopped.group_by(WIDE_ROW).agg(machines=pl.col("machine").n_unique())
    return counts.filter(pl.col("machines") > 1).collect(engine="streaming")
