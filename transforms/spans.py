"""The working form of rows and pieces: `machine` coded, `start` and `end` in microseconds."""

import numpy as np
import polars as pl

from fleet_readiness.transforms.ordering import coded, ordered, sort_keys

MICROSECONDS_PER_MINUTE = 60_000_000
MICROSECONDS_PER_HOUR = 3_600_000_000
MICROSECONDS_PER_DAY = 24 * MICROSECONDS_PER_HOUR

MACHINE, START, END = pl.col("machine"), pl.col("start"), pl.col("end")
LENGTH = END - START
# The time of a state that has only a `share` of its span. It is rounded from the span's `origin`,
# so that the parts of a span that is cut add up to the whole.
_BY_END, _BY_START = (((t - pl.col("origin")) * pl.col("share")).round() for t in (END, START))
SHARED_LENGTH = (_BY_END - _BY_START).cast(pl.Int64)
_FIXED_POINT_ONE = 2.0**60


def divided(numbers: pl.Expr, by: float) -> pl.Expr:
    """Polars multiplies by the inverse of a constant, unless there is just one row. The last bit
    would then depend on the shards, so the constant is made a column.
    """
    return numbers / (numbers * 0 + by)


def differs(value: pl.Expr, expected: pl.Expr | float) -> pl.Expr:
    """By more than rounding. A null differs from everything."""
    return ~((value - expected).abs() <= 1e-9 * (1 + value.abs())).fill_null(False)


def to_fixed_point(values: pl.Expr) -> pl.Expr:
    """Whole numbers that stand for the values, and that add up exactly in any order."""
    return (values * _FIXED_POINT_ONE).cast(pl.Int128)


def from_fixed_point(values: pl.Expr) -> pl.Expr:
    return values.cast(pl.Float64) / _FIXED_POINT_ONE


def steady_sum(values: pl.Expr) -> pl.Expr:
    """A sum in whole numbers, whose last bits do not depend on the order of the threads."""
    return from_fixed_point(to_fixed_point(values).sum())


def sum_if_any(values: pl.Expr) -> pl.Expr:
    """Null, and not zero, where no value is known."""
    return pl.when(values.count() > 0).then(steady_sum(values))


def in_minutes(microseconds: pl.Expr) -> pl.Expr:
    return divided(microseconds, MICROSECONDS_PER_MINUTE)


def in_hours(microseconds: pl.Expr) -> pl.Expr:
    return divided(microseconds, MICROSECONDS_PER_HOUR)


def as_spans(frame: pl.DataFrame, *text_columns: str) -> pl.DataFrame:
    return frame.with_columns(
        *(coded(frame[name]) for name in ("machine", *text_columns)),
        start=pl.col("started_at").dt.epoch("us"),
        end=pl.col("ended_at").dt.epoch("us"),
    ).drop("started_at", "ended_at")


def as_shares(frame: pl.DataFrame, *text_columns: str) -> pl.DataFrame:
    """Spans with a `share`, ready to be cut."""
    return as_spans(frame, *text_columns).with_columns(pl.col("share").fill_null(1), origin=START)


def segments(spans: pl.DataFrame) -> pl.DataFrame:
    """The time from each start or end of a machine's spans to the next, in order."""
    edges = pl.concat([spans["machine", "start"], spans.select("machine", start=END)])
    edges = edges.unique().sort("machine", "start")
    return edges.with_columns(end=START.shift(-1)).filter(continues("machine", by=-1))


def with_instants(spans: pl.DataFrame) -> pl.DataFrame:
    instant = pl.Datetime("us", "UTC")
    dated = spans.with_columns(started_at=START.cast(instant), ended_at=END.cast(instant))
    return dated.drop("start", "end")


def in_order(spans: pl.DataFrame) -> pl.DataFrame:
    codes, starts = spans["machine"].to_physical().to_numpy(), spans["start"].to_numpy()
    falls = np.where(codes[1:] == codes[:-1], starts[1:] < starts[:-1], codes[1:] < codes[:-1])
    return ordered(spans, ["machine", "start"]) if falls.any() else spans


def continues(*columns: str, by: int = 1) -> pl.Expr:
    """Whether the row before (or, with by=-1, after) has the same values."""
    same = (pl.col(name).eq_missing(pl.col(name).shift(by)) for name in columns)
    return pl.all_horizontal(same)


def runs_of(frame: pl.DataFrame, *columns: str) -> tuple[np.ndarray, np.ndarray]:
    """The first row and the length of each run of rows that agree in `columns`."""
    firsts = frame.select(pl.arg_where(~continues(*columns)).cast(pl.Int64)).to_series().to_numpy()
    return firsts, np.diff(firsts, append=frame.height)


def machine_runs(frame: pl.DataFrame) -> pl.DataFrame:
    """Each `machine` in turn, as text, with its `first` row and its `length` in rows."""
    firsts, lengths = runs_of(frame, "machine")
    names = frame["machine"].gather(firsts).cast(pl.String)
    return pl.DataFrame({"machine": names, "first": firsts, "length": lengths})


def extents(spans: pl.DataFrame) -> pl.DataFrame:
    """Each machine's first start and last end. Its rows mostly lie together, so runs go first."""
    firsts, _ = runs_of(spans, "machine")
    runs = spans.select("machine")[firsts].with_columns(
        start=np.minimum.reduceat(spans["start"].to_numpy(), firsts),
        end=np.maximum.reduceat(spans["end"].to_numpy(), firsts),
    )
    return runs.group_by("machine").agg(START.min(), END.max())


def clipped(spans: pl.DataFrame, start: pl.Expr, end: pl.Expr) -> pl.DataFrame:
    """What lies between `start` and `end`, without the spans of no length."""
    cut = spans.with_columns(start=pl.max_horizontal(START, start), end=pl.min_horizontal(END, end))
    return cut.filter(LENGTH > 0)


def overlaps(timeline: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """The time that each of `others` shares with each span of `timeline`, with the columns of both.

    The timeline's spans are in order and do not overlap; the others may.
    """
    edges = [(timeline, END), (timeline, START), (others, START), (others, END)]
    times = pl.concat(spans.select("machine", time=edge) for spans, edge in edges)
    keys = sort_keys(times, ["machine", "time"])
    ends, starts, opens, closes = np.split(keys, np.cumsum([s.height for s, _ in edges[:3]]))
    firsts = np.searchsorted(ends, opens, side="right")
    counts = (np.searchsorted(starts, closes) - firsts).clip(0)
    which = np.repeat(np.arange(others.height), counts)
    rows = np.arange(len(which)) - (np.cumsum(counts) - counts - firsts)[which]
    theirs = others[which].drop("machine").rename({"start": "opens", "end": "closes"})
    both = timeline[rows].hstack(theirs)
    return clipped(both, pl.col("opens"), pl.col("closes")).drop("opens", "closes")


def merged(spans: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """One span for each run of a machine's rows that agree in `columns`.

    It has the first row's values, the last row's end, and the sum of any `microseconds`.
    """
    opens = spans.select(~continues("machine", *columns)).to_series()
    if opens.all():
        return spans
    firsts = opens.arg_true().to_numpy().astype(np.intp)
    runs = spans.filter(opens).with_columns(spans["end"].filter(opens.shift(-1, fill_value=True)))
    if "microseconds" in spans.columns:
        sums = np.add.reduceat(spans["microseconds"].to_numpy(), firsts)
        runs = runs.with_columns(microseconds=sums)
    return runs
