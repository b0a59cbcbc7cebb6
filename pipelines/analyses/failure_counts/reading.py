"""Read `[[failure_counts]]`: failures and repair hours by machine and month."""

import calendar
import datetime as dt
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from fleet_readiness.pipelines.analyses.failure_counts.settings import FailureCounts
from fleet_readiness.pipelines.errors import SettingsError, UnreadableFileError
from fleet_readiness.pipelines.ingest.finding.discover import matching_paths
from fleet_readiness.pipelines.ingest.reading.scan import outside_fields
from fleet_readiness.pipelines.readers import reader_of
from fleet_readiness.pipelines.readers.reader import Request, Sheet, column_key, positions
from fleet_readiness.pipelines.readers.totals import mentions_total, says_only_total
from fleet_readiness.transforms.clock import microseconds
from fleet_readiness.transforms.parsing.durations import parse_durations
from fleet_readiness.transforms.parsing.names import machine_names
from fleet_readiness.transforms.parsing.spellings import DAY, HOUR, parse_times, tidy
from fleet_readiness.transforms.problems.findings import problem_rows
from fleet_readiness.transforms.problems.kinds import Kind, Problem

_NUMBERS = ("failures", "repair_hours", "hours")


class Count(NamedTuple):
    machine: str
    month: dt.date
    hours: float
    failures: int
    repair_hours: float


