"""From scanned rows to events: the values, the faults, the dates of sheets, and the clock."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.pipelines.ingest.reading import day_order, faults, values
from fleet_readiness.pipelines.ingest.reading.readings import MOST_PROBLEMS, Attempt, placed
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.transforms.fields import NOTES
from fleet_readiness.transforms.parsing import clock, daily
from fleet_readiness.transforms.parsing.durations import LONGEST, rounding_of
from fleet_readiness.transforms.parsing.spellings import MINUTE
from fleet_readiness.transforms.problems.kinds import Kind, Problem

MAX_LABELS = 10_000

_PLACE = ("file", "row", "place")
_NO_UNIT = 'its durations are plain numbers. Set duration_unit to "seconds", "minutes" or "hours".'
# A column of each of these names marks the rows that it concerns.
_MARKED = (
    Kind.REPEATED_HOUR,
    Kind.SKIPPED_HOUR,
    Kind.PARTIAL_NAME,
    Kind.SHEET_ORDER,
    Kind.WHOLE_DAY,
    Kind.OVERLONG_SHEET,
)


class Events:
    """Takes the rows of a source's files chunk by chunk, and keeps the attempts' accounts.

    Rows whose meaning depends on later ones are held back until those have come.
    """

    def __init__(
        self, source: Source, timezone: str, attempts: Mapping[int, Attempt], likely_day_first: bool
    ) -> None:
        self._source, self._timezone, self._attempts = source, timezone, attempts
        self._likely_day_first = likely_day_first
        self._carried = [
            *dict.fromkeys([*source.details, *NOTES]),
            *(["kept"] if source.keep else []),
        ]
        self._open_sheets: list[pl.DataFrame] = []
        self._in_question: list[pl.DataFrame] = []

    def take(self, rows: pl.DataFrame, unfinished_file: int | None) -> pl.DataFrame:
        rows = self._counted(rows)
        withdrawals = self._withdrawals(rows)
        rows = self._sound(self._valued(rows), faults.of_values(self._source))
        self._account_for_fields(rows)
        if self._source.totals:
            rows = values.with_totals(rows)
        if self._source.date:
            rows = self._whole_sheets(rows, unfinished_file)
        rows = self._in_utc(self._dated(rows))
        if (in_question := clock.in_question(rows, self._timezone)).any():
            marked = rows.with_columns(newest_first=clock.newest_first(rows))
            self._in_question.append(marked.filter(in_question))
            rows = rows.filter(~in_question)
        events = [self._finished(rows)]
        if self._in_question and unfinished_file is None:
            resolved = clock.resolve_repeated_hours(pl.concat(self._in_question), self._timezone)
            events.append(self._finished(resolved))
            self._in_question.clear()
        return pl.concat([*events, *withdrawals], how="diagonal")

    def _counted(self, rows: pl.DataFrame) -> pl.DataFrame:
        rows = rows.filter(~pl.col("is_empty")) if rows["is_empty"].any() else rows
        for count, file in rows["file"].rle().struct.unnest().iter_rows():
            self._attempts[file].reading.rows_read += count
        if not rows["is_wanted"].all():
            left_out = rows["is_wanted"].eq_missing(False)
            for file, count in rows["file"].filter(left_out).value_counts().iter_rows():
                self._attempts[file].reading.rows_filtered += count
        return rows

    def _withdrawals(self, rows: pl.DataFrame) -> list[pl.DataFrame]:
        """A row that `where` leaves out still replaces others with its id, so that is stored."""
        if not self._source.id:
            return []
        own = [name for name in ("id", "revision") if name in self._source.fields]
        left_out = rows.filter(~pl.col("is_wanted")).select("file", "typed", "row", *own)
        left_out = values.with_parsed_fields(values.with_names(left_out), self._source)
        return [left_out.select("row", *own, file_id="file").drop_nulls("id")]

    def _account_for_fields(self, rows: pl.DataFrame) -> None:
        """A value that cannot be read is left out, and the row's hours still count."""
        for name in (name for name in self._source.details if f"{name}_fault" in rows.columns):
            kind = Kind.UNREADABLE_COST if name == "cost" else Kind.UNREADABLE_VALUE
            faulty = rows.drop_nulls(f"{name}_fault")
            for file, row, place, fault in faulty.select(*_PLACE, faults.of_field(name)).rows():
                if len(problems := self._attempts[file].problems) < MOST_PROBLEMS:
                    message = f"{fault} The row counts without it."
                    problems.append(Problem(kind, placed(place, message), row=row))
            if f"{name}_currency" in rows.columns:
                for file, currency in rows["file", f"{name}_currency"].unique().drop_nulls().rows():
                    reading = self._attempts[file].reading
                    reading.currencies = sorted({*(reading.currencies or ()), currency})

    def _valued(self, rows: pl.DataFrame) -> pl.DataFrame:
        source = self._source
        times = [name for name in values.TIMES if name in source.fields]
        if source.date and source.start:
            rows = daily.spell_day_fractions(rows, [f"{name}_text" for name in times[1:]])
        for name in times:
            rows = values.with_time(rows, name, source, self._timezone)
        # Rows that `where` leaves out still show the order of day and month.
        rows, self._likely_day_first = day_order.in_order(
            rows, times, self._attempts, self._likely_day_first
        )
        if not rows["is_wanted"].all():
            rows = rows.filter(pl.col("is_wanted").ne_missing(False))
        if source.duration:
            rows = values.with_duration(rows, source)
            for file in rows["file"].filter(rows["unitless"]).unique():
                self._attempts[file].error = _NO_UNIT
            if source.end and not source.totals:
                rows = values.without_vague_ends(rows, source)
        rows = values.with_dated(values.with_names(rows), source)
        return values.with_parsed_fields(rows, source)

    def _sound(self, rows: pl.DataFrame, tests: list[faults.Fault]) -> pl.DataFrame:
        """The rows that have none of these faults. The others are rejected."""
        has_fault = pl.any_horizontal(test for test, _ in tests).fill_null(False)
        if not (is_faulty := rows.select(has_fault).to_series()).any():
            return rows
        rejected = rows.filter(is_faulty)
        cause = pl.coalesce(pl.when(test).then(cause) for test, cause in tests).alias("cause")
        hours = faults.stated_hours(rejected, self._source, self._timezone)
        rejected = rejected.select(*_PLACE, cause, "machine", hours)
        for (file,), own in rejected.partition_by("file", as_dict=True).items():
            for _, row, place, message, *touched in own.head(MOST_PROBLEMS).iter_rows():
                self._attempts[file].reject(row, placed(place, message), *touched)
            self._attempts[file].reading.rows_rejected += max(own.height - MOST_PROBLEMS, 0)
        return rows.filter(~is_faulty)

    def _whole_sheets(self, rows: pl.DataFrame, unfinished_file: int | None) -> pl.DataFrame:
        """Each machine's last sheet in an unfinished file may go on in the next chunk."""
        rows = pl.concat([*self._open_sheets, rows])
        self._open_sheets.clear()
        if unfinished_file is None:
            return rows
        is_last = pl.col("date").eq_missing(pl.col("date").last().over("file", "machine"))
        is_open = (pl.col("file") == unfinished_file) & is_last
        self._open_sheets.append(rows.filter(is_open))
        return rows.filter(~is_open)

    def _dated(self, rows: pl.DataFrame) -> pl.DataFrame:
        source, nothing, duration = self._source, pl.lit(None, pl.Int64), pl.col("duration")
        if not source.end:
            rows = rows.with_columns(end=nothing, end_offset=nothing, end_of_day=False)
        usable = pl.when(duration.is_between(0, LONGEST - 1)).then(duration)
        rows = rows.with_columns(duration=usable if source.duration else nothing)
        if not source.start:
            rows = rows.with_columns(start="date", start_offset="date_offset")
        elif source.date:
            rows = daily.date_starts(daily.on_local_dates(rows, self._timezone))
        if rows["end_of_day"].any():
            rows = daily.date_ends(rows, self._timezone)
            rows = daily.check_lengths(rows) if source.date else rows
        return daily.whole_days(rows) if source.totals else rows

    def _in_utc(self, rows: pl.DataFrame) -> pl.DataFrame:
        for name in ("start", "end"):
            instants, slack = clock.localize(rows[name], rows[f"{name}_offset"], self._timezone)
            rows = rows.with_columns(instants.alias(name), slack.alias(f"{name}_slack"))
        start, end = pl.col("start_slack"), pl.col("end_slack")
        rows = rows.with_columns(
            repeated_hour=(start > 0) | (end > 0), skipped_hour=(start < 0) | (end < 0)
        )
        if not (self._source.start or self._source.totals):
            rows = daily.end_to_end(rows.with_columns(start_slack=pl.lit(0, pl.Int64)))
        self._note(rows)
        unnoted = {name: pl.lit(None, dtype) for name, dtype in NOTES.items() if name not in rows}
        return rows.with_columns(**unnoted).select(
            *("file", "row", "place", "machine", "state", "start", "end", "duration"),
            *("start_slack", "end_slack", *self._carried),
            is_local=pl.col("start_offset").is_null(),
        )

    def _finished(self, rows: pl.DataFrame) -> pl.DataFrame:
        rows = rows.with_columns(pl.col("end").fill_null(pl.col("start") + pl.col("duration")))
        rows = self._sound(rows, faults.of_instants())
        if self._source.end and self._source.duration:
            self._count_ends_at_odds(rows)
        states = pl.col("state").unique().head(MAX_LABELS + 1)
        for file, labels in rows.group_by("file").agg(states).iter_rows():
            attempt = self._attempts[file]
            attempt.reading.labels = sorted({*attempt.reading.labels, *labels})
            if len(attempt.reading.labels) > MAX_LABELS:
                attempt.error = (
                    f"it has more distinct states than the limit of {MAX_LABELS:,}, such as "
                    f"{labels[-1][:60]!r}. If that is free text, name another column as state."
                )
        return rows.select(
            pl.col("file").alias("file_id"),
            "row",
            "machine",
            pl.col("state").alias("label"),
            pl.col("start").cast(pl.Datetime("us", "UTC")).alias("started_at"),
            pl.col("end").cast(pl.Datetime("us", "UTC")).alias("ended_at"),
            *self._carried,
        )

    def _count_ends_at_odds(self, rows: pl.DataFrame) -> None:
        span, duration = pl.col("end") - pl.col("start"), pl.col("duration")
        at_odds = (span - duration).abs() > rounding_of(duration, values.unit_of(self._source))
        marked = rows.filter(at_odds).select(
            "file", "row", "place", span / MINUTE, duration / MINUTE, pl.len().over("file")
        )
        for file, row, place, spanned, given, count in marked.unique("file", keep="first").rows():
            attempt = self._attempts[file]
            attempt.ends_at_odds += count
            note = Kind.END_AND_DURATION.wording.format(spanned=spanned, given=given)
            first = row, placed(place, note)
            attempt.first_at_odds = min(first, attempt.first_at_odds or first)

    def _note(self, rows: pl.DataFrame) -> None:
        """Of the first row in each file that is marked with a kind of note."""
        for kind in _MARKED:
            if kind in rows.columns and rows[kind].any():
                marked = rows.select("file", "row", "place").filter(rows[kind])
                for file, row, place in marked.unique("file", keep="first").iter_rows():
                    self._attempts[file].note(kind, placed(place, kind.wording), row)
