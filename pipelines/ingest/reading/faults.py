"""Why a row is rejected. The first cause that applies is the one reported."""

import polars as pl

from fleet_readiness.pipelines.ingest.reading.values import TIMES
from fleet_readiness.pipelines.readers.totals import says_only_total
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.transforms.fields import FIELDS
from fleet_readiness.transforms.parsing.clock import localize
from fleet_readiness.transforms.parsing.durations import LONGEST
from fleet_readiness.transforms.spans import in_hours

Fault = tuple[pl.Expr, pl.Expr]


def stated_hours(rejected: pl.DataFrame, source: Source, timezone: str) -> pl.Series:
    """How long each rejected row says that it lasts; null if neither times nor duration tell."""
    lengths = [pl.lit(None, pl.Int64)]
    if {"start_offset", "end_offset"} <= {*rejected.columns} and not source.totals:
        start, end = (
            localize(rejected[name], rejected[f"{name}_offset"], timezone)[0]
            for name in ("start", "end")
        )
        lengths.append(pl.when(start_of_day=pl.col("end_of_day")).then(end - start))
    if source.duration:
        lengths.append(pl.col("duration"))
    usable = (pl.when(length.is_between(1, LONGEST - 1)).then(length) for length in lengths)
    return rejected.with_columns(hours=in_hours(pl.coalesce(usable)))["hours"]


def of_values(source: Source) -> list[Fault]:
    fields = source.fields
    faults = [
        _fault(pl.col("is_wanted").is_null(), "where fails on its values. Use try_cast in it.")
    ]
    if any(spec.sql for spec in fields.values()):
        cause = pl.format(
            "the SQL of {} fails on its values. Correct the one or the other.", "failed_sql"
        )
        faults.append((pl.col("failed_sql").is_not_null(), cause))
    for name in (name for name in TIMES if name in fields):
        faults += _of_time(name, source)
    if source.duration:
        faults += _of_duration(source)
    for name in ("machine", "state"):
        faults.append(_fault(pl.col(name).is_null(), _missing(name, source)))
    for name in (field.name for field in FIELDS if field.is_vital and field.name in fields):
        faults.append((pl.col(f"{name}_fault").is_not_null(), of_field(name)))
    if source.totals or not source.start:
        is_total = pl.col("state").map_batches(_is_total, pl.Boolean)
        faults.append(_fault(is_total, "it is a total, and no stay. Leave it out with where."))
    return faults


def of_field(name: str) -> pl.Expr:
    """Why a field's parser could not read a row's cell; null if it could."""
    return pl.format(f"{name} '{{}}' {{}}", pl.col(f"{name}_text").str.head(60), f"{name}_fault")


def of_instants() -> list[Fault]:
    start, end = (pl.col(n).cast(pl.Datetime("us")).dt.to_string("%F %T") for n in ("start", "end"))
    cause = "it ends ({} UTC) before it starts ({} UTC). Correct one of the two."
    return [(pl.col("end") < pl.col("start"), pl.format(cause, end, start))]


def _of_time(name: str, source: Source) -> list[Fault]:
    is_unread, text = pl.col(name).is_null(), pl.col(f"{name}_text")
    fix = "Correct it, or time_format." if source.time_format else "Correct it, or set time_format."
    cause = f"is not a time between 1950 and 2099. {fix}"
    if source.date and name != "date":
        cause = 'is no time of day. Write it as 06:00, or set time_format, as "%H" for bare hours.'
    faults = [
        _quoting(
            is_unread & pl.col(f"{name}_numeric"),
            name,
            "is no date in its file's order of day and month. Correct it, or day_first.",
        ),
        _quoting(is_unread & text.is_not_null(), name, cause),
    ]
    if source.fields[name].columns[1:]:
        has_gap = is_unread & text.str.contains("?", literal=True)
        faults.insert(0, _quoting(has_gap, name, "has an empty part. Fill that in."))
    if name == "start" or (name == "date" and not source.start):
        faults.append(_fault(is_unread, _missing(name, source)))
    if name == "date":
        faults.append(_quoting(pl.col("date_of_day"), name, "is only a time of day. Correct it."))
        if source.start:
            faults.append(_fault(is_unread & pl.col("start_of_day"), _missing(name, source)))
    elif name == "start" and not source.date:
        faults.append(
            _quoting(pl.col("start_of_day"), name, "has no date. Give the source a date.")
        )
    return faults


def _of_duration(source: Source) -> list[Fault]:
    duration, has_text = pl.col("duration"), pl.col("duration_text").is_not_null()
    counts = pl.lit(True)
    if source.end and not source.totals:
        counts = pl.col("end").is_null()  # An end wins.
    faults = [
        _quoting(
            counts & pl.col("doubtful"),
            "duration",
            'may be a decimal or thousands. Set decimal to "." or ",".',
        ),
        _quoting(
            counts & duration.is_null() & has_text,
            "duration",
            "cannot be read. Write it as 90, 1:30:00 or 1h 30m.",
        ),
        _fault(
            counts & (duration < 0),
            "its duration is negative, so it ends before it starts. Correct it.",
        ),
        _fault(
            counts & (duration == LONGEST),
            "its duration is over a century. Correct it, or duration_unit.",
        ),
    ]
    if source.totals or not source.start:
        faults.append(_fault(duration.is_null(), _missing("duration", source)))
    return faults


def _is_total(states: pl.Series) -> pl.Series:
    return states.is_in([state for state in states.unique().drop_nulls() if says_only_total(state)])


def _missing(name: str, source: Source) -> str:
    if pattern := source.fields[name].from_text:
        return f"{name}: from_text = '{pattern}' finds nothing outside the table. Correct it."
    return f"it has no {name}. Fill that in, or leave such rows out with where."


def _fault(test: pl.Expr, cause: str) -> Fault:
    return test, pl.lit(cause)


def _quoting(test: pl.Expr, name: str, cause: str) -> Fault:
    text = pl.col(f"{name}_text").str.head(60).fill_null("")
    return test, pl.concat_str(pl.lit(f"{name} '"), text, pl.lit(f"' {cause}"))
