"""The rows of the logs in their working form, each with its state, class and causes."""

import polars as pl

from fleet_readiness.transforms.spans import END, START, as_spans
from fleet_readiness.transforms.states import CLASS_CODES, IS_STOP, SHORT_DOWN_TIME, Classing
from fleet_readiness.transforms.timeline.rules import Rules

STATE_AS_CAUSE = pl.when(IS_STOP).then(pl.col("state").cast(pl.String))
_DETAILS = {
    "cause": pl.String(),
    "subcause": pl.String(),
    "cost": pl.Float64(),
    "is_dated": pl.Boolean(),
}
_OF_SOME_SHAPES = ("track", "failures", "total_seconds")


def classed_rows(events: pl.LazyFrame, windows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A row `is_open` if it has no end, and `is_untimed` if it has a time but no known length."""
    return _with_causes(_with_states(events, windows, rules.classing), rules)


def _with_states(events: pl.LazyFrame, windows: pl.DataFrame, classing: Classing) -> pl.DataFrame:
    """A label in no class stands as a state of its own, of the class unknown."""
    given = events.collect_schema()
    details = [
        pl.col(n) if n in given else pl.lit(None, dtype).alias(n) for n, dtype in _DETAILS.items()
    ]
    own = events.select(
        "machine",
        "label",
        "started_at",
        "ended_at",
        "source",
        "file",
        "row",
        *details,
        *(name for name in _OF_SOME_SHAPES if name in given),
    )
    # Cast within the scan, text is coded straight from Parquet's dictionaries.
    codes = {name: windows.schema[name] for name in ("machine", "source")}
    codes |= dict.fromkeys(("label", "file"), pl.Categorical())
    rows = as_spans(own.cast(pl.Schema(codes)).collect().rechunk(), "label", "file")
    states = [classing.state_of(label) or label for label in rows["label"].dtype.categories]  # type: ignore[attr-defined]
    names = pl.Enum(sorted({*states, *classing.classes, SHORT_DOWN_TIME}))
    classes = [classing.classes.get(state, "unknown") for state in states]
    label_codes = rows["label"].to_physical()
    return rows.with_columns(
        state=pl.Series(states, dtype=names).gather(label_codes),
        state_class=pl.Series(classes, dtype=CLASS_CODES).gather(label_codes),
        is_open=END.is_null(),
        reaches=pl.lit(None, pl.Int64),
        index=pl.int_range(pl.len()),
        is_untimed=(pl.col("is_dated") & (START == END)).fill_null(False),
    ).drop("label", "is_dated")


def _with_causes(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Only a stop has causes and a cost, so only the stops' text is looked up."""
    has_cause = rules.of_sources("has_cause")
    named = rows.filter(IS_STOP).select(
        rules.named(pl.when(has_cause).then("cause").otherwise(STATE_AS_CAUSE), "cause"),
        rules.named(pl.col("subcause"), "subcause"),
        "cost",
    )
    places = rows.select(pl.when(IS_STOP).then(IS_STOP.cum_sum() - 1)).to_series()
    return rows.with_columns(column.gather(places) for column in named)