def read_counts(
    sources: Sequence[FailureCounts], folder: Path, timezone: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row for each machine and month, and the problems. A bad row or file costs only itself."""
    problems: list[Problem] = []
    places: dict[Count, list[tuple[str, int]]] = defaultdict(list)
    for source, path, file in _files(sources, folder):
        try:
            rows = _rows(source, path, file, problems)
        except UnreadableFileError as error:
            problems.append(Problem(Kind.UNREADABLE_FILE, str(error), file))
            continue
        for row in rows.iter_rows(named=True):
            try:
                places[_count(row, timezone)].append((file, row["row"]))
            except ValueError as error:
                cause = f"{row['place']}{error}"
                problems.append(Problem(Kind.REJECTED_ROW, cause, file, row["row"]))
    counts = _without_conflicts(places, problems)
    return (pl.DataFrame(counts, Count.__annotations__, orient="row"), problem_rows(problems))


def _files(
    sources: Sequence[FailureCounts], folder: Path
) -> Iterator[tuple[FailureCounts, Path, str]]:
    for number, source in enumerate(sources, 1):
        paths = sorted(matching_paths(folder, source.path, set()))
        if not paths:
            raise SettingsError(
                f"failure_counts[{number}].path: no file matches {source.path!r} in {folder}. "
                "Correct the path."
            )
        for path in paths:
            yield source, Path(path), Path(path.removeprefix(f"{folder}{os.sep}")).as_posix()


def _rows(source: FailureCounts, path: Path, file: str, problems: list[Problem]) -> pl.DataFrame:
    """A file's rows, with each field as text and, as `<field>_value`, what it means."""
    wanted = {column_key(name): name for spec in source.fields.values() for name in spec.columns}
    request = Request(tuple(wanted.values()), (), source.sheet, source.encoding, source.separator)
    try:
        reader = reader_of(path, file)
        sheets = list(reader.read(path, request))
    except OSError as error:
        raise UnreadableFileError(f"it cannot be opened: {error.strerror}. Check it.") from None
    for sheet in sheets:
        problems += [Problem(Kind.REJECTED_ROW, cause, file, row) for row, cause in sheet.rejected]
        problems += [Problem(kind, message, file) for kind, message in sheet.notes]
    if not any(sheet.cells.height for sheet in sheets):
        raise UnreadableFileError("it has no rows of counts. Fill it in, or remove it.")

    rows = pl.concat(_texts(source, sheet, file) for sheet in sheets)
    names = [name for name in _NUMBERS if name in rows.columns]
    # One column's decimal comma decides the others'.
    texts = pl.concat(tidy(rows[name]) for name in names).to_frame("text")
    texts = texts.with_columns(file=0, typed=reader.typed, point_is_usual=True)
    parsed = parse_durations(texts, source.decimal, "hours")
    values = parsed["number"].fill_null(parsed["microseconds"] / HOUR)
    return rows.with_columns(
        *(values.slice(n * len(rows), len(rows)).alias(f"{c}_value") for n, c in enumerate(names)),
        month_value=_months(tidy(rows["month"]), source.year),
    )


def _texts(source: FailureCounts, sheet: Sheet, file: str) -> pl.DataFrame:
    """Without empty rows and totals."""
    cells, fields = sheet.cells, source.fields
    specs = {name: spec for name, spec in fields.items() if not spec.in_table}
    outside = outside_fields(specs, file, sheet.text)

    def text(name: str) -> pl.Expr:
        if name in outside:
            return pl.lit(outside[name], pl.String)
        parts = pl.nth(positions(fields[name].columns, cells.columns)).cast(pl.String)
        given = parts.str.strip_chars().replace("", None)
        return pl.concat_str(given, separator="/" if name == "machine" else " ", ignore_nulls=True)

    numbers = range(1, cells.height + 1) if sheet.rows is None else sheet.rows
    texts = cells.select(
        *(text(name).str.normalize("NFC").replace("", None).alias(name) for name in fields),
        row=pl.Series(list(numbers), dtype=pl.Int64),
        place=pl.lit(f"{sheet.place}: " if sheet.place else ""),
    )
    filled = pl.any_horizontal(pl.col(fields.keys() - outside.keys()).is_not_null())
    texts = texts.with_columns(machine_names(texts["machine"])).filter(filled)
    machines = texts["machine"].clear(texts.height) if "machine" in outside else texts["machine"]
    return texts.filter(~pl.Series(map(_is_total, machines, texts["month"]), dtype=pl.Boolean))


def _is_total(machine: str | None, month: str | None) -> bool:
    """Beside a month, "Total" is that month's sum, but "Sum 1" may be a machine."""
    if machine and says_only_total(machine) and not re.search(r"\d", machine):
        return True
    return mentions_total(month or machine or "")


def _months(texts: pl.Series, year: int | None) -> pl.Series:
    """2019-05, 5/2019, May 2019, May with a `year`, or a month's first or last day."""

    def as_date(text: str) -> str:
        words = re.findall(r"\d+|[^\W\d]+", re.sub(r"^(\d{4})(\d\d)$", r"\1 \2", text))
        if len(words) == 1 and year:
            words.append(str(year))
        if len(words) != 2:
            return text
        month, its_year = sorted(words, key=lambda word: word.isdigit() * len(word))
        return f"{its_year} {month} 1" if len(its_year) == 4 or month.isdigit() else f"1 {text}"

    dates = pl.Series([text and as_date(text) for text in texts], dtype=pl.String)
    times = parse_times(dates, "UTC")
    day_first, month_first = (_month_of(name) for name in ("wall", "swapped"))
    agree = (day_first == month_first).fill_null(True) & ~pl.col("of_day")
    return times.select(pl.when(agree).then(day_first.fill_null(month_first))).to_series()


def _month_of(column: str) -> pl.Expr:
    day = (pl.col(column) // DAY).cast(pl.Date)
    return pl.when((day.dt.day() == 1) | (day == day.dt.month_end())).then(day.dt.month_start())


def _count(row: dict[str, Any], timezone: str) -> Count:
    """Raises ValueError, with the cause."""
    for name in ("machine", "month", *_NUMBERS):
        if row.get(name, "") is None:
            raise ValueError(f"it has no {name}. Fill that in.")
    if (month := row["month_value"]) is None:
        raise ValueError(f"month {row['month']!r} is no month. Write it as 2019-05, or set year.")
    for name in (name for name in _NUMBERS if name in row):
        if (value := row[f"{name}_value"]) is None or not 0 <= value <= 1e6:
            raise ValueError(
                f"{name} {row[name]!r} is not a number from 0 to a million. Correct it, or set "
                "decimal."
            )
    if row["failures_value"] % 1 or ":" in row["failures"]:
        raise ValueError(f"failures {row['failures']!r} is not a whole number. Correct it.")
    hours, repair_hours = (
        row.get("hours_value", _hours_in(month, timezone)),
        row["repair_hours_value"],
    )
    if repair_hours > hours:
        raise ValueError(
            f"its {repair_hours:g} repair hours exceed the month's {hours:g} hours. Correct them."
        )
    if row["failures_value"] and not hours:
        raise ValueError("it has failures but no hours. Correct the one or the other.")
    return Count(row["machine"], month, hours, int(row["failures_value"]), repair_hours)


def _hours_in(month: dt.date, timezone: str) -> float:
    start = dt.datetime.combine(month, dt.time())
    end = start + dt.timedelta(days=calendar.monthrange(month.year, month.month)[1])
    return (microseconds(end, timezone) - microseconds(start, timezone)) / HOUR


def _without_conflicts(
    places: dict[Count, list[tuple[str, int]]], problems: list[Problem]
) -> list[Count]:
    """A repeated row counts once. Of rows that differ on a month, none can be trusted."""
    versions = defaultdict(list)
    for count in places:
        versions[count.machine, count.month].append(count)
    for (machine, month), counts in versions.items():
        rows = [place for count in counts for place in places[count]]
        subject = f"{machine!r} in {month:%Y-%m}"
        if counts[1:]:
            cause = f"rows differ on {subject}, so that month is left out. Keep one row."
            problems += [Problem(Kind.REJECTED_ROW, cause, *place) for place in rows]
        else:
            problems += [Kind.REPEATED_ROW.problem(None, *at, subject=subject) for at in rows[1:]]
    return [counts[0] for counts in versions.values() if len(counts) == 1]
